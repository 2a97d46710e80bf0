//! Turning packed streams into one value for each item, a group of items at a time.

use std::arch::x86_64::*;

use super::vector::{load, load_half};
use crate::kernel::portable::{self, unpack::LIST_LEN};
use crate::kernel::unpack_shuffles::{EXPANSIONS, LIST_MOVES, list_key};
use crate::support::bits::padded;

#[inline]
#[target_feature(enable = "avx2")]
fn eight(bytes: [u8; 8]) -> __m128i {
    _mm_cvtsi64_si128(i64::from_le_bytes(bytes))
}

#[target_feature(enable = "avx2,popcnt")]
pub fn expand(flags: &[u8], values: &[u8], out: &mut [u8]) -> usize {
    let (flag_groups, last_flags) = flags.as_chunks();
    let (out_groups, last_out) = out.as_chunks_mut();
    let mut taken = 0;
    for (&flags, out) in flag_groups.iter().zip(out_groups) {
        let set = _mm_movemask_epi8(eight(flags)) as u8;
        let shuffle = eight(EXPANSIONS[usize::from(set)]);
        let dealt = _mm_shuffle_epi8(eight(padded(values, taken)), shuffle);
        *out = _mm_cvtsi128_si64(dealt).to_le_bytes();
        taken += set.count_ones() as usize;
    }
    let last_values = values.get(taken..).unwrap_or_default();
    taken + portable::expand(last_flags, last_values, last_out)
}

#[target_feature(enable = "avx2")]
pub fn read_fields(widths: &[u8], bytes: &[u8], mut bit_pos: usize, out: &mut [u32]) -> usize {
    /// Multiplying by this gives each byte the sum of the bytes up to it.
    const RUNNING_SUM: u64 = u64::from_le_bytes([1; 8]);
    let (width_groups, last_widths) = widths.as_chunks();
    let (out_groups, last_out) = out.as_chunks_mut::<8>();
    for (&widths, out) in width_groups.iter().zip(out_groups) {
        // Eight fields and the bits before them come to less than 256 bits, so one vector holds
        // them all, and a byte holds the place of each.
        let window = load(&padded::<32>(bytes, bit_pos / 8));
        let packed = u64::from_le_bytes(widths);
        let places = (packed << 8 | (bit_pos % 8) as u64).wrapping_mul(RUNNING_SUM);
        bit_pos += (packed.wrapping_mul(RUNNING_SUM) >> 56) as usize;

        let places = _mm256_cvtepu8_epi32(eight(places.to_le_bytes()));
        let word = _mm256_srli_epi32::<5>(places);
        let next_word = _mm256_add_epi32(word, _mm256_set1_epi32(1));
        let shift = _mm256_and_si256(places, _mm256_set1_epi32(31));
        let back_shift = _mm256_sub_epi32(_mm256_set1_epi32(32), shift);
        let low = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(window, word), shift);
        let high = _mm256_sllv_epi32(_mm256_permutevar8x32_epi32(window, next_word), back_shift);
        let excess = _mm256_sllv_epi32(_mm256_set1_epi32(-1), _mm256_cvtepu8_epi32(eight(widths)));
        let fields = _mm256_andnot_si256(excess, _mm256_or_si256(low, high));
        // SAFETY: `out` has eight values.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().cast(), fields) };
    }
    portable::read_fields(last_widths, bytes, bit_pos, last_out)
}

#[target_feature(enable = "avx2")]
pub fn move_to_front(ranks: &[u8], values: &mut [u32], list: &mut [u32; LIST_LEN]) {
    let (rank_groups, last_ranks) = ranks.as_chunks();
    let (value_groups, last_values) = values.as_chunks_mut::<4>();
    let mut old = _mm_setr_epi32(list[0] as i32, list[1] as i32, list[2] as i32, 0);
    for (&ranks, values) in rank_groups.iter().zip(value_groups) {
        let moves = &LIST_MOVES[list_key(ranks)];
        let pick = |from, shuffle: &[u8; 16]| _mm_shuffle_epi8(from, load_half(shuffle));
        // SAFETY: `values` has four values.
        let new = unsafe { _mm_loadu_si128(values.as_ptr().cast()) };
        let resolved = _mm_or_si128(
            pick(old, &moves.values_from_list),
            pick(new, &moves.values_from_new),
        );
        old = _mm_or_si128(
            pick(old, &moves.list_from_list),
            pick(new, &moves.list_from_new),
        );
        // SAFETY: as above.
        unsafe { _mm_storeu_si128(values.as_mut_ptr().cast(), resolved) };
    }
    *list = [
        _mm_extract_epi32::<0>(old) as u32,
        _mm_extract_epi32::<1>(old) as u32,
        _mm_extract_epi32::<2>(old) as u32,
    ];
    portable::move_to_front(last_ranks, last_values, list);
}
