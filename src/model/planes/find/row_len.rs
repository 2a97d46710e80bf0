//! Finding the rows of an image or a grid.

use super::likeness::{Peak, Probes, lead, scattered};
use crate::kernel::Kernel;
use crate::model::planes::layout::Layout;

/// The shortest and longest rows that are looked for, in records.
const LEAST_ROW_LEN: usize = 16;
const MOST_ROW_LEN: usize = 8192;
/// A segment must have this many rows, so that the search takes time in proportion to its length,
const FEWEST_ROWS: usize = 64;
/// or only this many, if they are no longer than the next length.
const FEWEST_SHORT_ROWS: usize = 16;
const SHORT_ROW_LEN: usize = 2048;
/// A word in a grid is about as like the one above it as the one to its left. Where the left one
/// leads by more than this share, as it does in sound, there are no rows.
const MOST_LEAD_OF_LEFT: f32 = 0.35;
/// A slanting texture can favour the next column, so one that trails by less than this is tried.
const CLOSE_LEAD: f32 = 0.08;
/// The lag that a scan finds may be up to this many rows.
const MOST_MULTIPLE: usize = 4;
/// Only the rows of pixels of this width are padded in common formats, other than by whole pixels.
const PADDED_WIDTH: usize = 3;
/// Padding is looked for in this many rows.
const ROWS_FOR_PADDING: usize = 24;

/// `flat` with each length and padding that the segment's rows may have, the likeliest first.
pub fn candidates(kernel: Kernel, segment: &[u8], flat: &Layout) -> Vec<Layout> {
    let width = flat.width();
    let count = segment.len() / width;
    let short = SHORT_ROW_LEN.min(count / FEWEST_SHORT_ROWS);
    let most = MOST_ROW_LEN.min(count / FEWEST_ROWS).max(short);
    if most < LEAST_ROW_LEN {
        return Vec::new();
    }
    let search = Search {
        probes: Probes::new(kernel, segment, width, most * width),
        width,
        least_lag: LEAST_ROW_LEN * width,
        most_lag: most * width,
        step: if width == PADDED_WIDTH { 1 } else { width },
    };
    let best = search.best();
    let lead_of_left = lead(search.probes.likeness(width), best.likeness);
    // In a series, the least lag is the best just because it is the nearest.
    if lead_of_left >= MOST_LEAD_OF_LEFT || best.lag == search.least_lag {
        return Vec::new();
    }
    let is_close = |&lag: &usize| {
        lag <= search.most_lag && lead(best.likeness, search.probes.likeness(lag)) < CLOSE_LEAD
    };
    let beside = [best.lag - width, best.lag + width]
        .into_iter()
        .filter(is_close);
    let with_rows = |lag: usize| {
        let mut layout = flat.clone();
        layout.row_len = lag / width;
        layout.padding = lag % width;
        if layout.padding > 0 {
            layout.skip = end_of_padding(segment, lag, layout.padding);
        }
        layout
    };
    [best.lag]
        .into_iter()
        .chain(beside)
        .map(with_rows)
        .collect()
}

/// A search for the distance from one row to the next, in bytes.
struct Search<'a> {
    probes: Probes<'a>,
    width: usize,
    least_lag: usize,
    most_lag: usize,
    /// Every lag is a multiple of this.
    step: usize,
}

impl Search<'_> {
    fn best(&self) -> Peak {
        let steps = self.least_lag / self.step..=self.most_lag / self.step;
        let found = self.probes.best(self.step, steps, 1);
        // The scan's few probes can mislead by some columns, or by whole rows.
        let mut best = found;
        for rows in 1..=MOST_MULTIPLE {
            let lag = (found.lag / self.step + rows / 2) / rows * self.step;
            if lag >= self.least_lag {
                best = best.or_better(self.climb(lag));
            }
        }
        best
    }

    /// The top of the slope on which `lag` lies.
    fn climb(&self, lag: usize) -> Peak {
        let mut best = self.probes.peak(lag);
        loop {
            let here = best.lag;
            let first = (here - self.width).max(self.least_lag);
            let last = (here + self.width).min(self.most_lag);
            for other in (first..=last).step_by(self.step).filter(|&lag| lag != here) {
                best = best.or_better(self.probes.peak(other));
            }
            if best.lag == here {
                return best;
            }
        }
    }
}

/// Where rows of `period` bytes start: after the columns that are most often zero.
fn end_of_padding(segment: &[u8], period: usize, padding: usize) -> usize {
    let mut zeros = vec![0u8; period];
    for row in scattered(segment.len() / period).take(ROWS_FOR_PADDING) {
        for (zeros, &byte) in zeros.iter_mut().zip(&segment[row * period..]) {
            *zeros += u8::from(byte == 0);
        }
    }
    let zeros_before = |&start: &usize| {
        let columns = (1..=padding).map(|back| (start + period - back) % period);
        columns.map(|column| zeros[column]).min()
    };
    (0..period).max_by_key(zeros_before).unwrap_or(0)
}
