//! The chart of the states' probabilities, beside the ideal law. Sizes are in pixels.

use std::f64::consts::LOG2_E;

use anscomp::unstable::lab::{GIVEN, KeyCost, Report, Spread};
use plotters::prelude::*;

use super::style::{
    Area, BOLD, Drawn, GRID, JADE, LABEL_FONT, MARGIN, ORANGE, PINK, SEA, X_LABELS_HEIGHT,
    draw_legend, draw_nothing, line_sample,
};

/// The colours of the curves beside the best one.
const COLOURS: [RGBColor; 3] = [ORANGE, SEA, PINK];
/// The law starts at log2(e), which is just below this.
const LEAST_HEIGHT: f64 = 1.5;
/// The curves take this share of the height, and the legend has the rest.
const CURVES_SHARE: f64 = 0.75;
const Y_LABELS_WIDTH: u32 = 60;
/// The law looks smooth in this many straight parts.
const LAW_STEPS: u32 = 50;
const DASH_LEN: u32 = 6;
const DASH_GAP: u32 = 4;

pub fn draw(area: &Area, report: &Report) -> Drawn {
    let Some(best) = report.best_spread() else {
        return draw_nothing(area);
    };
    let others = contrasting_keys(report, best);
    let keys = others.iter().chain([&best]);
    let points = keys.flat_map(|cost| &cost.state_curve);
    let height = points.fold(LEAST_HEIGHT, |height, point| height.max(point.probability));

    let mut chart = ChartBuilder::on(area)
        .margin(MARGIN)
        .x_label_area_size(X_LABELS_HEIGHT)
        .y_label_area_size(Y_LABELS_WIDTH)
        .build_cartesian_2d(1.0..2.0, 0.0..height / CURVES_SHARE)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(LABEL_FONT)
        .x_desc("state x / L")
        .y_desc("L · Pr(x)")
        .draw()?;

    let mut draw_curve = |cost: &KeyCost, style: ShapeStyle| -> Drawn {
        let points = cost.state_curve.iter();
        let line = LineSeries::new(points.map(|point| (point.state, point.probability)), style);
        chart
            .draw_series(line)?
            .label(cost.name)
            .legend(line_sample(style));
        Ok(())
    };
    for (cost, colour) in others.into_iter().zip(COLOURS) {
        draw_curve(cost, colour.stroke_width(1))?;
    }
    // The best comes last, to lie on top.
    draw_curve(best, JADE.stroke_width(BOLD))?;

    let states = (0..=LAW_STEPS).map(|step| 1.0 + f64::from(step) / f64::from(LAW_STEPS));
    let law = states.map(|x| (x, LOG2_E / x));
    chart
        .draw_series(DashedLineSeries::new(law, DASH_LEN, DASH_GAP, BLACK.into()))?
        .label("lg(e) / x")
        .legend(line_sample(BLACK.into()));
    draw_legend(&mut chart, SeriesLabelPosition::UpperRight)
}

/// The keys to draw beside the `best`. Of many, those are the user's, the usual and a poor one.
fn contrasting_keys<'a>(report: &'a Report, best: &KeyCost) -> Vec<&'a KeyCost> {
    let are_few = report.spreads.len() <= COLOURS.len();
    let contrasting = [GIVEN, Spread::Fast.name(), Spread::RangeUp.name()];
    let others = report.spreads.iter().filter(|cost| cost.name != best.name);
    others
        .filter(|cost| are_few || contrasting.contains(&cost.name))
        .collect()
}
