//! Marking x86 instructions with AVX2.

use super::vector::load;
use crate::kernel::portable::branches::{ADDRESSING, CALL, GROUP, MODE_MASK, RELATIVE_MODE};
use std::arch::x86_64::*;

#[target_feature(enable = "avx2")]
pub fn mark_x86(bytes: &[u8], marks: &mut [u64]) {
    let all = |byte: u8| _mm256_set1_epi8(byte.cast_signed());
    // The three opcodes differ in their low four bits, so those can look up the rest. A shuffle
    // gives 0 for an index whose top bit is set, and so it looks up their complements.
    let mut complements = [u8::MAX; 32];
    for opcode in ADDRESSING {
        complements[usize::from(!opcode % 16)] = !opcode;
        complements[usize::from(!opcode % 16) + 16] = !opcode;
    }
    let complements = load(&complements);
    let half_mark = |bytes: &[u8]| {
        let opcodes = load(bytes);
        let flipped = _mm256_xor_si256(opcodes, all(u8::MAX));
        let is_addressing = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(complements, flipped), flipped);
        let modes = _mm256_and_si256(load(&bytes[1..]), all(MODE_MASK));
        let is_relative = _mm256_cmpeq_epi8(modes, all(RELATIVE_MODE));
        let is_call = _mm256_cmpeq_epi8(opcodes, all(CALL));
        let is_marked = _mm256_or_si256(is_call, _mm256_and_si256(is_addressing, is_relative));
        u64::from(_mm256_movemask_epi8(is_marked).cast_unsigned())
    };
    for (mark, group) in marks
        .iter_mut()
        .zip(bytes.windows(GROUP + 1).step_by(GROUP))
    {
        *mark = half_mark(group) | half_mark(&group[GROUP / 2..]) << (GROUP / 2);
    }
}
