//! Finding, summing and transposing bytes with AVX2.

use super::planes::transposed;
use super::vector::{load, load_table, store};
use crate::kernel::portable;
use crate::kernel::portable::byte_set::ByteSet;
use crate::kernel::portable::bytes::{Transposition, find_by_masks, tile_starts};
use std::arch::x86_64::*;

/// A matrix is transposed in tiles of this shape, which fill 16 vectors.
const TILE_ROWS: usize = 32;
const TILE_COLUMNS: usize = 16;

#[target_feature(enable = "avx2,bmi1")]
pub fn find(set: &ByteSet, bytes: &[u8], found: impl FnMut(usize)) {
    let lower = load_table(&set.tables[0]);
    let upper = load_table(&set.tables[1]);
    let single_bits = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    let members = |bytes: __m256i| {
        // A shuffle gives zero where the index has its top bit set, so each of the set's tables
        // answers only for its own values.
        let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN));
        let entries = _mm256_or_si256(
            _mm256_shuffle_epi8(lower, bytes),
            _mm256_shuffle_epi8(upper, flipped),
        );
        let bit_numbers = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7));
        let bits = _mm256_shuffle_epi8(single_bits, bit_numbers);
        let is_member = _mm256_cmpeq_epi8(_mm256_and_si256(entries, bits), bits);
        u64::from(_mm256_movemask_epi8(is_member) as u32)
    };
    let mask_of = |group: &[u8; 64]| members(load(group)) | members(load(&group[32..])) << 32;
    find_by_masks(bytes, mask_of, found);
}

#[target_feature(enable = "avx2")]
pub fn transpose(shape: Transposition, from: &[u8], to: &mut [u8]) {
    if shape.rows < TILE_ROWS || shape.columns < TILE_COLUMNS {
        return portable::transpose(shape, from, to);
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
/// `from` has 32 rows of 16 bytes, and `to` has 16 rows of 32, each at its stride.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn transpose_tile(from: *const u8, from_stride: usize, to: *mut u8, to_stride: usize) {
    let mut lines = [_mm256_setzero_si256(); 16];
    for (at, line) in lines.iter_mut().enumerate() {
        // SAFETY: the caller vouches for both rows.
        *line = unsafe {
            let low = from.add(at * from_stride);
            let high = from.add((at + 16) * from_stride);
            _mm256_loadu2_m128i(high.cast(), low.cast())
        };
    }
    for (at, &line) in transposed(lines).iter().enumerate() {
        // SAFETY: the caller vouches for the row.
        unsafe { _mm256_storeu_si256(to.add(at * to_stride).cast(), line) };
    }
}

#[target_feature(enable = "avx2")]
pub fn running_sum(before: u8, bytes: &mut [u8]) -> u8 {
    let last_byte = _mm256_set1_epi8(15);
    let mut before = _mm256_set1_epi8(before as i8);
    let (groups, rest) = bytes.as_chunks_mut::<32>();
    for group in groups {
        let mut sums = load(group);
        sums = _mm256_add_epi8(sums, _mm256_slli_si256::<1>(sums));
        sums = _mm256_add_epi8(sums, _mm256_slli_si256::<2>(sums));
        sums = _mm256_add_epi8(sums, _mm256_slli_si256::<4>(sums));
        sums = _mm256_add_epi8(sums, _mm256_slli_si256::<8>(sums));
        // Each half's total is found apart from `before`, so only two additions wait for the group
        // before.
        let totals = _mm256_shuffle_epi8(sums, last_byte);
        let swapped = _mm256_permute2x128_si256::<0x01>(totals, totals);
        let carried = _mm256_blend_epi32::<0xf0>(_mm256_setzero_si256(), swapped);
        sums = _mm256_add_epi8(sums, carried);
        store(group, _mm256_add_epi8(sums, before));
        before = _mm256_add_epi8(before, _mm256_add_epi8(totals, swapped));
    }
    portable::running_sum(_mm256_cvtsi256_si32(before) as u8, rest)
}
