//! Packing and unpacking with AVX-512, a vector of packed bytes at a time.

use super::vector::{VECTOR, from_fn, load, load_page, load_table, read_page, store};
use crate::kernel::avx2;
use crate::kernel::portable::packing::{Alphabet, VALUES_PER_MASK};
use std::arch::x86_64::*;

const MASKS_PER_VECTOR: usize = VECTOR / VALUES_PER_MASK;

#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn pack<const PER_BYTE: usize>(
    alphabet: &Alphabet,
    values: &[u8],
    packed: &mut [u8],
    escapes: &mut [u32],
) {
    let value_table = load_table(&alphabet.values);
    let code_page = load_page(&alphabet.codes);
    let even_bytes = from_fn(|at| 2 * at as u8);

    let (groups, _) = values.as_chunks::<VECTOR>().0.as_chunks::<PER_BYTE>();
    let (targets, _) = packed.as_chunks_mut::<VECTOR>();
    let (masks, _) = escapes.as_chunks_mut::<MASKS_PER_VECTOR>();
    let (masks, _) = masks.as_chunks_mut::<PER_BYTE>();
    for ((group, target), masks) in groups.iter().zip(targets).zip(masks) {
        let mut codes = [_mm512_setzero_si512(); PER_BYTE];
        for ((codes, values), masks) in codes.iter_mut().zip(group).zip(masks) {
            *codes = read_page(&code_page, load(values));
            let restored = _mm512_shuffle_epi8(value_table, *codes);
            let is_escape = _mm512_cmpneq_epi8_mask(restored, load(values));
            *masks = [is_escape as u32, (is_escape >> VALUES_PER_MASK) as u32];
        }
        // Each round joins neighbouring codes.
        for round in 1..=PER_BYTE.ilog2() {
            let vectors = PER_BYTE >> round;
            let code_bits = 4 / vectors;
            let factors = _mm512_set1_epi16(1 << (8 + code_bits) | 1);
            for at in 0..vectors {
                let low = _mm512_maddubs_epi16(codes[2 * at], factors);
                let high = _mm512_maddubs_epi16(codes[2 * at + 1], factors);
                codes[at] = _mm512_permutex2var_epi8(low, even_bytes, high);
            }
        }
        store(target, codes[0]);
    }
    let done = groups.len() * VECTOR;
    let rest = &values[done * PER_BYTE..];
    if !rest.is_empty() {
        let escapes = &mut escapes[done * PER_BYTE / VALUES_PER_MASK..];
        avx2::pack::<PER_BYTE>(alphabet, rest, &mut packed[done..], escapes);
    }
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn unpack<const PER_BYTE: usize>(alphabet: &Alphabet, packed: &[u8], out: &mut [u8]) -> u8 {
    let value_table = load_table(&alphabet.values);
    let code_bits = 8 / PER_BYTE;
    // Each value gets a copy of the byte that has its code, and shifts that code down.
    let shifts = from_fn(|at| (8 * at + at % PER_BYTE * code_bits) as u8);
    let code_mask = _mm512_set1_epi8((1 << code_bits) - 1);
    let mut highest = _mm512_setzero_si512();
    let (groups, _) = out.as_chunks_mut::<VECTOR>().0.as_chunks_mut::<PER_BYTE>();
    for (group, source) in groups.iter_mut().zip(packed.as_chunks::<VECTOR>().0) {
        for (index, target) in group.iter_mut().enumerate() {
            let places = from_fn(|at| ((index * VECTOR + at) / PER_BYTE) as u8);
            let copies = _mm512_permutexvar_epi8(places, load(source));
            let codes = _mm512_and_si512(_mm512_multishift_epi64_epi8(shifts, copies), code_mask);
            highest = _mm512_max_epu8(highest, codes);
            store(target, _mm512_shuffle_epi8(value_table, codes));
        }
    }
    let done = groups.len() * VECTOR;
    let rest = avx2::unpack::<PER_BYTE>(alphabet, &packed[done..], &mut out[done * PER_BYTE..]);
    let mut each = [0; VECTOR];
    store(&mut each, highest);
    each.into_iter().fold(rest, u8::max)
}
