//! Writing integers as text.
//!
//! Each number gets a cell of a fixed length, and ends up somewhere inside it. The kernel has
//! the commonest cases.

use crate::kernel::Kernel;
use crate::kernel::digits::{
    Cells, Fixed, MEDIUM_DIGITS, SHORT_DIGITS, ZEROS, eight_digits, magnitude, sixteen_digits,
};
use crate::kernel::records::Span;
use crate::model::records::format::{
    Decimal, Group, MOST_PRINTED, Notation, POWERS_OF_TEN, Picture,
};
use crate::model::records::pieces::WORD;

/// The most room that a number takes.
pub const CELL: usize = MOST_PRINTED + WORD;
/// Pictures are made this many at a time.
const PICTURE_RUN: usize = 64;

/// Prints one or more integers, each of which has a [`CELL`] of room. Gives the room used.
pub fn print(kernel: Kernel, notation: &Notation, cells: Cells) -> usize {
    let integers = cells.integers;
    if integers.first() != integers.last() || integers.iter().any(|&integer| integer != integers[0])
    {
        return print_each(kernel, notation, cells);
    }
    let (first, others) = cells.spans.split_at_mut(1);
    let only = Cells {
        integers: &integers[..1],
        room: cells.room,
        origin: cells.origin,
        spans: &mut *first,
    };
    let used = print_each(kernel, notation, only);
    others.fill(first[0]);
    used
}

fn print_each(kernel: Kernel, notation: &Notation, cells: Cells) -> usize {
    match notation {
        Notation::Decimal(decimal) => print_decimals(kernel, *decimal, cells),
        &Notation::Hex { width, is_upper } => {
            cells.fill(|integer, cell| print_hex(integer, width, is_upper, cell))
        }
        Notation::Picture(picture) => kernel.run(
            #[inline(always)]
            || print_pictures(picture, cells),
        ),
    }
}

fn print_decimals(kernel: Kernel, decimal: Decimal, cells: Cells) -> usize {
    // No magnitude is above this, and one is at least half of it.
    let bound = kernel.run(
        #[inline(always)]
        || {
            cells
                .integers
                .iter()
                .fold(0, |all, &one| all | magnitude(one))
        },
    );
    let fits = |digits: usize| {
        bound < POWERS_OF_TEN[digits]
            && decimal.width + decimal.scale <= digits
            && decimal.padded_len == 0
    };
    if fits(SHORT_DIGITS) && decimal.scale == 0 {
        kernel.print_short(decimal.width, cells)
    } else if fits(MEDIUM_DIGITS) {
        let fixed = Fixed {
            width: decimal.width,
            scale: decimal.scale,
            least_decimals: decimal.least_decimals,
            point: decimal.point,
        };
        kernel.print_medium(fixed, cells)
    } else {
        kernel.run(
            #[inline(always)]
            || {
                cells.fill(
                    #[inline(always)]
                    |integer, cell| print_long(integer, decimal, cell),
                )
            },
        )
    }
}

/// Where a number ends at the earliest, if its point is at `point`.
#[inline(always)]
fn least_end(point: usize, decimal: Decimal) -> usize {
    match decimal.least_decimals {
        0 => point,
        decimals => point + 1 + decimals,
    }
}

#[inline(always)]
fn print_long(integer: u64, decimal: Decimal, cell: &mut [u8; CELL]) -> Span {
    const DIGITS: usize = 3 * WORD;
    let magnitude = magnitude(integer);
    let high = eight_digits(magnitude / POWERS_OF_TEN[16]);
    let low = sixteen_digits(magnitude % POWERS_OF_TEN[16]);
    let mut digits = [0; 2 * DIGITS];
    for (at, word) in [high, low as u64, (low >> 64) as u64]
        .into_iter()
        .enumerate()
    {
        digits[at * WORD..][..WORD].copy_from_slice(&(word ^ ZEROS).to_le_bytes());
    }
    let zeros_in_front = match high {
        0 => WORD + low.trailing_zeros() as usize / 8,
        _ => high.trailing_zeros() as usize / 8,
    };
    let zeros_behind = match low {
        0 => 2 * WORD + high.leading_zeros() as usize / 8,
        _ => low.leading_zeros() as usize / 8,
    };

    // The number is put together where there is room for spaces before it and whole moves after.
    let whole_digits = DIGITS - decimal.scale;
    let mut line = [b' '; MOST_PRINTED + 2 * DIGITS + CELL];
    let point = MOST_PRINTED + whole_digits;
    line[MOST_PRINTED..][..DIGITS].copy_from_slice(&digits[..DIGITS]);
    line[point] = decimal.point;
    line[point + 1..][..DIGITS].copy_from_slice(&digits[whole_digits..][..DIGITS]);
    let first = MOST_PRINTED + zeros_in_front.min(whole_digits - decimal.width);
    line[first - DIGITS..first].fill(b' ');
    let is_negative = (integer as i64) < 0;
    line[first - 1] = if is_negative { b'-' } else { b' ' };
    let end = match decimal.scale.saturating_sub(zeros_behind) {
        0 => point,
        decimals => point + 1 + decimals,
    };
    let end = end.max(least_end(point, decimal));
    let start = (first - usize::from(is_negative)).min(end - decimal.padded_len);
    cell.copy_from_slice(&line[start..][..CELL]);
    Span::new(0, end - start)
}

#[inline(always)]
fn print_hex(integer: u64, width: usize, is_upper: bool, cell: &mut [u8; 2 * WORD]) -> Span {
    const ONES: u64 = u64::from_le_bytes([1; WORD]);
    let letter_offset = u64::from(if is_upper { b'A' } else { b'a' } - b'0' - 10);
    for (half, room) in [integer >> 32, integer & 0xffff_ffff]
        .into_iter()
        .zip(cell.as_chunks_mut::<WORD>().0)
    {
        let fours = (half | half << 16) & 0x0000_ffff_0000_ffff;
        let pairs = (fours | fours << 8) & 0x00ff_00ff_00ff_00ff;
        let digits = (pairs | pairs << 4) & (15 * ONES);
        let is_letter = (digits + 6 * ONES) >> 4 & ONES;
        *room = (digits + ZEROS + is_letter * letter_offset).to_be_bytes();
    }
    let needless = integer.leading_zeros() as usize / 4;
    Span::between(needless.min(cell.len() - width), cell.len())
}

#[inline(always)]
fn print_pictures(picture: &Picture, cells: Cells) -> usize {
    let (room, _) = cells.room.as_chunks_mut::<MOST_PRINTED>();
    for (integers, room) in cells
        .integers
        .chunks(PICTURE_RUN)
        .zip(room.chunks_mut(PICTURE_RUN))
    {
        print_picture_run(picture, integers, &mut room[..integers.len()]);
    }
    for (at, span) in cells.spans.iter_mut().enumerate() {
        *span = Span::new(cells.origin + at * MOST_PRINTED, picture.text.len());
    }
    MOST_PRINTED * cells.integers.len()
}

/// Prints one group of all the integers after another. The high groups seldom differ within a run,
/// and are then printed only once.
#[inline(always)]
fn print_picture_run(picture: &Picture, integers: &[u64], cells: &mut [[u8; MOST_PRINTED]]) {
    let mut least = integers.iter().copied().fold(u64::MAX, u64::min);
    let mut most = integers.iter().copied().fold(0, u64::max);
    let mut shared = picture.groups.len();
    while shared > 0 && least != most {
        shared -= 1;
        least /= picture.groups[shared].radix;
        most /= picture.groups[shared].radix;
    }
    let mut text = [[0; MOST_PRINTED]];
    text[0][..picture.text.len()].copy_from_slice(&picture.text);
    let (shared, varying) = picture.groups.split_at(shared);
    let mut left = [least];
    for group in shared.iter().rev() {
        print_group(group, group.radix, &mut left, &mut text);
    }
    cells.fill(text[0]);

    let mut left = [0; PICTURE_RUN];
    let left = &mut left[..integers.len()];
    left.copy_from_slice(integers);
    for group in varying.iter().rev() {
        // Dividing by a constant is much quicker.
        match group.radix {
            60 => print_group(group, 60, left, cells),
            100 => print_group(group, 100, left, cells),
            radix => print_group(group, radix, left, cells),
        }
    }
}

/// Prints the lowest group of each integer, and leaves the rest of it.
#[inline(always)]
fn print_group(group: &Group, radix: u64, integers: &mut [u64], cells: &mut [[u8; MOST_PRINTED]]) {
    for (integer, cell) in integers.iter_mut().zip(cells) {
        let value = *integer % radix;
        *integer /= radix;
        let room = &mut cell[group.start..][..group.width];
        if let [tens, ones] = room {
            *tens = b'0' + value as u8 / 10;
            *ones = b'0' + value as u8 % 10;
        } else {
            let digits = (eight_digits(value) ^ ZEROS).to_be_bytes();
            for (byte, digit) in room.iter_mut().rev().zip(digits) {
                *byte = digit;
            }
        }
    }
}
