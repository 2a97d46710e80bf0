//! Coding how a known number of units is shared among parts, when every way is equally likely (Duda's equation 5).
//!
//! With `s` parts and `k` units left, a part takes another unit with the probability `k / (k + s - 1)`. That would
//! cost a step for each unit, so a step asks about as many units as makes its answer about even.

use super::range::{CERTAIN, CHANCE_BITS, RangeDecoder, Sink};
use crate::support::cost::log2_binomial;

/// The bits that it takes to share `units` among `parts`.
pub fn bits(units: u32, parts: usize) -> f32 {
    log2_binomial(units, parts as u32 - 1)
}

/// The size of the next step, a power of two, and the chance that the part stops within it.
#[inline(always)]
fn step(units: u32, later_parts: u32) -> (u32, u32) {
    let (mut size, mut go_on) = (1, ((units << CHANCE_BITS) / (units + later_parts)).max(1));
    while go_on > CERTAIN * 5 / 8 && 2 * size <= units {
        (size, go_on) = (2 * size, (go_on * go_on) >> CHANCE_BITS);
    }
    (size, CERTAIN - go_on)
}

/// Codes `parts`, whose sum the decoder knows.
pub fn write(parts: &[u32], sink: &mut impl Sink) {
    let mut units: u32 = parts.iter().sum();
    for (&part, later_parts) in parts.iter().zip((1..parts.len() as u32).rev()) {
        let mut rest = part;
        while units > 0 {
            let (size, stop_chance) = step(units, later_parts);
            sink.bit(rest >= size, stop_chance);
            if rest < size {
                sink.uniform(rest, size);
                units -= rest;
                break;
            }
            (rest, units) = (rest - size, units - size);
        }
    }
}

/// Shares `units`, fewer than 2^16, among `parts`, of which there is at least one.
pub fn read(mut units: u32, parts: &mut [u32], coded: &mut RangeDecoder) {
    for (later_parts, part) in (0..parts.len() as u32).rev().zip(parts) {
        let before = units;
        while units > 0 && later_parts > 0 {
            let (size, stop_chance) = step(units, later_parts);
            if !coded.bit(stop_chance) {
                units -= if size > 1 { coded.uniform(size) } else { 0 };
                break;
            }
            units -= size;
        }
        *part = if later_parts > 0 {
            before - units
        } else {
            units
        };
    }
}
