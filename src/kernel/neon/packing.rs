//! Packing and unpacking with NEON.
//!
//! Both go in rounds that join or split neighbouring codes, so one loop serves every width.

use super::vector::{VECTOR, load, mask_of, store};
use crate::kernel::portable;
use crate::kernel::portable::packing::{Alphabet, VALUES_PER_MASK};
use std::arch::aarch64::*;

/// Values are packed this many vectors at a time, which gives one packed vector at the least width.
const VECTORS: usize = 8;
const GROUP: usize = VECTORS * VECTOR;

#[target_feature(enable = "neon")]
pub fn pack<const PER_BYTE: usize>(
    alphabet: &Alphabet,
    values: &[u8],
    packed: &mut [u8],
    escapes: &mut [u32],
) {
    let value_table = load(&alphabet.values);
    let (starts, window_count) = alphabet.windows();
    let (groups, rest) = values.as_chunks::<GROUP>();
    let (packed, packed_rest) = packed.split_at_mut(groups.len() * GROUP / PER_BYTE);
    let (escapes, escapes_rest) = escapes.split_at_mut(groups.len() * GROUP / VALUES_PER_MASK);
    let targets = packed.chunks_exact_mut(GROUP / PER_BYTE);
    let (masks, _) = escapes.as_chunks_mut::<{ GROUP / VALUES_PER_MASK }>();
    for ((group, target), masks) in groups.iter().zip(targets).zip(masks) {
        let values: [_; VECTORS] = std::array::from_fn(|at| load(&group[at * VECTOR..]));
        let mut codes = [vdupq_n_u8(0); VECTORS];
        for &start in &starts[..window_count] {
            let code_table = load(&alphabet.codes[usize::from(start)..]);
            for (codes, values) in codes.iter_mut().zip(values) {
                // A look-up outside the table gives 0.
                let index = vsubq_u8(values, vdupq_n_u8(start));
                *codes = vorrq_u8(*codes, vqtbl1q_u8(code_table, index));
            }
        }
        let is_member = |at: usize| vceqq_u8(vqtbl1q_u8(value_table, codes[at]), values[at]);
        let low = !mask_of([0, 1, 2, 3].map(is_member));
        let high = !mask_of([4, 5, 6, 7].map(is_member));
        *masks = [low, low >> 32, high, high >> 32].map(|mask| mask as u32);
        for round in 0..PER_BYTE.ilog2() {
            let code_bits = vdupq_n_s8((8 / PER_BYTE as i8) << round);
            for at in 0..VECTORS >> (round + 1) {
                let even = vuzp1q_u8(codes[2 * at], codes[2 * at + 1]);
                let odd = vuzp2q_u8(codes[2 * at], codes[2 * at + 1]);
                codes[at] = vorrq_u8(even, vshlq_u8(odd, code_bits));
            }
        }
        for (target, joined) in target.chunks_exact_mut(VECTOR).zip(codes) {
            store(target, joined);
        }
    }
    if !rest.is_empty() {
        portable::pack::<PER_BYTE>(alphabet, rest, packed_rest, escapes_rest);
    }
}

#[target_feature(enable = "neon")]
pub fn unpack<const PER_BYTE: usize>(alphabet: &Alphabet, packed: &[u8], out: &mut [u8]) -> u8 {
    let value_table = load(&alphabet.values);
    let mut highest = vdupq_n_u8(0);
    let (targets, _) = out.as_chunks_mut::<VECTOR>();
    let (groups, _) = targets.as_chunks_mut::<PER_BYTE>();
    for (group, source) in groups.iter_mut().zip(packed.as_chunks::<VECTOR>().0) {
        let mut codes = [load(source); PER_BYTE];
        for round in 0..PER_BYTE.ilog2() {
            let code_bits = 4 >> round;
            for at in (0..1 << round).rev() {
                let even = vandq_u8(codes[at], vdupq_n_u8((1 << code_bits) - 1));
                let odd = vshlq_u8(codes[at], vdupq_n_s8(-code_bits));
                codes[2 * at] = vzip1q_u8(even, odd);
                codes[2 * at + 1] = vzip2q_u8(even, odd);
            }
        }
        // Only one comparison waits for the last group.
        let own_highest = codes.into_iter().reduce(|one, other| vmaxq_u8(one, other));
        highest = vmaxq_u8(highest, own_highest.unwrap_or(highest));
        for (target, codes) in group.iter_mut().zip(codes) {
            store(target, vqtbl1q_u8(value_table, codes));
        }
    }
    let done = groups.len() * VECTOR;
    let rest = portable::unpack::<PER_BYTE>(alphabet, &packed[done..], &mut out[done * PER_BYTE..]);
    rest.max(vmaxvq_u8(highest))
}
