//! What the charts share. Sizes are in pixels.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;
/// A place on the page, as plotters takes it: x, and then y.
pub type Pixel = (i32, i32);

pub const FONT: &str = "sans-serif";
pub const LABEL_FONT: (&str, u32) = (FONT, 15);
const MESSAGE_FONT: (&str, u32) = (FONT, 16);

// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const SEA: RGBColor = RGBColor(0, 114, 178);
pub const ORANGE: RGBColor = RGBColor(230, 159, 0);
pub const JADE: RGBColor = RGBColor(0, 158, 115);
pub const PINK: RGBColor = RGBColor(204, 121, 167);
pub const GREY: RGBColor = RGBColor(150, 150, 150);
pub const GRID: RGBColor = RGBColor(228, 228, 228);

pub const MARGIN: u32 = 10;
/// Room for the numbers and the name of the x axis.
pub const X_LABELS_HEIGHT: u32 = 45;
/// The width of a line that should stand out.
pub const BOLD: u32 = 2;
/// The width of a sample in a legend.
pub const SAMPLE_WIDTH: i32 = 20;
/// A legend lets the lines under it show a little.
const LEGEND_OPACITY: f64 = 0.8;

/// A logarithmic axis has no zero, so smaller losses are drawn at this.
pub const LEAST_LOSS: f64 = 1e-12;
/// An axis reaches at least this many decades below its least loss, so that its bar shows.
const ROOM_BELOW: f64 = 0.1;
/// It reaches at least this many above the greatest, so that its mark is not on the edge.
const ROOM_ABOVE: f64 = 0.05;
/// An axis that starts exactly at a power of ten can lose that label to rounding.
const JUST_BELOW: f64 = 0.999;

/// An axis that holds `losses`, from one power of ten to another.
pub fn loss_axis(losses: impl Iterator<Item = f64>) -> Range<f64> {
    let mut least = f64::MAX;
    let mut most = LEAST_LOSS;
    for loss in losses {
        least = least.min(loss.max(LEAST_LOSS));
        most = most.max(loss);
    }
    let lowest_power = (least.log10() - ROOM_BELOW).floor();
    let highest_power = (most.log10() + ROOM_ABOVE).ceil();
    JUST_BELOW * 10f64.powf(lowest_power)..10f64.powf(highest_power)
}

/// Draws a line of `style` in a legend.
pub fn line_sample(style: ShapeStyle) -> impl Fn(Pixel) -> PathElement<Pixel> {
    move |(x, y)| PathElement::new([(x, y), (x + SAMPLE_WIDTH, y)], style)
}

pub fn draw_legend<'a, 'b: 'a, Axes: CoordTranslate>(
    chart: &mut ChartContext<'a, SVGBackend<'b>, Axes>,
    position: SeriesLabelPosition,
) -> Drawn {
    chart
        .configure_series_labels()
        .position(position)
        .label_font(LABEL_FONT)
        .background_style(WHITE.mix(LEGEND_OPACITY))
        .draw()
}

/// Takes the place of a chart that has no data.
pub fn draw_nothing(area: &Area) -> Drawn {
    let (width, height) = area.dim_in_pixel();
    let centre = (width as i32 / 2, height as i32 / 2);
    let style = TextStyle::from(MESSAGE_FONT).pos(Pos::new(HPos::Center, VPos::Center));
    area.draw_text("nothing to show", &style, centre)
}
