//! Loads and stores that check their bounds, and tables that fit in vectors.

use std::arch::x86_64::*;

/// The bytes in a vector.
pub const VECTOR: usize = 64;

/// The first 64 of `bytes`.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn load(bytes: &[u8]) -> __m512i {
    // SAFETY: the slicing checks that there are 64 bytes.
    unsafe { _mm512_loadu_si512(bytes[..VECTOR].as_ptr().cast()) }
}

/// Writes the first 64 of `bytes`.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn store(bytes: &mut [u8], vector: __m512i) {
    // SAFETY: the slicing checks that there are 64 bytes.
    unsafe { _mm512_storeu_si512(bytes[..VECTOR].as_mut_ptr().cast(), vector) }
}

/// The first 32 of `words`.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn load_words(words: &[u16]) -> __m512i {
    // SAFETY: the slicing checks that there are 64 bytes.
    unsafe { _mm512_loadu_si512(words[..VECTOR / 2].as_ptr().cast()) }
}

/// Writes the first 32 of `words`.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn store_words(words: &mut [u16], vector: __m512i) {
    // SAFETY: the slicing checks that there are 64 bytes.
    unsafe { _mm512_storeu_si512(words[..VECTOR / 2].as_mut_ptr().cast(), vector) }
}

/// The vector that has `byte(at)` at each place.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn from_fn(byte: impl Fn(usize) -> u8) -> __m512i {
    let mut bytes = [0; VECTOR];
    for (at, target) in bytes.iter_mut().enumerate() {
        *target = byte(at);
    }
    load(&bytes)
}

/// The first 16 of `bytes`, in each quarter of a vector, as a byte shuffle needs its table.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn load_table(bytes: &[u8]) -> __m512i {
    // SAFETY: the slicing checks that there are 16 bytes.
    _mm512_broadcast_i32x4(unsafe { _mm_loadu_si128(bytes[..16].as_ptr().cast()) })
}

/// A table of 256 bytes.
pub type Page = [__m512i; 4];

/// The page's byte at each index.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn read_page(page: &Page, indices: __m512i) -> __m512i {
    // Each permute replaces the indices of its own half of the page, and keeps the other bytes.
    let is_upper = _mm512_movepi8_mask(indices);
    let lower_read = _mm512_mask2_permutex2var_epi8(page[0], indices, !is_upper, page[1]);
    _mm512_mask2_permutex2var_epi8(page[2], lower_read, is_upper, page[3])
}

/// The first 256 of `bytes`.
#[inline]
#[target_feature(enable = "avx512bw")]
pub fn load_page(bytes: &[u8]) -> Page {
    let part = |part: usize| load(&bytes[part * VECTOR..]);
    [part(0), part(1), part(2), part(3)]
}
