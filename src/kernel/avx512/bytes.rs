//! Finding, summing and transposing bytes with AVX-512.

use super::vector::{VECTOR, from_fn, load, load_table, store};
use crate::kernel::avx2;
use crate::kernel::portable::byte_set::ByteSet;
use crate::kernel::portable::bytes::{Transposition, find_by_masks, tile_starts};
use std::arch::x86_64::*;

/// The bytes in a quarter of a vector, inside which most byte shuffles work.
const QUARTER: usize = VECTOR / 4;
/// A matrix is transposed in tiles of this shape, which fill 16 vectors.
const TILE_ROWS: usize = VECTOR;
const TILE_COLUMNS: usize = QUARTER;

#[target_feature(enable = "avx512bw,avx512vbmi,bmi1")]
pub fn find(set: &ByteSet, bytes: &[u8], found: impl FnMut(usize)) {
    let lower = load_table(&set.tables[0]);
    let upper = load_table(&set.tables[1]);
    let single_bits = from_fn(|at| 1 << (at % 8));
    let mask_of = |group: &[u8; VECTOR]| {
        let bytes = load(group);
        // A shuffle gives zero where the index has its top bit set, so each of the set's tables
        // answers only for its own values.
        let flipped = _mm512_xor_si512(bytes, _mm512_set1_epi8(i8::MIN));
        let entries = _mm512_or_si512(
            _mm512_shuffle_epi8(lower, bytes),
            _mm512_shuffle_epi8(upper, flipped),
        );
        let bits = _mm512_permutexvar_epi8(_mm512_srli_epi16::<4>(bytes), single_bits);
        _mm512_test_epi8_mask(entries, bits)
    };
    find_by_masks(bytes, mask_of, found);
}

#[target_feature(enable = "avx512bw")]
pub fn transpose(shape: Transposition, from: &[u8], to: &mut [u8]) {
    if shape.rows < TILE_ROWS || shape.columns < TILE_COLUMNS {
        return avx2::transpose(shape, from, to);
    }
    assert!(shape.fits(from, to));
    for column in tile_starts(shape.columns, TILE_COLUMNS) {
        for row in tile_starts(shape.rows, TILE_ROWS) {
            // SAFETY: the tile lies inside the matrix, which fits both slices by the assertion.
            unsafe {
                let source = from.as_ptr().add(row * shape.from_stride + column);
                let target = to.as_mut_ptr().add(column * shape.to_stride + row);
                transpose_tile(source, shape.from_stride, target, shape.to_stride);
            }
        }
    }
}

/// # Safety
/// `from` has 64 rows of 16 bytes, and `to` has 16 rows of 64, each at its stride.
#[inline]
#[target_feature(enable = "avx512bw")]
unsafe fn transpose_tile(from: *const u8, from_stride: usize, to: *mut u8, to_stride: usize) {
    let mut lines = [_mm512_setzero_si512(); QUARTER];
    for (at, line) in lines.iter_mut().enumerate() {
        let row = |quarter: usize| {
            // SAFETY: the caller vouches for the row.
            unsafe { _mm_loadu_si128(from.add((quarter * QUARTER + at) * from_stride).cast()) }
        };
        *line = _mm512_castsi128_si512(row(0));
        *line = _mm512_inserti32x4::<1>(*line, row(1));
        *line = _mm512_inserti32x4::<2>(*line, row(2));
        *line = _mm512_inserti32x4::<3>(*line, row(3));
    }
    let lines = shuffled(shuffled(shuffled(shuffled(lines))));
    for (at, &line) in lines.iter().enumerate() {
        // SAFETY: the caller vouches for the row.
        unsafe { _mm512_storeu_si512(to.add(at * to_stride).cast(), line) };
    }
}

/// A perfect shuffle rotates the bits of a byte's index by one, so four of them swap row and
/// column. It has no loop, so that the vectors stay in registers.
#[inline]
#[target_feature(enable = "avx512bw")]
fn shuffled(lines: [__m512i; 16]) -> [__m512i; 16] {
    let low = |at: usize| _mm512_unpacklo_epi8(lines[at], lines[at + 8]);
    let high = |at: usize| _mm512_unpackhi_epi8(lines[at], lines[at + 8]);
    [
        low(0),
        high(0),
        low(1),
        high(1),
        low(2),
        high(2),
        low(3),
        high(3),
        low(4),
        high(4),
        low(5),
        high(5),
        low(6),
        high(6),
        low(7),
        high(7),
    ]
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn running_sum(before: u8, bytes: &mut [u8]) -> u8 {
    let last_byte = _mm512_set1_epi8(VECTOR as i8 - 1);
    let mut before = _mm512_set1_epi8(before as i8);
    let (groups, rest) = bytes.as_chunks_mut::<VECTOR>();
    for group in groups {
        let mut sums = load(group);
        for round in 0..VECTOR.ilog2() {
            let distance = 1 << round;
            let places = from_fn(|at| at.wrapping_sub(distance) as u8);
            let earlier = _mm512_maskz_permutexvar_epi8(u64::MAX << distance, places, sums);
            sums = _mm512_add_epi8(sums, earlier);
        }
        store(group, _mm512_add_epi8(sums, before));
        before = _mm512_add_epi8(before, _mm512_permutexvar_epi8(last_byte, sums));
    }
    avx2::running_sum(_mm512_cvtsi512_si32(before) as u8, rest)
}
