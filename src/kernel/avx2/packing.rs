//! Packing and unpacking with AVX2, a vector of packed bytes at a time.
//!
//! Both go in rounds that join or split neighbouring codes, so one loop serves every width.

use super::vector::{load, load_table, store};
use crate::kernel::portable;
use crate::kernel::portable::packing::Alphabet;
use std::arch::x86_64::*;

const VECTOR: usize = 32;
/// Puts the quarters of a vector in the order 0, 2, 1, 3, to match instructions that treat each
/// half on its own.
const CROSS_HALVES: i32 = 0xd8;

#[target_feature(enable = "avx2")]
pub fn pack<const PER_BYTE: usize>(
    alphabet: &Alphabet,
    values: &[u8],
    packed: &mut [u8],
    escapes: &mut [u32],
) {
    let value_table = load_table(&alphabet.values);
    let (starts, window_count) = alphabet.windows();
    let firsts = starts.map(|start| _mm256_set1_epi8(start as i8));
    let code_tables = starts.map(|start| load_table(&alphabet.codes[usize::from(start)..]));
    // Added with saturation, this sets the top bit of any index from 16 up: a shuffle then gives 0.
    let window_limit = _mm256_set1_epi8(0x70);

    let (groups, _) = values.as_chunks::<VECTOR>().0.as_chunks::<PER_BYTE>();
    let (targets, _) = packed.as_chunks_mut::<VECTOR>();
    let (masks, _) = escapes.as_chunks_mut::<PER_BYTE>();
    for ((group, target), masks) in groups.iter().zip(targets).zip(masks) {
        let mut codes = [_mm256_setzero_si256(); PER_BYTE];
        for (&first, &code_table) in firsts.iter().zip(&code_tables[..window_count]) {
            for (codes, values) in codes.iter_mut().zip(group) {
                let index = _mm256_adds_epu8(_mm256_sub_epi8(load(values), first), window_limit);
                *codes = _mm256_or_si256(*codes, _mm256_shuffle_epi8(code_table, index));
            }
        }
        for ((mask, &codes), values) in masks.iter_mut().zip(&codes).zip(group) {
            let restored = _mm256_shuffle_epi8(value_table, codes);
            *mask = !_mm256_movemask_epi8(_mm256_cmpeq_epi8(restored, load(values))) as u32;
        }
        for round in 1..=PER_BYTE.ilog2() {
            let vectors = PER_BYTE >> round;
            let code_bits = 4 / vectors;
            let factors = _mm256_set1_epi16(1 << (8 + code_bits) | 1);
            for at in 0..vectors {
                let low = _mm256_maddubs_epi16(codes[2 * at], factors);
                let high = _mm256_maddubs_epi16(codes[2 * at + 1], factors);
                let joined = _mm256_packus_epi16(low, high);
                codes[at] = _mm256_permute4x64_epi64::<CROSS_HALVES>(joined);
            }
        }
        store(target, codes[0]);
    }
    let done = groups.len();
    let rest = &values[done * VECTOR * PER_BYTE..];
    if !rest.is_empty() {
        let packed = &mut packed[done * VECTOR..];
        portable::pack::<PER_BYTE>(alphabet, rest, packed, &mut escapes[done * PER_BYTE..]);
    }
}

#[target_feature(enable = "avx2")]
pub fn unpack<const PER_BYTE: usize>(alphabet: &Alphabet, packed: &[u8], out: &mut [u8]) -> u8 {
    let value_table = load_table(&alphabet.values);
    let mut highest = _mm256_setzero_si256();
    let (groups, _) = out.as_chunks_mut::<VECTOR>().0.as_chunks_mut::<PER_BYTE>();
    for (group, source) in groups.iter_mut().zip(packed.as_chunks::<VECTOR>().0) {
        let mut codes = [load(source); PER_BYTE];
        for round in 0..PER_BYTE.ilog2() {
            let code_bits = 4 >> round;
            let mask = _mm256_set1_epi8((1 << code_bits) - 1);
            for at in (0..1 << round).rev() {
                let joined = _mm256_permute4x64_epi64::<CROSS_HALVES>(codes[at]);
                let even = _mm256_and_si256(joined, mask);
                let shifted = _mm256_srl_epi16(joined, _mm_cvtsi32_si128(code_bits));
                let odd = _mm256_and_si256(shifted, mask);
                codes[2 * at] = _mm256_unpacklo_epi8(even, odd);
                codes[2 * at + 1] = _mm256_unpackhi_epi8(even, odd);
            }
        }
        for (target, codes) in group.iter_mut().zip(codes) {
            highest = _mm256_max_epu8(highest, codes);
            store(target, _mm256_shuffle_epi8(value_table, codes));
        }
    }
    let done = groups.len() * VECTOR;
    let rest = portable::unpack::<PER_BYTE>(alphabet, &packed[done..], &mut out[done * PER_BYTE..]);
    let mut each = [0; VECTOR];
    store(&mut each, highest);
    each.into_iter().fold(rest, u8::max)
}
