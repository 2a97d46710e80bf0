//! The bar chart of each spread's loss. Sizes are in pixels.

use anscomp::unstable::lab::Report;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::style::{
    Area, Drawn, GREY, GRID, JADE, LABEL_FONT, MARGIN, SEA, X_LABELS_HEIGHT, draw_nothing,
    loss_axis,
};
use crate::cli::commands::analyze::wording::figure;

/// Room for the names, left of the bars.
const NAMES_WIDTH: u32 = 120;
/// Room for the figure at the end of the longest bar.
const FIGURES_WIDTH: u32 = 70;
/// Between a bar and the text beside it.
const TEXT_GAP: i32 = 6;
/// More numbers on the axis would overlap.
const MAX_AXIS_LABELS: usize = 7;
/// A bar reaches this share of its row to each side of the middle.
const HALF_BAR: f64 = 0.35;

struct Bar {
    name: &'static str,
    loss: f64,
    colour: RGBColor,
}

pub fn draw(area: &Area, report: &Report) -> Drawn {
    let Some(best) = report.best_spread() else {
        return draw_nothing(area);
    };
    // Rows are counted from the bottom.
    let mut bars = Vec::new();
    for cost in report.spreads.iter().rev() {
        let colour = if cost.name == best.name { JADE } else { SEA };
        bars.push(Bar {
            name: cost.name,
            loss: cost.loss,
            colour,
        });
    }
    bars.push(Bar {
        name: "quantizer alone",
        loss: report.quantization_loss,
        colour: GREY,
    });
    let losses = loss_axis(bars.iter().map(|bar| bar.loss));
    let start = losses.start;

    let mut chart = ChartBuilder::on(area)
        .margin(MARGIN)
        .margin_left(NAMES_WIDTH)
        .margin_right(FIGURES_WIDTH)
        .x_label_area_size(X_LABELS_HEIGHT)
        .build_cartesian_2d(losses.log_scale(), 0.0..bars.len() as f64)?;
    chart
        .configure_mesh()
        .disable_y_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(LABEL_FONT)
        .x_labels(MAX_AXIS_LABELS)
        .x_desc("loss ΔH/H")
        .x_label_formatter(&|loss| format!("{loss:.0e}"))
        .draw()?;

    for (row, bar) in bars.iter().enumerate() {
        let middle = row as f64 + 0.5;
        let end = bar.loss.max(start);
        let corners = [(start, middle - HALF_BAR), (end, middle + HALF_BAR)];
        chart.draw_series([Rectangle::new(corners, bar.colour.filled())])?;

        let draw_text = |text: &str, loss: f64, anchor: HPos, shift: i32| {
            let style = TextStyle::from(LABEL_FONT).pos(Pos::new(anchor, VPos::Center));
            let (x, y) = chart.backend_coord(&(loss, middle));
            let (left, top) = area.get_base_pixel();
            area.draw_text(text, &style, (x - left + shift, y - top))
        };
        draw_text(bar.name, start, HPos::Right, -TEXT_GAP)?;
        draw_text(&figure(bar.loss), end, HPos::Left, TEXT_GAP)?;
    }
    Ok(())
}
