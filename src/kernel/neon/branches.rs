//! Marking x86 instructions with NEON.

use super::vector::{load, mask_of};
use crate::kernel::portable::branches::{ADDRESSING, CALL, GROUP, MODE_MASK, RELATIVE_MODE};
use std::arch::aarch64::*;

#[target_feature(enable = "neon")]
pub fn mark_x86(bytes: &[u8], marks: &mut [u64]) {
    let is_marked = |bytes: &[u8]| {
        let opcodes = load(bytes);
        let is = |opcode: u8| vceqq_u8(opcodes, vdupq_n_u8(opcode));
        let [is_load, is_address, is_jump] = ADDRESSING.map(is);
        let is_addressing = vorrq_u8(vorrq_u8(is_load, is_address), is_jump);
        let modes = vandq_u8(load(&bytes[1..]), vdupq_n_u8(MODE_MASK));
        let is_relative = vceqq_u8(modes, vdupq_n_u8(RELATIVE_MODE));
        vbslq_u8(is_addressing, is_relative, is(CALL))
    };
    for (index, mark) in marks.iter_mut().enumerate() {
        let group = &bytes[index * GROUP..][..=GROUP];
        *mark = mask_of([0, 16, 32, 48].map(|at| is_marked(&group[at..])));
    }
}
