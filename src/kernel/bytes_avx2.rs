//! The AVX2 forms of the loops in `bytes`.

use super::bytes::ByteSet;
use std::arch::x86_64::*;

#[inline]
#[target_feature(enable = "avx2")]
fn load_half(bytes: &[u8]) -> __m128i {
    // SAFETY: the slicing checks that there are 16 bytes.
    unsafe { _mm_loadu_si128(bytes[..16].as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8]) -> __m256i {
    // SAFETY: the slicing checks that there are 32 bytes.
    unsafe { _mm256_loadu_si256(bytes[..32].as_ptr().cast()) }
}

/// Searches whole blocks of 64 bytes, and gives their length.
#[target_feature(enable = "avx2,bmi1")]
pub fn find(set: &ByteSet, bytes: &[u8], found: &mut impl FnMut(usize)) -> usize {
    let [lower, upper] = [0, 16].map(|at| _mm256_broadcastsi128_si256(load_half(&set.0[at..])));
    let bit_of_row = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    let members = |bytes: __m256i| {
        // A shuffle gives zero where the index has its top bit set, so each half of the set answers only for its own.
        let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN));
        let column = _mm256_or_si256(
            _mm256_shuffle_epi8(lower, bytes),
            _mm256_shuffle_epi8(upper, flipped),
        );
        let bit = _mm256_shuffle_epi8(
            bit_of_row,
            _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7)),
        );
        u64::from(
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(column, bit), bit)) as u32,
        )
    };
    let blocks = bytes.as_chunks::<64>().0;
    for (batch, blocks) in blocks.chunks(64).enumerate() {
        // Hits are rare and fall anywhere. Listing the blocks that have one first saves a mispredicted branch for each.
        let (mut hits, mut len) = ([(0, 0); 64], 0);
        for (at, block) in blocks.iter().enumerate() {
            let mask = members(load(block)) | members(load(&block[32..])) << 32;
            hits[len % 64] = (64 * (64 * batch + at), mask);
            len += usize::from(mask != 0);
        }
        for &(start, mut mask) in &hits[..len] {
            while mask != 0 {
                found(start + mask.trailing_zeros() as usize);
                mask &= mask - 1;
            }
        }
    }
    64 * blocks.len()
}

/// Transposes in tiles of 32 rows by 16 columns, which overlap at the edges. Declines a matrix smaller than a tile.
#[target_feature(enable = "avx2")]
pub fn transpose(
    rows: usize,
    columns: usize,
    from: (&[u8], usize),
    to: (&mut [u8], usize),
) -> bool {
    if rows < 32 || columns < 16 {
        return false;
    }
    let fits = |len: usize, lines: usize, stride: usize, width: usize| {
        (lines - 1)
            .checked_mul(stride)
            .and_then(|start| start.checked_add(width))
            .is_some_and(|end| end <= len)
    };
    assert!(fits(from.0.len(), rows, from.1, columns) && fits(to.0.len(), columns, to.1, rows));
    let (source, target) = (from.0.as_ptr(), to.0.as_mut_ptr());
    for column in (0..columns)
        .step_by(16)
        .map(|column| column.min(columns - 16))
    {
        for row in (0..rows).step_by(32).map(|row| row.min(rows - 32)) {
            // SAFETY: the tile lies inside the matrix, which lies inside both slices by the assertion.
            unsafe {
                transpose_tile(
                    source.add(row * from.1 + column),
                    from.1,
                    target.add(column * to.1 + row),
                    to.1,
                )
            };
        }
    }
    true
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
            _mm256_loadu2_m128i(
                from.add((at + 16) * from_stride).cast(),
                from.add(at * from_stride).cast(),
            )
        };
    }
    // A perfect shuffle rotates the bits of a byte's index by one, so four of them swap row and column.
    for _ in 0..4 {
        let before = lines;
        for at in 0..8 {
            lines[2 * at] = _mm256_unpacklo_epi8(before[at], before[at + 8]);
            lines[2 * at + 1] = _mm256_unpackhi_epi8(before[at], before[at + 8]);
        }
    }
    for (at, &line) in lines.iter().enumerate() {
        // SAFETY: the caller vouches for the row.
        unsafe { _mm256_storeu_si256(to.add(at * to_stride).cast(), line) };
    }
}

/// Sums whole blocks of 32 bytes, and gives their length.
#[target_feature(enable = "avx2")]
pub fn running_sum(before: u8, bytes: &mut [u8]) -> usize {
    let (mut before, last_byte) = (_mm256_set1_epi8(before as i8), _mm256_set1_epi8(15));
    let blocks = bytes.as_chunks_mut::<32>().0;
    for block in &mut *blocks {
        let mut sums = load(block);
        sums = _mm256_add_epi8(sums, _mm256_slli_si256::<1>(sums));
        sums = _mm256_add_epi8(sums, _mm256_slli_si256::<2>(sums));
        sums = _mm256_add_epi8(sums, _mm256_slli_si256::<4>(sums));
        sums = _mm256_add_epi8(sums, _mm256_slli_si256::<8>(sums));
        // Each half's total is found apart from `before`, so only two additions wait for the block before.
        let totals = _mm256_shuffle_epi8(sums, last_byte);
        let swapped = _mm256_permute2x128_si256::<0x01>(totals, totals);
        sums = _mm256_add_epi8(
            sums,
            _mm256_blend_epi32::<0xf0>(_mm256_setzero_si256(), swapped),
        );
        // SAFETY: the block has 32 bytes.
        unsafe { _mm256_storeu_si256(block.as_mut_ptr().cast(), _mm256_add_epi8(sums, before)) };
        before = _mm256_add_epi8(before, _mm256_add_epi8(totals, swapped));
    }
    32 * blocks.len()
}
