//! Writing integers as decimal text, with NEON.
//!
//! A vector holds two short cells, or one medium cell. ARM64 counts a word's zeros in one step, so
//! where each number starts is found in ordinary registers.

use std::arch::aarch64::*;

use super::vector::{VECTOR, load, store};
use crate::kernel::portable::digits::{
    self as portable, Cells, EIGHT_DIGITS, Fixed, MEDIUM_CELL, SHORT_CELL, magnitude,
};
use crate::kernel::portable::records::Span;

/// As [`portable::eight_digits`], for two values.
#[inline]
#[target_feature(enable = "neon")]
fn eight_digits(first: u64, second: u64) -> uint8x16_t {
    let values = vcreate_u32(first | second << 32);
    let high = vmovn_u64(vshrq_n_u64::<40>(vmull_n_u32(values, 109_951_163)));
    let low = vmls_n_u32(values, high, 10_000);
    let fours = vcombine_u32(vzip1_u32(high, low), vzip2_u32(high, low));
    let hundreds = vshrq_n_u32::<20>(vmulq_n_u32(fours, 10_486));
    let rest = vmlsq_n_u32(fours, hundreds, 100);
    let pairs = vreinterpretq_u16_u32(vsliq_n_u32::<16>(hundreds, rest));
    let tens = vshrq_n_u16::<10>(vmulq_n_u16(pairs, 103));
    vreinterpretq_u8_u16(vsliq_n_u16::<8>(tens, vmlsq_n_u16(pairs, tens, 10)))
}

#[inline]
#[target_feature(enable = "neon")]
fn as_words(digits: uint8x16_t) -> [u64; 2] {
    let words = vreinterpretq_u64_u8(digits);
    [vgetq_lane_u64::<0>(words), vgetq_lane_u64::<1>(words)]
}

#[target_feature(enable = "neon")]
pub fn print_short(width: usize, cells: Cells) -> usize {
    let first_needed = 1 << (8 * (SHORT_CELL - width));
    let (integers, _) = cells.integers.as_chunks::<2>();
    let (room, _) = cells.room.as_chunks_mut::<VECTOR>();
    let (spans, _) = cells.spans.as_chunks_mut::<2>();
    let mut origin = cells.origin;
    for ((integers, room), spans) in integers.iter().zip(room).zip(spans) {
        let digits = eight_digits(magnitude(integers[0]), magnitude(integers[1]));
        store(room, vorrq_u8(digits, vdupq_n_u8(b'0')));
        for (lane, word) in as_words(digits).into_iter().enumerate() {
            let first = (word | first_needed).trailing_zeros() as usize / 8;
            room[lane * SHORT_CELL + first - 1] = b'-';
            let start = first - (integers[lane] >> 63) as usize;
            spans[lane] = Span::new(origin + start, SHORT_CELL - start);
            origin += SHORT_CELL;
        }
    }
    let done = 2 * integers.len();
    done * SHORT_CELL + portable::print_short(width, cells.skip(done, SHORT_CELL))
}

#[target_feature(enable = "neon")]
pub fn print_medium(fixed: Fixed, cells: Cells) -> usize {
    let point = fixed.point_place();
    let gap_maker = load(&fixed.gap_maker());
    let zeros = load(&fixed.zeros());
    let first_needed = 1 << (8 * (point - fixed.width));
    cells.fill(|integer, cell: &mut [u8; MEDIUM_CELL]| {
        let size = magnitude(integer);
        let digits = eight_digits(size / EIGHT_DIGITS, size % EIGHT_DIGITS);
        let digits = vqtbl1q_u8(digits, gap_maker);
        store(cell, veorq_u8(digits, zeros));
        let [front, back] = as_words(digits);
        let digits = u128::from(back) << 64 | u128::from(front);
        let first = (digits | first_needed).trailing_zeros() as usize / 8;
        cell[first - 1] = b'-';
        let needed_end = MEDIUM_CELL - digits.leading_zeros() as usize / 8;
        Span::between(
            first - (integer >> 63) as usize,
            needed_end.max(fixed.least_end()),
        )
    })
}
