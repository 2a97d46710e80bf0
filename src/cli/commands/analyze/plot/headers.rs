//! The chart of each header's loss against its bits. Sizes are in pixels.

use std::collections::HashSet;

use anscomp::unstable::lab::{PricedHeader, Report};
use plotters::prelude::*;

use super::style::{
    Area, BOLD, Drawn, GRID, JADE, LABEL_FONT, LEAST_LOSS, MARGIN, ORANGE, SAMPLE_WIDTH, SEA,
    X_LABELS_HEIGHT, draw_legend, draw_nothing, line_sample, loss_axis,
};

/// The families of headers, by the first word of their methods, and their colours.
const FAMILIES: [(&str, RGBColor); 3] = [("pvq", SEA), ("buckets", ORANGE), ("tree", JADE)];
/// The axis ends at this multiple of the best header's bits. Far longer ones would squeeze the part
/// that matters.
const MAX_BITS_OVER_BEST: f64 = 2.0;
/// But it reaches this many bits a symbol, so that every family shows.
const LEAST_BITS_PER_SYMBOL: f64 = 7.0;
const Y_LABELS_WIDTH: u32 = 70;
/// Of a family's headers that fall in a square this wide, one gets a dot. That keeps the file
/// small.
const DOT_SPACING: i32 = 8;
const DOT_RADIUS: i32 = 2;
const DOT_OPACITY: f64 = 0.45;
/// The ring around the best header. That in the legend is one less, to fit its line.
const RING_RADIUS: i32 = 7;
const CROSS_RADIUS: i32 = 5;

pub fn draw(area: &Area, report: &Report) -> Drawn {
    let best = report.headers.iter().find(|header| header.best);
    let Some(best) = best.filter(|_| report.entropy > 0.0) else {
        return draw_nothing(area);
    };
    let mut codec_headers = report.codec.iter().flat_map(|codec| &codec.headers);
    let chosen = codec_headers.find(|header| header.chosen);
    let marked_bits = best.bits.max(chosen.map_or(0, |chosen| chosen.bits));
    let least_bits = LEAST_BITS_PER_SYMBOL * report.symbols.len() as f64;
    let most_bits = least_bits.max(MAX_BITS_OVER_BEST * marked_bits as f64);
    let fits = |header: &&PricedHeader| header.bits as f64 <= most_bits;
    let shown = || report.headers.iter().filter(fits);
    let losses = shown().map(|header| header.loss);
    let losses = loss_axis(losses.chain(chosen.map(|chosen| chosen.loss)));

    let mut chart = ChartBuilder::on(area)
        .margin(MARGIN)
        .x_label_area_size(X_LABELS_HEIGHT)
        .y_label_area_size(Y_LABELS_WIDTH)
        .build_cartesian_2d(0.0..most_bits, losses.log_scale())?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(LABEL_FONT)
        .x_desc("header bits")
        .y_desc("loss ΔH/H")
        .x_label_formatter(&|bits| format!("{bits:.0}"))
        .y_label_formatter(&|loss| format!("{loss:.0e}"))
        .draw()?;

    for (family, colour) in FAMILIES {
        let members = shown().filter(|header| header.method.starts_with(family));
        let points: Vec<_> = members
            .map(|header| Point::new(header.bits, header.loss))
            .collect();
        let mut squares = HashSet::new();
        let mut dots = Vec::new();
        for point in &points {
            let (x, y) = chart.backend_coord(&point.place());
            if squares.insert((x / DOT_SPACING, y / DOT_SPACING)) {
                let style = colour.mix(DOT_OPACITY).filled();
                dots.push(Circle::new(point.place(), DOT_RADIUS, style));
            }
        }
        chart.draw_series(dots)?;
        let style = colour.stroke_width(BOLD);
        let line = LineSeries::new(frontier(points).map(Point::place), style);
        chart
            .draw_series(line)?
            .label(family)
            .legend(line_sample(style));
    }

    let mark = BLACK.stroke_width(BOLD);
    let place = Point::new(best.bits, best.loss).place();
    chart
        .draw_series([Circle::new(place, RING_RADIUS, mark)])?
        .label(format!("best for {} symbols: {}", report.length, best.name))
        .legend(move |(x, y)| Circle::new((x + SAMPLE_WIDTH / 2, y), RING_RADIUS - 1, mark));
    if let Some(chosen) = chosen {
        let place = Point::new(chosen.bits, chosen.loss).place();
        let label = format!("anscomp's {}, with the loss of its automaton", chosen.name);
        chart
            .draw_series([Cross::new(place, CROSS_RADIUS, mark)])?
            .label(label)
            .legend(move |(x, y)| Cross::new((x + SAMPLE_WIDTH / 2, y), CROSS_RADIUS, mark));
    }
    draw_legend(&mut chart, SeriesLabelPosition::LowerLeft)
}

/// A header on the chart.
#[derive(Clone, Copy)]
struct Point {
    bits: u64,
    loss: f64,
}

impl Point {
    fn new(bits: u64, loss: f64) -> Self {
        let loss = loss.max(LEAST_LOSS);
        Self { bits, loss }
    }

    fn place(self) -> (f64, f64) {
        (self.bits as f64, self.loss)
    }
}

/// The points that no other beats in both bits and loss, by rising bits.
fn frontier(mut points: Vec<Point>) -> impl Iterator<Item = Point> {
    points.sort_by(|a, b| a.bits.cmp(&b.bits).then(a.loss.total_cmp(&b.loss)));
    points.dedup_by(|next, kept| next.loss >= kept.loss);
    points.into_iter()
}
