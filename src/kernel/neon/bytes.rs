//! Finding, summing and transposing bytes with NEON.

use super::vector::{VECTOR, load, mask_of, single_bits, store, transposed};
use crate::kernel::portable;
use crate::kernel::portable::byte_set::ByteSet;
use crate::kernel::portable::bytes::{Transposition, find_by_masks, tile_starts};
use std::arch::aarch64::*;

#[target_feature(enable = "neon")]
pub fn find(set: &ByteSet, bytes: &[u8], found: impl FnMut(usize)) {
    let tables = uint8x16x2_t(load(&set.tables[0]), load(&set.tables[1]));
    let members = |bytes: &[u8]| {
        let bytes = load(bytes);
        // The top bit picks the table, so it goes just above the low four.
        let places = vsliq_n_u8::<4>(bytes, vshrq_n_u8::<7>(bytes));
        let bits = vqtbl1q_u8(single_bits(), vshrq_n_u8::<4>(bytes));
        vtstq_u8(vqtbl2q_u8(tables, places), bits)
    };
    let mask = |group: &[u8; 64]| mask_of([0, 16, 32, 48].map(|at| members(&group[at..])));
    find_by_masks(bytes, mask, found);
}

#[target_feature(enable = "neon")]
pub fn running_sum(before: u8, bytes: &mut [u8]) -> u8 {
    let zero = vdupq_n_u8(0);
    let mut before = vdupq_n_u8(before);
    let (groups, rest) = bytes.as_chunks_mut::<VECTOR>();
    for group in groups {
        let mut sums = load(group);
        sums = vaddq_u8(sums, vextq_u8::<15>(zero, sums));
        sums = vaddq_u8(sums, vextq_u8::<14>(zero, sums));
        sums = vaddq_u8(sums, vextq_u8::<12>(zero, sums));
        sums = vaddq_u8(sums, vextq_u8::<8>(zero, sums));
        // The total is found apart from `before`, so only one addition waits for the last group.
        store(group, vaddq_u8(sums, before));
        before = vaddq_u8(before, vdupq_laneq_u8::<15>(sums));
    }
    portable::running_sum(vgetq_lane_u8::<0>(before), rest)
}

#[target_feature(enable = "neon")]
pub fn transpose(shape: Transposition, from: &[u8], to: &mut [u8]) {
    if shape.rows < VECTOR || shape.columns < VECTOR {
        return portable::transpose(shape, from, to);
    }
    assert!(shape.fits(from, to));
    for column in tile_starts(shape.columns, VECTOR) {
        for row in tile_starts(shape.rows, VECTOR) {
            // SAFETY: the tile lies inside the matrix, which fits both slices by the assertion.
            unsafe {
                let source = from.as_ptr().add(row * shape.from_stride + column);
                let target = to.as_mut_ptr().add(column * shape.to_stride + row);
                let lines = std::array::from_fn(|at| vld1q_u8(source.add(at * shape.from_stride)));
                for (at, line) in transposed(lines).into_iter().enumerate() {
                    vst1q_u8(target.add(at * shape.to_stride), line);
                }
            }
        }
    }
}
