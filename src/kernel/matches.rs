//! Comparing short strings, with the vector instructions that every CPU of an architecture has.
//!
//! It is called from inside the parsers' loops, where a dispatch would cost more than it does.

/// How many bytes the two have in common from their start.
#[inline(always)]
pub fn common_prefix(first: &[u8; 16], second: &[u8; 16]) -> usize {
    (!equal_bytes(first, second)).trailing_zeros() as usize
}

/// The same for twice as many bytes.
#[inline(always)]
pub fn wide_common_prefix(first: &[u8; 32], second: &[u8; 32]) -> usize {
    let half = |at: usize| equal_bytes(&first.as_chunks().0[at], &second.as_chunks().0[at]);
    (!(half(0) | half(1) << 16)).trailing_zeros() as usize
}

/// A bit for each byte, from the lowest up: 1 as far as the two are equal, and then a 0. Bits 16
/// and up are 0, and the others after the first 0 are anything.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn equal_bytes(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    use std::arch::x86_64::*;
    // SAFETY: SSE2 is part of x86-64, and both arrays have the 16 bytes that are loaded.
    unsafe {
        let first = _mm_loadu_si128(first.as_ptr().cast());
        let second = _mm_loadu_si128(second.as_ptr().cast());
        _mm_movemask_epi8(_mm_cmpeq_epi8(first, second)) as u32
    }
}

#[cfg(not(target_arch = "x86_64"))]
use portable_equal_bytes as equal_bytes;

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn portable_equal_bytes(first: &[u8; 16], second: &[u8; 16]) -> u32 {
    let difference = u128::from_le_bytes(*first) ^ u128::from_le_bytes(*second);
    (1 << (difference.trailing_zeros() / 8)) - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_difference_is_found_wherever_it_is() {
        let first: [u8; 32] = std::array::from_fn(|at| at as u8);
        for common in 0..=32 {
            for bit in 0..8 {
                let mut second = first;
                if let Some(byte) = second.get_mut(common) {
                    *byte ^= 1 << bit;
                }
                assert_eq!(wide_common_prefix(&first, &second), common);
                let halves = [&first, &second].map(|bytes| bytes.first_chunk().unwrap());
                assert_eq!(common_prefix(halves[0], halves[1]), common.min(16));
                let portable = portable_equal_bytes(halves[0], halves[1]);
                assert_eq!(portable.trailing_ones() as usize, common.min(16));
            }
        }
    }
}
