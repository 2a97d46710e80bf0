//! Finding records, dealing them to planes and gathering them again, with AVX2.
//!
//! Wide records are transposed in tiles of 16 bytes from each of 32 records. Where a record is
//! narrower than that, a tile takes in the start of the next one too.

use super::vector::{load, load_table, store};
use crate::kernel::portable::bytes::tile_starts;
use crate::kernel::portable::planes::{self as portable, GROUP, Lags, SCORES};
use std::arch::x86_64::*;

const TILE_RECORDS: usize = 32;
const TILE_WIDTH: usize = 16;
/// Up to this width, the compiler's own shuffles are faster than a tile that is mostly waste.
const MOST_NARROW_WIDTH: usize = 4;

type Tile = [__m256i; TILE_WIDTH];

#[target_feature(enable = "avx2")]
pub fn add_likeness(bytes: &[u8], starts: &[usize; GROUP], lags: Lags, totals: &mut [u32]) {
    let steps = lags.step.saturating_mul(totals.len().saturating_sub(1));
    let last_lag = lags.first.saturating_add(steps);
    assert!(starts.iter().all(|&start| start >= last_lag));
    let mut probes = [_mm256_setzero_si256(); GROUP];
    for (probe, &start) in probes.iter_mut().zip(starts) {
        *probe = load(&bytes[start..]);
    }
    let scores = load_table(&SCORES);
    // Adding this sets the top bit of a distance past the table, for which a shuffle gives zero.
    let to_top_bit = _mm256_set1_epi8(i8::MAX - 15);
    for (index, total) in totals.iter_mut().enumerate() {
        let lag = lags.first + index * lags.step;
        let mut sums = _mm256_setzero_si256();
        for (&probe, &start) in probes.iter().zip(starts) {
            // SAFETY: `load` has checked the probe's end, and the assertion that `lag <= start`.
            let there = unsafe { _mm256_loadu_si256(bytes.as_ptr().add(start - lag).cast()) };
            let distances = _mm256_abs_epi8(_mm256_sub_epi8(probe, there));
            let places = _mm256_adds_epu8(distances, to_top_bit);
            sums = _mm256_add_epi8(sums, _mm256_shuffle_epi8(scores, places));
        }
        let quarters = _mm256_sad_epu8(sums, _mm256_setzero_si256());
        let upper = _mm256_extracti128_si256::<1>(quarters);
        let halves = _mm_add_epi32(_mm256_castsi256_si128(quarters), upper);
        *total += (_mm_cvtsi128_si32(halves) + _mm_extract_epi32::<2>(halves)) as u32;
    }
}

#[target_feature(enable = "avx2")]
pub fn deal(width: usize, records: &[u8], planes: &mut [u8], stride: usize) {
    if width == 4 {
        let (groups, rest) = records.as_chunks();
        for (index, group) in groups.iter().enumerate() {
            for (plane, line) in deal_fours(group, |words| words).into_iter().enumerate() {
                store(&mut planes[plane * stride + index * TILE_RECORDS..], line);
            }
        }
        let planes = &mut planes[groups.len() * TILE_RECORDS..];
        return portable::deal_any(width, rest, planes, stride);
    }
    if width <= MOST_NARROW_WIDTH {
        return portable::deal(width, records, planes, stride);
    }
    let tiled = tiled_records(width, records.len());
    for first in tile_starts(tiled, TILE_RECORDS) {
        for column in tile_starts(width.max(TILE_WIDTH), TILE_WIDTH) {
            let bytes = &records[first * width + column..][..tile_span(width)];
            let mut tile = [_mm256_setzero_si256(); TILE_WIDTH];
            for (record, line) in tile.iter_mut().enumerate() {
                // SAFETY: `bytes` reaches to the end of the 16 bytes of the tile's last record.
                *line = unsafe {
                    let low = bytes.as_ptr().add(record * width);
                    let high = low.add(TILE_RECORDS / 2 * width);
                    _mm256_loadu2_m128i(high.cast(), low.cast())
                };
            }
            for (index, line) in transposed(tile).into_iter().enumerate() {
                if index < width {
                    store(&mut planes[(column + index) * stride + first..], line);
                }
            }
        }
    }
    portable::deal_any(
        width,
        &records[tiled * width..],
        &mut planes[tiled..],
        stride,
    );
}

#[target_feature(enable = "avx2")]
pub fn gather(width: usize, planes: &[u8], stride: usize, records: &mut [u8]) {
    if width <= MOST_NARROW_WIDTH {
        return portable::gather(width, planes, stride, records);
    }
    let tiled = tiled_records(width, records.len());
    for first in tile_starts(tiled, TILE_RECORDS) {
        for column in tile_starts(width.max(TILE_WIDTH), TILE_WIDTH) {
            let mut tile = [_mm256_setzero_si256(); TILE_WIDTH];
            for (index, line) in tile.iter_mut().enumerate() {
                if index < width {
                    *line = load(&planes[(column + index) * stride + first..]);
                }
            }
            let tile = transposed(tile);
            let bytes = &mut records[first * width + column..][..tile_span(width)];
            // Records are written in order, so that each mends what the one before spilt into it.
            for record in 0..TILE_RECORDS {
                let half = match tile.get(record) {
                    Some(&line) => _mm256_castsi256_si128(line),
                    None => _mm256_extracti128_si256::<1>(tile[record % TILE_WIDTH]),
                };
                // SAFETY: `bytes` reaches to the end of the 16 bytes of the tile's last record.
                unsafe { _mm_storeu_si128(bytes.as_mut_ptr().add(record * width).cast(), half) };
            }
        }
    }
    portable::gather_any(
        width,
        &planes[tiled..],
        stride,
        &mut records[tiled * width..],
    );
}

#[target_feature(enable = "avx2")]
pub fn split_floats(floats: &[u8], mut planes: [&mut [u8]; 4]) {
    let rotate = |words| {
        _mm256_or_si256(
            _mm256_slli_epi32::<1>(words),
            _mm256_srli_epi32::<31>(words),
        )
    };
    let (groups, rest) = floats.as_chunks();
    for (index, group) in groups.iter().enumerate() {
        for (plane, line) in planes.iter_mut().zip(deal_fours(group, rotate)) {
            store(&mut plane[index * TILE_RECORDS..], line);
        }
    }
    let done = groups.len() * TILE_RECORDS;
    portable::split_floats(rest, planes.map(|plane| &mut plane[done..]));
}

/// The planes of 32 records of four bytes, each of which goes through `change` first.
#[inline]
#[target_feature(enable = "avx2")]
fn deal_fours(
    records: &[u8; 4 * TILE_RECORDS],
    change: impl Fn(__m256i) -> __m256i,
) -> [__m256i; 4] {
    // Each half of a vector becomes four bytes of each plane, and those are then transposed.
    let by_plane = load_table(&[0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15]);
    let eight = |index: usize| _mm256_shuffle_epi8(change(load(&records[32 * index..])), by_plane);
    let front_low = _mm256_unpacklo_epi32(eight(0), eight(1));
    let front_high = _mm256_unpackhi_epi32(eight(0), eight(1));
    let back_low = _mm256_unpacklo_epi32(eight(2), eight(3));
    let back_high = _mm256_unpackhi_epi32(eight(2), eight(3));
    let in_order =
        |line| _mm256_permutevar8x32_epi32(line, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    [
        in_order(_mm256_unpacklo_epi64(front_low, back_low)),
        in_order(_mm256_unpackhi_epi64(front_low, back_low)),
        in_order(_mm256_unpacklo_epi64(front_high, back_high)),
        in_order(_mm256_unpackhi_epi64(front_high, back_high)),
    ]
}

/// How many of the records in `len` bytes go through tiles: all that have 16 bytes from their start
/// on, or none if they are too few.
fn tiled_records(width: usize, len: usize) -> usize {
    let count = len.saturating_sub(TILE_WIDTH.saturating_sub(width)) / width;
    if count < TILE_RECORDS { 0 } else { count }
}

/// The distance from a tile's first byte to its end, among the records.
fn tile_span(width: usize) -> usize {
    (TILE_RECORDS - 1) * width + TILE_WIDTH
}

/// Transposes the square of bytes in each half of the vectors.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn transposed(mut lines: Tile) -> Tile {
    // A perfect shuffle rotates the bits of a byte's index by one, so four of them swap row and
    // column.
    for _ in 0..4 {
        let before = lines;
        for at in 0..8 {
            lines[2 * at] = _mm256_unpacklo_epi8(before[at], before[at + 8]);
            lines[2 * at + 1] = _mm256_unpackhi_epi8(before[at], before[at + 8]);
        }
    }
    lines
}
