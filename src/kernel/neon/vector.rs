//! Loads and stores that check their bounds, and what x86 has an instruction for.

use std::arch::aarch64::*;

/// The bytes in a vector.
pub const VECTOR: usize = 16;

/// The first 16 of `bytes`.
#[inline]
#[target_feature(enable = "neon")]
pub fn load(bytes: &[u8]) -> uint8x16_t {
    // SAFETY: the slicing checks that there are 16 bytes.
    unsafe { vld1q_u8(bytes[..VECTOR].as_ptr()) }
}

/// Writes the first 16 of `bytes`.
#[inline]
#[target_feature(enable = "neon")]
pub fn store(bytes: &mut [u8], vector: uint8x16_t) {
    // SAFETY: the slicing checks that there are 16 bytes.
    unsafe { vst1q_u8(bytes[..VECTOR].as_mut_ptr(), vector) }
}

/// The powers of two from 1 to 128, twice.
#[inline]
#[target_feature(enable = "neon")]
pub fn single_bits() -> uint8x16_t {
    vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201))
}

/// A bit for each of 64 bytes, which are all ones or all zeros.
#[inline]
#[target_feature(enable = "neon")]
pub fn mask_of(flags: [uint8x16_t; 4]) -> u64 {
    let [first, second, third, fourth] = flags.map(|flags| vandq_u8(flags, single_bits()));
    let nibbles = vpaddq_u8(vpaddq_u8(first, second), vpaddq_u8(third, fourth));
    vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(nibbles, nibbles)))
}

/// Transposes a square of bytes.
#[inline]
#[target_feature(enable = "neon")]
pub fn transposed(lines: [uint8x16_t; VECTOR]) -> [uint8x16_t; VECTOR] {
    // A perfect shuffle rotates the bits of a byte's index by one, so four of them swap row and
    // column.
    let shuffled = |before: [uint8x16_t; VECTOR]| {
        let mut after = before;
        for at in 0..VECTOR / 2 {
            after[2 * at] = vzip1q_u8(before[at], before[at + VECTOR / 2]);
            after[2 * at + 1] = vzip2q_u8(before[at], before[at + VECTOR / 2]);
        }
        after
    };
    shuffled(shuffled(shuffled(shuffled(lines))))
}
