//! Cutting a piece where its kind of data changes, as it does between the members of a tar file.
//!
//! Each cell's sample is priced as each kind, and the cheapest sequence of kinds wins, with a charge for each change.

use super::planes::detect::{self, WIDTHS};
use super::sample::{FEW_LETTERS, PERIOD, Sample};
use crate::kernel::Kernel;
use std::ops::Range;

/// A multiple of every record width.
const CELL: usize = 2730 * PERIOD;
/// What a change of kind must save, in bits a byte of one cell.
const CHANGE: f32 = 1.5;
/// General data, text of very few letters such as a genome, and records of each width as they are or as differences.
const KINDS: usize = 2 + 2 * WIDTHS.len();

/// The bits a byte that a cell would take as each kind. Only the differences matter.
fn prices(sample: &Sample) -> [f32; KINDS] {
    let plain = sample.plain_rate();
    let mut prices = [plain + 0.5; KINDS];
    if sample.is_text() {
        (prices[0], prices[1]) = if plain < FEW_LETTERS {
            (plain + 0.4, plain)
        } else {
            (plain - 1.5, plain)
        };
    } else {
        // General data is likely to gain something from matches or contexts.
        prices[0] = 0.96 * plain;
        let readings = detect::by_width(sample);
        prices[2..]
            .iter_mut()
            .zip(readings.as_flattened())
            .for_each(|(price, reading)| {
                *price = reading.rate() + 0.02 * reading.records.width as f32
            });
    }
    prices
}

/// The stretches of `piece` that are each of one kind.
pub fn stretches(kernel: Kernel, piece: &[u8]) -> Vec<Range<usize>> {
    let cells = piece.len() / CELL;
    // For each kind: the cheapest total that ends in it, and in each cell the kind that it came from.
    let (mut totals, mut came_from) = ([0.0f32; KINDS], Vec::with_capacity(cells));
    let cheapest = |totals: &[f32; KINDS]| {
        (0..KINDS)
            .min_by(|&a, &b| totals[a].total_cmp(&totals[b]))
            .unwrap_or(0)
    };
    for cell in piece.chunks_exact(CELL).filter(|_| cells > 2) {
        let (best, prices) = (
            cheapest(&totals),
            prices(&Sample::new(kernel, cell, 4, 16 * PERIOD)),
        );
        let changed = totals[best] + CHANGE;
        came_from.push(std::array::from_fn::<_, KINDS, _>(|kind| {
            if changed < totals[kind] { best } else { kind }
        }));
        totals
            .iter_mut()
            .zip(prices)
            .for_each(|(total, price)| *total = total.min(changed) + price);
    }
    let (mut stretches, mut kind, mut end) = (Vec::new(), cheapest(&totals), piece.len());
    for (cell, came_from) in came_from.iter().enumerate().rev() {
        if came_from[kind] != kind {
            stretches.push(cell * CELL..end);
            (kind, end) = (came_from[kind], cell * CELL);
        }
    }
    stretches.push(0..end);
    stretches.reverse();
    stretches
}
