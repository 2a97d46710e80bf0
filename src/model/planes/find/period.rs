//! Finding the width of wide records.

use super::glance::LEAST_LEAD_OVER_DIVISOR;
use super::likeness::{Probes, lead};
use crate::model::planes::layout::{LEN_PER_WIDE_PLANE, MAX_WIDTH};

/// One group of probes is compared at every lag for each this many bytes of a segment.
const BYTES_PER_GROUP: usize = 512 << 10;
/// A width must be more alike than the lag one byte shorter by this share, or it is chance.
const LEAST_SHARPNESS: f32 = 0.3;

/// The width of the records in the `len` bytes that the probes are of.
pub fn find(probes: &Probes, len: usize) -> Option<usize> {
    let max_width = (len / LEN_PER_WIDE_PLANE).min(MAX_WIDTH);
    let best = probes.best(1, 1..=max_width, len.div_ceil(BYTES_PER_GROUP));
    let divisors = (1..=best.lag / 2).filter(|&lag| best.lag.is_multiple_of(lag));
    let width = divisors
        .map(|lag| probes.peak(lag))
        .find(|divisor| lead(best.likeness, divisor.likeness) < LEAST_LEAD_OVER_DIVISOR)
        .unwrap_or(best);
    let is_sharp = || lead(width.likeness, probes.likeness(width.lag - 1)) > LEAST_SHARPNESS;
    (width.lag > 1 && is_sharp()).then_some(width.lag)
}
