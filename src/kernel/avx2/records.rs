//! Marking the bytes that split text into fields, 32 at a time.

use std::arch::x86_64::*;

use super::vector::{load, load_table};
use crate::kernel::portable::records::{self, AsciiSet, MARKS_PER_WORD};

/// The bit that stands for each high nibble in an [`AsciiSet`].
const HIGH_NIBBLE_BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];

#[target_feature(enable = "avx2")]
pub fn mark(set: &AsciiSet, bytes: &[u8], marks: &mut [u64]) {
    let by_low_nibble = load_table(&set.by_low_nibble);
    let by_high_nibble = load_table(&HIGH_NIBBLE_BITS);
    let others = |bytes: &[u8]| {
        let bytes = load(bytes);
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
        // A shuffle reads only the low nibble of its index, and gives 0 for a byte past ASCII.
        let hits = _mm256_and_si256(
            _mm256_shuffle_epi8(by_low_nibble, bytes),
            _mm256_shuffle_epi8(by_high_nibble, high),
        );
        let is_other = _mm256_cmpeq_epi8(hits, _mm256_setzero_si256());
        u64::from(_mm256_movemask_epi8(is_other) as u32)
    };
    let (whole, rest) = bytes.as_chunks::<MARKS_PER_WORD>();
    for (word, bytes) in marks.iter_mut().zip(whole) {
        *word = !(others(&bytes[..32]) | others(&bytes[32..]) << 32);
    }
    if !rest.is_empty() {
        records::mark(set, rest, &mut marks[whole.len()..]);
    }
}
