//! The relative addresses of x86 code: those of calls, and x86-64's of data.
//!
//! Jumps are left alone. Most stay within their function, and repeat better as they are.

use super::region::Direction;
use crate::kernel::Kernel;
use crate::kernel::branches::{CALL, GROUP};

/// An operand is converted only if it is a signed number of this many bits. Others are seldom
/// addresses, and more often the bytes after something that only looked like an opcode.
const ADDRESS_BITS: u32 = 27;
const OPERAND_LEN: usize = size_of::<i32>();
/// The longest instruction that is converted: an opcode, a ModRM byte and an operand.
const LONGEST: usize = 2 + OPERAND_LEN;

/// Instructions are listed for this many bytes at a time, which stay in the first-level cache.
const TILE: usize = 32 * GROUP;
/// A group's first marks are listed without asking how many it has, which cannot be predicted.
const LISTED_BLINDLY: usize = 4;

/// Converts `code`, which lies at `start` in its frame.
pub fn convert(kernel: Kernel, code: &mut [u8], start: usize, direction: Direction) {
    // Each direction gets its own loop.
    match direction {
        Direction::ToAbsolute => change_operands(kernel, code, move |end, operand| {
            moved(operand, start + end, Direction::ToAbsolute)
        }),
        Direction::ToRelative => change_operands(kernel, code, move |end, operand| {
            moved(operand, start + end, Direction::ToRelative)
        }),
    }
}

/// The `operand` that ends at `position`, converted if it is an address.
#[inline(always)]
fn moved(operand: i32, position: usize, direction: Direction) -> i32 {
    let moved = narrowed(operand.wrapping_add(direction.signed(position)));
    std::hint::select_unpredictable(is_address(operand), moved, operand)
}

/// Whether an operand is one that is converted.
#[inline(always)]
pub fn is_address(operand: i32) -> bool {
    narrowed(operand) == operand
}

#[inline(always)]
fn narrowed(value: i32) -> i32 {
    const SPARE: u32 = i32::BITS - ADDRESS_BITS;
    value << SPARE >> SPARE
}

/// Replaces the operand of each marked instruction by what `change` makes of its end and its value.
///
/// No instruction starts within an operand, even one that stays as it is. So the same instructions
/// are found whatever the operands hold, which makes the conversion reversible on any bytes.
#[inline(always)]
pub fn change_operands(kernel: Kernel, code: &mut [u8], change: impl FnMut(usize, i32) -> i32) {
    kernel.run(
        #[inline(always)]
        move || {
            // Values that a closure has captured would be read again after each store.
            let mut change = change;
            let code = code;
            let mut places = [0; TILE + LISTED_BLINDLY];
            let mut end = 0;
            let Some(last) = code.len().checked_sub(LONGEST) else {
                return;
            };
            for tile_start in (0..=last as u32).step_by(TILE) {
                let count = list_marked(kernel, code, tile_start, &mut places);
                for &place in &places[..count] {
                    let at = place as usize;
                    if at >= end && at <= last {
                        let instruction = &mut code[at..at + LONGEST];
                        let opcode_len = 1 + usize::from(instruction[0] != CALL);
                        end = at + opcode_len + OPERAND_LEN;
                        let operand = &mut instruction[opcode_len..][..OPERAND_LEN];
                        let value = i32::from_le_bytes(std::array::from_fn(|at| operand[at]));
                        operand.copy_from_slice(&change(end, value).to_le_bytes());
                    }
                }
            }
        },
    );
}

/// Lists the marked places in the tile of `code` that begins at `start`, and gives their number.
#[inline(always)]
fn list_marked(
    kernel: Kernel,
    code: &[u8],
    start: u32,
    places: &mut [u32; TILE + LISTED_BLINDLY],
) -> usize {
    let code = &code[start as usize..];
    let mut marks = [0; TILE / GROUP];
    let mut groups = marks.len().min((code.len() - 1) / GROUP);
    kernel.mark_x86(code, &mut marks[..groups]);
    if groups < marks.len() {
        let rest = &code[groups * GROUP..];
        let mut padded = [0; GROUP + 1];
        padded[..rest.len()].copy_from_slice(rest);
        kernel.mark_x86(&padded, &mut marks[groups..=groups]);
        groups += 1;
    }

    let mut count = 0;
    for (group, mut mark) in marks[..groups].iter().copied().enumerate() {
        let mut listed = count;
        count += mark.count_ones() as usize;
        loop {
            for place in &mut places[listed..listed + LISTED_BLINDLY] {
                *place = start + (group * GROUP) as u32 + mark.trailing_zeros();
                mark &= mark.wrapping_sub(1);
            }
            listed += LISTED_BLINDLY;
            if mark == 0 {
                break;
            }
        }
    }
    count
}
