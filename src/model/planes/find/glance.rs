//! A first look at some bytes, which takes a fraction of a microsecond and counts nothing.

use super::likeness::{Probes, lead};
use super::narrow::WIDTHS;
use crate::kernel::Kernel;
use crate::model::planes::layout::NARROW_WIDTH;

/// Fewer bytes than this are too few to probe, and quick to count.
const LEAST_LEN: usize = 128;
/// Bytes this far apart are in different planes at any width above one.
const STRAY_LAGS: [usize; 2] = [5, 7];
/// Bytes of one plane are more alike than those by at least this share. In x86 code they are not.
const LEAST_LEAD_OVER_STRAYS: f32 = 0.3;
/// A width must lead each of its divisors by this share, or it is just a multiple of one.
pub const LEAST_LEAD_OVER_DIVISOR: f32 = 0.12;
/// Neighbouring samples of one byte are at least this alike, as if they were about 12 apart.
const LEAST_SMOOTH_LIKENESS: f32 = 7.0;

/// The likeliest of [`WIDTHS`], unless the bytes do not look like narrow records at all.
pub fn likely_width(kernel: Kernel, bytes: &[u8]) -> Option<usize> {
    if bytes.len() < LEAST_LEN {
        return Some(1);
    }
    let by_lag = Probes::new(kernel, bytes, 1, NARROW_WIDTH).up_to::<NARROW_WIDTH>();
    let likeness = |lag: usize| by_lag[lag - 1];
    let by_likeness = |a: &usize, b: &usize| likeness(*a).total_cmp(&likeness(*b));
    let best = WIDTHS.into_iter().max_by(by_likeness)?;
    let stray = STRAY_LAGS.into_iter().min_by(by_likeness)?;
    let is_as_good = |&width: &usize| {
        best.is_multiple_of(width)
            && lead(likeness(best), likeness(width)) < LEAST_LEAD_OVER_DIVISOR
    };
    let width = WIDTHS.into_iter().find(is_as_good)?;
    let stands_out = width > 1 && lead(likeness(best), likeness(stray)) > LEAST_LEAD_OVER_STRAYS;
    (stands_out || likeness(best) > LEAST_SMOOTH_LIKENESS).then_some(width)
}
