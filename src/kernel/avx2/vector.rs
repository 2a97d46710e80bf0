//! Loads and stores that check their bounds.

use std::arch::x86_64::*;

/// The first 16 of `bytes`.
#[inline]
#[target_feature(enable = "avx2")]
pub fn load_half(bytes: &[u8]) -> __m128i {
    // SAFETY: the slicing checks that there are 16 bytes.
    unsafe { _mm_loadu_si128(bytes[..16].as_ptr().cast()) }
}

/// The first 16 of `bytes`, in both halves of a vector, as a byte shuffle needs its table.
#[inline]
#[target_feature(enable = "avx2")]
pub fn load_table(bytes: &[u8]) -> __m256i {
    _mm256_broadcastsi128_si256(load_half(bytes))
}

/// The first 32 of `bytes`.
#[inline]
#[target_feature(enable = "avx2")]
pub fn load(bytes: &[u8]) -> __m256i {
    // SAFETY: the slicing checks that there are 32 bytes.
    unsafe { _mm256_loadu_si256(bytes[..32].as_ptr().cast()) }
}

/// Writes the first 32 of `bytes`.
#[inline]
#[target_feature(enable = "avx2")]
pub fn store(bytes: &mut [u8], vector: __m256i) {
    // SAFETY: the slicing checks that there are 32 bytes.
    unsafe { _mm256_storeu_si256(bytes[..32].as_mut_ptr().cast(), vector) }
}
