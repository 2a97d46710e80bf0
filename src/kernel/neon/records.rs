//! Marking the bytes that split text into fields, with NEON.

use super::vector::{load, mask_of};
use crate::kernel::portable::records::{self as portable, AsciiSet, MARKS_PER_WORD};
use std::arch::aarch64::*;

/// The bit that stands for each high nibble in an [`AsciiSet`]. A byte past ASCII has none.
const HIGH_NIBBLE_BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];

#[target_feature(enable = "neon")]
pub fn mark(set: &AsciiSet, bytes: &[u8], marks: &mut [u64]) {
    let by_low_nibble = load(&set.by_low_nibble);
    let by_high_nibble = load(&HIGH_NIBBLE_BITS);
    let members = |bytes: &[u8]| {
        let bytes = load(bytes);
        let low = vqtbl1q_u8(by_low_nibble, vandq_u8(bytes, vdupq_n_u8(15)));
        let high = vqtbl1q_u8(by_high_nibble, vshrq_n_u8::<4>(bytes));
        vtstq_u8(low, high)
    };
    let (whole, rest) = bytes.as_chunks::<MARKS_PER_WORD>();
    for (word, bytes) in marks.iter_mut().zip(whole) {
        *word = mask_of([0, 16, 32, 48].map(|at| members(&bytes[at..])));
    }
    if !rest.is_empty() {
        portable::mark(set, rest, &mut marks[whole.len()..]);
    }
}
