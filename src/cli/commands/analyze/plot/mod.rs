//! A report as an SVG picture of three charts.

mod headers;
mod spreads;
mod states;
mod style;

use std::io;

use anscomp::unstable::lab::Report;
use plotters::prelude::*;

use self::style::{Area, Drawn, FONT, MARGIN};
use super::wording::summary;
use crate::cli::ui::console;

/// The page's size in pixels.
const WIDTH: u32 = 1200;
const HEIGHT: u32 = 960;
/// The top chart gets about half of what the title leaves.
const TOP_CHART_HEIGHT: u32 = 460;
const PAGE_TITLE_FONT: (&str, u32) = (FONT, 22);
const CHART_TITLE_FONT: (&str, u32) = (FONT, 18);
/// A longer name would not fit in the title, so it keeps only its end.
const MAX_NAME_CHARS: usize = 60;

/// The picture of `report` on the distribution called `name`.
pub fn plot(name: &str, report: &Report) -> io::Result<String> {
    let title = summary(&console::shorten(name, MAX_NAME_CHARS), report);
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (WIDTH, HEIGHT)).into_drawing_area();
    draw(&page, &title, report).map_err(io::Error::other)?;
    drop(page);
    Ok(svg)
}

fn draw(page: &Area, title: &str, report: &Report) -> Drawn {
    page.fill(&WHITE)?;
    let inside = page.margin(MARGIN, MARGIN, MARGIN, MARGIN);
    let charts = inside.titled(title, PAGE_TITLE_FONT)?;
    let (top, bottom) = charts.split_vertically(TOP_CHART_HEIGHT);
    let (left, right) = bottom.split_horizontally(WIDTH / 2 - MARGIN);

    let area = top.titled("Loss against header bits", CHART_TITLE_FONT)?;
    headers::draw(&area, report)?;
    let area = left.titled("Loss by spread", CHART_TITLE_FONT)?;
    spreads::draw(&area, report)?;
    let area = right.titled("State probabilities against 1/x", CHART_TITLE_FONT)?;
    states::draw(&area, report)?;
    page.present()
}
