//! Turning packed streams into one value for each item, a group of items at a time.

use super::vector::load;
use crate::kernel::portable::{self, unpack::LIST_LEN};
use crate::kernel::unpack_shuffles::{EXPANSIONS, LIST_MOVES, list_key};
use crate::support::bits::padded;
use std::arch::aarch64::*;

/// Multiplying by this gives each byte of a word the sum of the bytes up to it.
const RUNNING_SUM: u64 = u64::from_le_bytes([1; 8]);
/// Multiplying by this gathers the lowest bit of each byte in the highest byte.
const GATHER: u64 = 0x0102_0408_1020_4080;

#[target_feature(enable = "neon")]
pub fn expand(flags: &[u8], values: &[u8], out: &mut [u8]) -> usize {
    let (flag_groups, last_flags) = flags.as_chunks();
    let (out_groups, last_out) = out.as_chunks_mut();
    let mut taken = 0;
    for (&flags, out) in flag_groups.iter().zip(out_groups) {
        let ones = u64::from_le_bytes(flags) >> 7 & RUNNING_SUM;
        let set = ones.wrapping_mul(GATHER) >> 56;
        let indices = u64::from_le_bytes(EXPANSIONS[set as usize]);
        let table = vcreate_u8(u64::from_le_bytes(padded(values, taken)));
        let dealt = vtbl1_u8(table, vcreate_u8(indices));
        *out = vget_lane_u64::<0>(vreinterpret_u64_u8(dealt)).to_le_bytes();
        taken += (ones.wrapping_mul(RUNNING_SUM) >> 56) as usize;
    }
    let last_values = values.get(taken..).unwrap_or_default();
    taken + portable::expand(last_flags, last_values, last_out)
}

#[target_feature(enable = "neon")]
pub fn read_fields(widths: &[u8], bytes: &[u8], mut bit_pos: usize, out: &mut [u32]) -> usize {
    let (width_groups, last_widths) = widths.as_chunks();
    let (out_groups, last_out) = out.as_chunks_mut::<8>();
    for (&widths, out) in width_groups.iter().zip(out_groups) {
        // Eight fields and the bits before them come to less than 256 bits, so two vectors hold
        // them all, and a byte holds the place of each.
        let window = padded::<32>(bytes, bit_pos / 8);
        let window = uint8x16x2_t(load(&window), load(&window[16..]));
        let widths = u64::from_le_bytes(widths);
        let places = (widths << 8 | (bit_pos % 8) as u64).wrapping_mul(RUNNING_SUM);
        bit_pos += (widths.wrapping_mul(RUNNING_SUM) >> 56) as usize;

        let places = vreinterpretq_u8_u64(vdupq_n_u64(places));
        let widths = vreinterpretq_u8_u64(vdupq_n_u64(widths));
        let first_bytes = vshrq_n_u8::<3>(places);
        let right_shifts = vnegq_s8(vreinterpretq_s8_u8(vandq_u8(places, vdupq_n_u8(7))));
        for (half, out) in out.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            // Gives each field's byte to all four of its lane. A shift heeds only the lowest.
            let own: [u8; 16] = std::array::from_fn(|byte| (4 * half + byte / 4) as u8);
            let spread = |bytes| vqtbl1q_u8(bytes, load(&own));
            let byte_steps = vreinterpretq_u8_u32(vdupq_n_u32(u32::from_le_bytes([0, 1, 2, 3])));
            let words = vqtbl2q_u8(window, vaddq_u8(spread(first_bytes), byte_steps));
            let shifts = vreinterpretq_s32_u8(spread(vreinterpretq_u8_s8(right_shifts)));
            let lowered = vshlq_u32(vreinterpretq_u32_u8(words), shifts);
            let excess = vshlq_u32(vdupq_n_u32(u32::MAX), vreinterpretq_s32_u8(spread(widths)));
            // SAFETY: `out` has four values.
            unsafe { vst1q_u32(out.as_mut_ptr(), vbicq_u32(lowered, excess)) };
        }
    }
    portable::read_fields(last_widths, bytes, bit_pos, last_out)
}

#[target_feature(enable = "neon")]
pub fn move_to_front(ranks: &[u8], values: &mut [u32], list: &mut [u32; LIST_LEN]) {
    let (rank_groups, last_ranks) = ranks.as_chunks();
    let (value_groups, last_values) = values.as_chunks_mut::<4>();
    let [first, second, third] = *list;
    let mut old = load(
        [first, second, third, 0]
            .map(u32::to_le_bytes)
            .as_flattened(),
    );
    for (&ranks, values) in rank_groups.iter().zip(value_groups) {
        let moves = &LIST_MOVES[list_key(ranks)];
        let pick = |from, shuffle: &[u8; 16]| vqtbl1q_u8(from, load(shuffle));
        // SAFETY: `values` has 16 bytes.
        let new = unsafe { vld1q_u8(values.as_ptr().cast()) };
        let resolved = vorrq_u8(
            pick(old, &moves.values_from_list),
            pick(new, &moves.values_from_new),
        );
        old = vorrq_u8(
            pick(old, &moves.list_from_list),
            pick(new, &moves.list_from_new),
        );
        // SAFETY: as above.
        unsafe { vst1q_u8(values.as_mut_ptr().cast(), resolved) };
    }
    let old = vreinterpretq_u32_u8(old);
    *list = [
        vgetq_lane_u32::<0>(old),
        vgetq_lane_u32::<1>(old),
        vgetq_lane_u32::<2>(old),
    ];
    portable::move_to_front(last_ranks, last_values, list);
}
