//! Laying out the table of a short channel with NEON.

use crate::kernel::portable::short::{self as portable, STRIPE_OF_COLUMN, STRIPES, Steps};
use std::arch::aarch64::*;

/// The words in a vector.
const WORDS: usize = 4;

/// Transposes four rows at a time.
#[target_feature(enable = "neon")]
pub fn lay_stripes(rows: &[[u32; STRIPES]], steps: &mut Steps) {
    let (bands, rest) = rows.as_chunks::<WORDS>();
    if !rest.is_empty() {
        return portable::lay_stripes(rows, steps);
    }
    let (vectors, _) = steps.as_chunks_mut::<WORDS>();
    for (at, band) in bands.iter().enumerate() {
        let words = band.as_flattened();
        // Each load takes every fourth word of two rows, so a vector holds two columns in turn.
        // SAFETY: a band has 32 words, and each load takes 16.
        let (upper, lower) =
            unsafe { (vld4q_u32(words.as_ptr()), vld4q_u32(words[16..].as_ptr())) };
        let [upper, lower] = [upper, lower].map(|uint32x4x4_t(a, b, c, d)| [a, b, c, d]);
        for (column, stripe) in STRIPE_OF_COLUMN.into_iter().enumerate() {
            let column = match column < WORDS {
                true => vuzp1q_u32(upper[column], lower[column]),
                false => vuzp2q_u32(upper[column - WORDS], lower[column - WORDS]),
            };
            let to = &mut vectors[usize::from(stripe) * bands.len() + at];
            // SAFETY: `to` is four words.
            unsafe { vst1q_u32(to.as_mut_ptr(), column) };
        }
    }
}
