//! Dealing records to planes and gathering them again, with AVX2.
//!
//! Both transpose tiles of 16 bytes from each of 32 records. Where a record is narrower than that,
//! a tile takes in the start of the next one too.

use super::vector::{load, store};
use crate::kernel::portable::planes as portable;
use std::arch::x86_64::*;

const TILE_RECORDS: usize = 32;
const TILE_WIDTH: usize = 16;
/// Up to this width, the compiler's own shuffles are faster than a tile that is mostly waste.
const MOST_NARROW_WIDTH: usize = 4;

type Tile = [__m256i; TILE_WIDTH];

#[target_feature(enable = "avx2")]
pub fn deal(width: usize, records: &[u8], planes: &mut [u8], stride: usize) {
    if width <= MOST_NARROW_WIDTH {
        return portable::deal(width, records, planes, stride);
    }
    let tiled = tiled_records(width, records.len());
    for first in starts(tiled, TILE_RECORDS) {
        for column in starts(width.max(TILE_WIDTH), TILE_WIDTH) {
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
    for first in starts(tiled, TILE_RECORDS) {
        for column in starts(width.max(TILE_WIDTH), TILE_WIDTH) {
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

/// The starts of steps that cover `len`. The last overlaps the one before it.
fn starts(len: usize, step: usize) -> impl Iterator<Item = usize> {
    (0..len).step_by(step).map(move |at| at.min(len - step))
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
