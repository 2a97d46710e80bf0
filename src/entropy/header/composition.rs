//! Coding a *composition*: how a known number of units is shared among parts, when every way is
//! equally likely.
//!
//! By Duda's equation 5, with `s` parts and `k` units left, a part takes another unit with the
//! probability `k / (k + s - 1)`. Asking about each unit in turn would be slow. So each step asks
//! whether the part takes a whole group of units, so many that yes and no are about as likely.

use super::range::{CERTAIN, CHANCE_BITS, RangeDecoder, Sink};
use crate::support::cost::log2_binomial;

/// Doubling a step squares the chance of a yes. Above about 5/8, that brings it nearer to a half.
const CHANCE_TO_DOUBLE: u32 = CERTAIN * 5 / 8;

/// The bits that it takes to share `units` among `parts`.
pub fn bits(units: u32, parts: usize) -> f32 {
    log2_binomial(units, parts as u32 - 1)
}

/// The question whether a part takes at least `size` more units.
struct Step {
    /// A power of two.
    size: u32,
    /// The chance that the answer is no.
    stop_chance: u32,
}

impl Step {
    #[inline(always)]
    fn new(units: u32, later_parts: u32) -> Self {
        let mut size = 1;
        let mut take_chance = ((units << CHANCE_BITS) / (units + later_parts)).max(1);
        while take_chance > CHANCE_TO_DOUBLE && 2 * size <= units {
            size *= 2;
            take_chance = (take_chance * take_chance) >> CHANCE_BITS;
        }
        let stop_chance = CERTAIN - take_chance;
        Self { size, stop_chance }
    }
}

/// Writes `parts`, whose sum the decoder knows. The last part goes without saying.
pub fn write(parts: &[u32], sink: &mut impl Sink) {
    let mut units: u32 = parts.iter().sum();
    for (&part, later_parts) in parts.iter().zip((1..parts.len() as u32).rev()) {
        let mut unwritten = part;
        while units > 0 {
            let step = Step::new(units, later_parts);
            sink.bit(unwritten >= step.size, step.stop_chance);
            if unwritten < step.size {
                sink.uniform(unwritten, step.size);
                units -= unwritten;
                break;
            }
            unwritten -= step.size;
            units -= step.size;
        }
    }
}

/// Shares `units`, fewer than 2^16, among `parts`, of which there is at least one.
pub fn read(mut units: u32, parts: &mut [u32], coded: &mut RangeDecoder) {
    let last = parts.len() - 1;
    for (part, later_parts) in parts.iter_mut().zip((1..last as u32 + 1).rev()) {
        let units_before = units;
        while units > 0 {
            let step = Step::new(units, later_parts);
            if !coded.bit(step.stop_chance) {
                // A choice among one value takes no bits, but it would take a division.
                if step.size > 1 {
                    units -= coded.uniform(step.size);
                }
                break;
            }
            units -= step.size;
        }
        *part = units_before - units;
    }
    parts[last] = units;
}
