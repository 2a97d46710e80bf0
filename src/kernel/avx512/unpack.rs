//! Turning packed streams into one value for each item, with masks for the last group.

use std::arch::x86_64::*;

use super::vector::{VECTOR, load};

/// The 32-bit values in a vector.
const VALUES: usize = 16;

/// A bit for each of the first `len` items of a group.
#[inline]
#[target_feature(enable = "bmi2")]
fn first(len: usize) -> u64 {
    _bzhi_u64(u64::MAX, len.min(VECTOR) as u32)
}

/// The bytes from `at` on, and zeros past their end.
#[inline]
#[target_feature(enable = "avx512bw,bmi2")]
fn load_padded(bytes: &[u8], at: usize) -> __m512i {
    if let Some(whole) = bytes.get(at..at + VECTOR) {
        return load(whole);
    }
    let rest = bytes.get(at..).unwrap_or(&bytes[bytes.len()..]);
    // SAFETY: the mask has a bit only for the bytes of `rest`.
    unsafe { _mm512_maskz_loadu_epi8(first(rest.len()), rest.as_ptr().cast()) }
}

#[target_feature(enable = "avx512bw,avx512vbmi2,bmi2,popcnt")]
pub fn expand(flags: &[u8], values: &[u8], out: &mut [u8]) -> usize {
    let mut taken = 0;
    for (flags, out) in flags.chunks(VECTOR).zip(out.chunks_mut(VECTOR)) {
        let set = _mm512_movepi8_mask(load_padded(flags, 0));
        let dealt = _mm512_maskz_expand_epi8(set, load_padded(values, taken));
        // SAFETY: the mask has a bit only for the bytes of `out`.
        unsafe { _mm512_mask_storeu_epi8(out.as_mut_ptr().cast(), first(out.len()), dealt) };
        taken += set.count_ones() as usize;
    }
    taken
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi2,bmi2")]
pub fn read_fields(widths: &[u8], bytes: &[u8], mut bit_pos: usize, out: &mut [u32]) -> usize {
    let (width_groups, last_widths) = widths.as_chunks::<VALUES>();
    let (out_groups, last_out) = out.as_chunks_mut::<VALUES>();
    for (widths, out) in width_groups.iter().zip(out_groups) {
        // SAFETY: `widths` has 16 bytes.
        let widths = unsafe { _mm_loadu_si128(widths.as_ptr().cast()) };
        let fields = read_group(widths, bytes, &mut bit_pos);
        // SAFETY: `out` has 16 values.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), fields) };
    }
    let widths = _mm512_castsi512_si128(load_padded(last_widths, 0));
    let fields = read_group(widths, bytes, &mut bit_pos);
    let kept = first(last_out.len()) as u16;
    // SAFETY: the mask has a bit only for the values of `last_out`.
    unsafe { _mm512_mask_storeu_epi32(last_out.as_mut_ptr().cast(), kept, fields) };
    bit_pos
}

/// Sixteen fields and the bits before them come to less than 512 bits, so one vector holds them.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi2,bmi2")]
fn read_group(widths: __m128i, bytes: &[u8], bit_pos: &mut usize) -> __m512i {
    // In each half, a byte gets the sum of the widths up to it, which is at most 192.
    let sums = _mm_add_epi8(widths, _mm_slli_epi64::<8>(widths));
    let sums = _mm_add_epi8(sums, _mm_slli_epi64::<16>(sums));
    let sums = _mm_add_epi8(sums, _mm_slli_epi64::<32>(sums));
    let first_half_bits = _mm_extract_epi8::<7>(sums);
    let second_half_bits = _mm_extract_epi8::<15>(sums);

    let window = load_padded(bytes, *bit_pos / 8);
    let places = _mm512_cvtepu8_epi32(_mm_sub_epi8(sums, widths));
    let places = _mm512_mask_add_epi32(places, 0xff00, places, _mm512_set1_epi32(first_half_bits));
    let places = _mm512_add_epi32(places, _mm512_set1_epi32((*bit_pos % 8) as i32));
    *bit_pos += (first_half_bits + second_half_bits) as usize;

    let word = _mm512_srli_epi32::<5>(places);
    let low = _mm512_permutexvar_epi32(word, window);
    let high = _mm512_permutexvar_epi32(_mm512_add_epi32(word, _mm512_set1_epi32(1)), window);
    let excess = _mm512_sllv_epi32(_mm512_set1_epi32(-1), _mm512_cvtepu8_epi32(widths));
    _mm512_andnot_si512(excess, _mm512_shrdv_epi32(low, high, places))
}
