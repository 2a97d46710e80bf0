//! A report as an SVG picture of three charts.

use std::collections::HashSet;

use anscomp::unstable::lab::{Priced, Report};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::table::{figure, summary};

const SIZE: (u32, u32) = (1200, 960);
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 4] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];
const GRID: RGBColor = RGBColor(228, 228, 228);
/// Smaller losses, zero among them, are drawn at this.
const LEAST_LOSS: f64 = 1e-12;
/// A longer name keeps only its end.
const NAME_CHARS: usize = 60;
/// Of the headers of one family that fall in a square this many pixels wide, one gets a dot.
const DOT_SPACING: i32 = 8;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Draws loss against header bits, loss by spread, and state probabilities against 1/x.
pub fn plot(name: &str, report: &Report) -> std::io::Result<String> {
    let cut = name.chars().count().saturating_sub(NAME_CHARS);
    let name: String = (cut > 0)
        .then_some('…')
        .into_iter()
        .chain(name.chars().skip(cut))
        .collect();
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    draw(&page, &summary(&name, report), report).map_err(std::io::Error::other)?;
    drop(page);
    Ok(svg)
}

fn draw(page: &Area, title: &str, report: &Report) -> Drawn {
    page.fill(&WHITE)?;
    let (top, bottom) = page
        .margin(10, 10, 10, 10)
        .titled(title, (FONT, 22))?
        .split_vertically(460);
    let (left, right) = bottom.split_horizontally(SIZE.0 / 2 - 10);
    headers(&top.titled("Loss against header bits", (FONT, 18))?, report)?;
    spreads(&left.titled("Loss by spread", (FONT, 18))?, report)?;
    states(
        &right.titled("State probabilities against 1/x", (FONT, 18))?,
        report,
    )?;
    page.present()
}

fn nothing(area: &Area) -> Drawn {
    let (width, height) = area.dim_in_pixel();
    let style = TextStyle::from((FONT, 16)).pos(Pos::new(HPos::Center, VPos::Center));
    area.draw_text(
        "nothing to show",
        &style,
        (width as i32 / 2, height as i32 / 2),
    )
}

/// The whole powers of ten around `losses`.
fn decades(losses: impl Iterator<Item = f64>) -> (f64, f64) {
    let (least, most) = losses.fold((f64::MAX, LEAST_LOSS), |(least, most), loss| {
        (least.min(loss), most.max(loss))
    });
    let lowest = (least.max(LEAST_LOSS).log10() - 0.1).floor();
    // An axis that starts exactly at a power of ten can lose that label to rounding.
    (
        0.999 * 10f64.powf(lowest),
        10f64.powf((most.log10() + 0.05).ceil()),
    )
}

/// The headers of `family` that no other beats in both bits and loss, by rising bits.
fn frontier(headers: &[Priced], family: &str) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = headers
        .iter()
        .filter(|header| header.method.starts_with(family))
        .map(point)
        .collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    points.dedup_by(|next, kept| next.1 >= kept.1);
    points
}

fn point(header: &Priced) -> (f64, f64) {
    (header.bits as f64, header.loss.max(LEAST_LOSS))
}

fn headers(area: &Area, report: &Report) -> Drawn {
    let Some(winner) = report
        .headers
        .iter()
        .find(|header| header.best && report.entropy > 0.0)
    else {
        return nothing(area);
    };
    // Headers far longer than the winner would squeeze the part that matters.
    let own = report
        .codec
        .iter()
        .flat_map(|codec| &codec.headers)
        .find(|header| header.chosen);
    let longest = winner.bits.max(own.map_or(0, |own| own.bits));
    let right = (2.0 * longest as f64).max(7.0 * report.symbols.len() as f64);
    let shown = || {
        report
            .headers
            .iter()
            .filter(|header| header.bits as f64 <= right)
    };
    let (low, high) = decades(
        shown()
            .map(|header| header.loss)
            .chain(own.map(|own| own.loss)),
    );
    let mut chart = ChartBuilder::on(area)
        .margin(10)
        .x_label_area_size(45)
        .y_label_area_size(70)
        .build_cartesian_2d(0.0..right, (low..high).log_scale())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 15))
        .x_desc("header bits")
        .y_desc("loss ΔH/H")
        .x_label_formatter(&|bits| format!("{bits:.0}"))
        .y_label_formatter(&|loss| format!("{loss:.0e}"))
        .draw()?;
    for (family, colour) in ["pvq", "buckets", "tree"].into_iter().zip(COLOURS) {
        let mut dots: Vec<_> = shown()
            .filter(|header| header.method.starts_with(family))
            .map(point)
            .collect();
        let mut squares = HashSet::new();
        dots.retain(|dot| {
            let (x, y) = chart.backend_coord(dot);
            squares.insert((x / DOT_SPACING, y / DOT_SPACING))
        });
        chart.draw_series(
            dots.into_iter()
                .map(|dot| Circle::new(dot, 2, colour.mix(0.45).filled())),
        )?;
        let line = frontier(&report.headers, family)
            .into_iter()
            .filter(|point| point.0 <= right);
        let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
        chart
            .draw_series(LineSeries::new(line, colour.stroke_width(2)))?
            .label(family)
            .legend(key);
    }
    chart
        .draw_series([Circle::new(point(winner), 7, BLACK.stroke_width(2))])?
        .label(format!(
            "best for {} symbols: {}",
            report.length, winner.name
        ))
        .legend(|(x, y)| Circle::new((x + 10, y), 6, BLACK.stroke_width(2)));
    if let Some(own) = own {
        chart
            .draw_series([Cross::new(
                (own.bits as f64, own.loss.max(LEAST_LOSS)),
                5,
                BLACK.stroke_width(2),
            )])?
            .label(format!(
                "anscomp's {}, with the loss of its automaton",
                own.name
            ))
            .legend(|(x, y)| Cross::new((x + 10, y), 5, BLACK.stroke_width(2)));
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerLeft)
        .label_font((FONT, 15))
        .background_style(WHITE.mix(0.8))
        .draw()
}

fn spreads(area: &Area, report: &Report) -> Drawn {
    let Some((best, _)) = report.best_spread() else {
        return nothing(area);
    };
    let costs = report
        .spreads
        .iter()
        .rev()
        .map(|(name, cost)| (*name, cost.loss));
    let rows: Vec<(&str, f64)> = costs
        .chain([("quantizer alone", report.quantization_loss)])
        .collect();
    let (low, high) = decades(rows.iter().map(|row| row.1));
    let mut chart = ChartBuilder::on(area)
        .margin(10)
        .margin_left(120)
        .margin_right(70)
        .x_label_area_size(45)
        .build_cartesian_2d((low..high).log_scale(), 0.0..rows.len() as f64)?;
    chart
        .configure_mesh()
        .disable_y_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 15))
        .x_labels(7)
        .x_desc("loss ΔH/H")
        .x_label_formatter(&|loss| format!("{loss:.0e}"))
        .draw()?;
    for (row, &(name, loss)) in rows.iter().enumerate() {
        let colour = if row + 1 == rows.len() {
            RGBColor(150, 150, 150)
        } else {
            COLOURS[2 * usize::from(name == *best)]
        };
        let (middle, end) = (row as f64 + 0.5, loss.max(low));
        chart.draw_series([Rectangle::new(
            [(low, middle - 0.35), (end, middle + 0.35)],
            colour.filled(),
        )])?;
        for (text, at, side, gap) in [
            (name.to_string(), low, HPos::Right, -6),
            (figure(loss), end, HPos::Left, 6),
        ] {
            let style = TextStyle::from((FONT, 15)).pos(Pos::new(side, VPos::Center));
            let ((x, y), (left, top)) = (chart.backend_coord(&(at, middle)), area.get_base_pixel());
            area.draw_text(&text, &style, (x - left + gap, y - top))?;
        }
    }
    Ok(())
}

fn states(area: &Area, report: &Report) -> Drawn {
    let Some(&(best, _)) = report.best_spread() else {
        return nothing(area);
    };
    let telling = |name: &str| {
        report.state_curves.len() <= 3 || [best, "given", "fast", "range-up"].contains(&name)
    };
    let mut curves: Vec<_> = report
        .state_curves
        .iter()
        .filter(|(name, _)| telling(name))
        .collect();
    curves.sort_by_key(|(name, _)| *name == best);
    // The top quarter is left to the legend.
    let highest = curves
        .iter()
        .flat_map(|(_, points)| points)
        .map(|point| point.1)
        .fold(1.5, f64::max);
    let mut chart = ChartBuilder::on(area)
        .margin(10)
        .x_label_area_size(45)
        .y_label_area_size(60)
        .build_cartesian_2d(1.0..2.0, 0.0..highest / 0.75)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style((FONT, 15))
        .x_desc("state x / L")
        .y_desc("L · Pr(x)")
        .draw()?;
    for (nth, (name, points)) in curves.iter().enumerate() {
        let style = if *name == best {
            COLOURS[2].stroke_width(2)
        } else {
            COLOURS[[1, 0, 3][nth]].stroke_width(1)
        };
        let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style);
        chart
            .draw_series(LineSeries::new(points.iter().copied(), style))?
            .label(*name)
            .legend(key);
    }
    let law = (0..=50)
        .map(|step| 1.0 + f64::from(step) / 50.0)
        .map(|x| (x, std::f64::consts::LOG2_E / x));
    let key = |(x, y)| PathElement::new([(x, y), (x + 20, y)], BLACK);
    chart
        .draw_series(DashedLineSeries::new(law, 6, 4, BLACK.into()))?
        .label("lg(e) / x")
        .legend(key);
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font((FONT, 15))
        .background_style(WHITE.mix(0.8))
        .draw()
}
