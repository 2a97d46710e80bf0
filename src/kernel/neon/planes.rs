//! Finding records, dealing them to planes and gathering them again, with NEON.
//!
//! Wide records are transposed in tiles of 16 bytes from each of 16 records. Where a record is
//! narrower than that, a tile takes in the start of the next one too.

use super::vector::{VECTOR, load, store, transposed};
use crate::kernel::portable::bytes::tile_starts;
use crate::kernel::portable::planes::{self as portable, GROUP, Lags, PROBE_LEN, SCORES};
use std::arch::aarch64::*;

/// Up to this width, NEON has loads and stores that interleave, and the compiler uses them.
const MOST_NARROW_WIDTH: usize = 4;

#[target_feature(enable = "neon")]
pub fn add_likeness(bytes: &[u8], starts: &[usize; GROUP], lags: Lags, totals: &mut [u32]) {
    let scores = load(&SCORES);
    let scores_of = |here: &[u8], there: &[u8]| {
        let differences = vreinterpretq_s8_u8(vsubq_u8(load(here), load(there)));
        // A look-up gives zero for a distance past the table.
        vqtbl1q_u8(scores, vreinterpretq_u8_s8(vabsq_s8(differences)))
    };
    for (index, total) in totals.iter_mut().enumerate() {
        let lag = lags.first + index * lags.step;
        let mut front_sums = vdupq_n_u8(0);
        let mut back_sums = vdupq_n_u8(0);
        for &start in starts {
            let here = &bytes[start..][..PROBE_LEN];
            let there = &bytes[start - lag..][..PROBE_LEN];
            front_sums = vaddq_u8(front_sums, scores_of(here, there));
            back_sums = vaddq_u8(back_sums, scores_of(&here[VECTOR..], &there[VECTOR..]));
        }
        *total += u32::from(vaddvq_u16(vpadalq_u8(vpaddlq_u8(front_sums), back_sums)));
    }
}

#[target_feature(enable = "neon")]
pub fn split_floats(floats: &[u8], mut planes: [&mut [u8]; 4]) {
    let (groups, rest) = floats.as_chunks::<{ 4 * VECTOR }>();
    for (index, group) in groups.iter().enumerate() {
        // SAFETY: a group has the bytes of four vectors.
        let uint8x16x4_t(first, second, third, top) = unsafe { vld4q_u8(group.as_ptr()) };
        let shifted = |byte, below| vsriq_n_u8::<7>(vshlq_n_u8::<1>(byte), below);
        let rotated = [
            shifted(first, top),
            shifted(second, first),
            shifted(third, second),
            shifted(top, third),
        ];
        for (plane, line) in planes.iter_mut().zip(rotated) {
            store(&mut plane[index * VECTOR..], line);
        }
    }
    let done = groups.len() * VECTOR;
    portable::split_floats(rest, planes.map(|plane| &mut plane[done..]));
}

#[target_feature(enable = "neon")]
pub fn deal(width: usize, records: &[u8], planes: &mut [u8], stride: usize) {
    if width <= MOST_NARROW_WIDTH {
        return portable::deal(width, records, planes, stride);
    }
    let tiled = tiled_records(width, records.len());
    for first in tile_starts(tiled, VECTOR) {
        for column in tile_starts(width.max(VECTOR), VECTOR) {
            let bytes = &records[first * width + column..][..tile_span(width)];
            // SAFETY: `bytes` reaches to the end of the 16 bytes of the tile's last record.
            let record = |record: usize| unsafe { vld1q_u8(bytes.as_ptr().add(record * width)) };
            let lines = transposed(std::array::from_fn(record));
            for (index, line) in lines.into_iter().enumerate() {
                if index < width {
                    store(&mut planes[(column + index) * stride + first..], line);
                }
            }
        }
    }
    let rest = &records[tiled * width..];
    portable::deal_any(width, rest, &mut planes[tiled..], stride);
}

#[target_feature(enable = "neon")]
pub fn gather(width: usize, planes: &[u8], stride: usize, records: &mut [u8]) {
    if width <= MOST_NARROW_WIDTH {
        return portable::gather(width, planes, stride, records);
    }
    let tiled = tiled_records(width, records.len());
    for first in tile_starts(tiled, VECTOR) {
        for column in tile_starts(width.max(VECTOR), VECTOR) {
            let mut lines = [vdupq_n_u8(0); VECTOR];
            for (index, line) in lines.iter_mut().enumerate() {
                if index < width {
                    *line = load(&planes[(column + index) * stride + first..]);
                }
            }
            let bytes = &mut records[first * width + column..][..tile_span(width)];
            // Records are written in order, so that each mends what the one before spilt into it.
            for (index, record) in transposed(lines).into_iter().enumerate() {
                // SAFETY: `bytes` reaches to the end of the 16 bytes of the tile's last record.
                unsafe { vst1q_u8(bytes.as_mut_ptr().add(index * width), record) };
            }
        }
    }
    let rest = &mut records[tiled * width..];
    portable::gather_any(width, &planes[tiled..], stride, rest);
}

/// How many of the records in `len` bytes go through tiles: all that have 16 bytes from their start
/// on, or none if they are too few.
fn tiled_records(width: usize, len: usize) -> usize {
    let count = len.saturating_sub(VECTOR.saturating_sub(width)) / width;
    if count < VECTOR { 0 } else { count }
}

/// The distance from a tile's first byte to its end, among the records.
fn tile_span(width: usize) -> usize {
    (VECTOR - 1) * width + VECTOR
}
