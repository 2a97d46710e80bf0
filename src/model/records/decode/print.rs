//! Writing integers as text.
//!
//! Each number gets a cell of a fixed length, and ends up somewhere inside it. Digits are made
//! eight at a time in a word, whose lowest byte is the first digit.

use crate::kernel::records::Span;
use crate::model::records::format::{Decimal, MOST_PRINTED, Notation, POWERS_OF_TEN, Picture};

/// The most room that a number takes.
pub const CELL: usize = MOST_PRINTED + WORD;
const WORD: usize = size_of::<u64>();
const ZEROS: u64 = u64::from_le_bytes([b'0'; WORD]);
const EIGHT_DIGITS: u64 = POWERS_OF_TEN[8];
/// What turns a zero in front of a number into its sign.
const ZERO_TO_MINUS: u8 = b'0' ^ b'-';
/// The digits that leave room for a sign in one word, and for a sign and a point in two.
const SHORT_DIGITS: usize = WORD - 1;
const MEDIUM_DIGITS: usize = 2 * WORD - 2;

/// Prints `integers` into `room`, and tells in `spans` where each is, as if `room` began at `origin`.
///
/// `room` has a [`CELL`] for each. Gives how much of it is used.
#[inline(always)]
pub fn print(
    notation: &Notation,
    integers: &[u64],
    room: &mut [u8],
    origin: usize,
    spans: &mut [Span],
) -> usize {
    let cells = Cells {
        integers,
        room,
        origin,
        spans,
    };
    match notation {
        Notation::Decimal(decimal) => print_decimals(*decimal, cells),
        &Notation::Hex { width, is_upper } => cells.fill(
            #[inline(always)]
            |integer, cell| print_hex(integer, width, is_upper, cell),
        ),
        Notation::Picture(picture) => print_pictures(picture, cells),
    }
}

struct Cells<'a> {
    integers: &'a [u64],
    room: &'a mut [u8],
    origin: usize,
    spans: &'a mut [Span],
}

impl Cells<'_> {
    /// `print` fills a cell of `N` bytes, and tells where in it the number is.
    #[inline(always)]
    fn fill<const N: usize>(self, mut print: impl FnMut(u64, &mut [u8; N]) -> Span) -> usize {
        let (cells, _) = self.room.as_chunks_mut::<N>();
        let mut origin = self.origin as u32;
        for ((&integer, cell), span) in self.integers.iter().zip(cells).zip(self.spans) {
            let inside = print(integer, cell);
            *span = Span {
                start: origin + inside.start,
                len: inside.len,
            };
            origin += N as u32;
        }
        N * self.integers.len()
    }
}

/// The eight digits of a value below 10^8, from 0 to 9 each.
///
/// Each step divides all parts at once, by a multiplication and a shift that are exact in range.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
    let value = u64::from(value as u32);
    let high = (value * 109_951_163) >> 40;
    let fours = high | value.wrapping_sub(high * 10_000) << 32;
    let hundreds = fours.wrapping_mul(10_486) >> 20 & 0x0000_007f_0000_007f;
    let pairs = hundreds | fours.wrapping_sub(hundreds * 100) << 16;
    let tens = pairs.wrapping_mul(103) >> 10 & 0x000f_000f_000f_000f;
    tens | pairs.wrapping_sub(tens * 10) << 8
}

#[inline(always)]
fn sixteen_digits(value: u64) -> u128 {
    let high = eight_digits(value / EIGHT_DIGITS);
    u128::from(high) | u128::from(eight_digits(value % EIGHT_DIGITS)) << 64
}

#[inline(always)]
fn magnitude(integer: u64) -> u64 {
    (integer as i64).unsigned_abs()
}

#[inline(always)]
fn print_decimals(decimal: Decimal, cells: Cells) -> usize {
    // No magnitude is above this, and one is at least half of it.
    let bound = cells
        .integers
        .iter()
        .fold(0, |all, &one| all | magnitude(one));
    let fits = |digits: usize| {
        bound < POWERS_OF_TEN[digits]
            && decimal.width + decimal.scale <= digits
            && decimal.padded_len == 0
    };
    if fits(SHORT_DIGITS) && decimal.scale == 0 {
        cells.fill(
            #[inline(always)]
            |integer, cell| print_short(integer, decimal.width, cell),
        )
    } else if fits(MEDIUM_DIGITS) && decimal.scale == 0 {
        cells.fill(
            #[inline(always)]
            |integer, cell| print_medium_whole(integer, decimal.width, cell),
        )
    } else if fits(MEDIUM_DIGITS) {
        cells.fill(
            #[inline(always)]
            |integer, cell| print_medium_fraction(integer, decimal, cell),
        )
    } else {
        cells.fill(
            #[inline(always)]
            |integer, cell| print_long(integer, decimal, cell),
        )
    }
}

#[inline(always)]
fn print_short(integer: u64, width: usize, cell: &mut [u8; WORD]) -> Span {
    let digits = eight_digits(magnitude(integer));
    let first_needed = 1 << (8 * (WORD - width));
    let sign_len = (integer >> 63) as u32;
    let start = (digits | first_needed).trailing_zeros() / 8 - sign_len;
    let sign = u64::from(sign_len * u32::from(ZERO_TO_MINUS)) << (8 * start);
    *cell = (digits ^ ZEROS ^ sign).to_le_bytes();
    Span::between(start as usize, WORD)
}

/// Puts the digits into the cell, with the sign before the first that is not a needless zero.
/// Gives where the number starts.
#[inline(always)]
fn put_signed(integer: u64, digits: u128, needless: usize, cell: &mut [u8; 2 * WORD]) -> usize {
    let zeros = u128::from(ZEROS) << 64 | u128::from(ZEROS);
    *cell = (digits ^ zeros).to_le_bytes();
    let first = (digits | 1 << (8 * needless)).trailing_zeros() as usize / 8;
    cell[first.wrapping_sub(1) % cell.len()] = b'-';
    first - (integer >> 63) as usize
}

#[inline(always)]
fn print_medium_whole(integer: u64, width: usize, cell: &mut [u8; 2 * WORD]) -> Span {
    let digits = sixteen_digits(magnitude(integer));
    let start = put_signed(integer, digits, cell.len() - width, cell);
    Span::between(start, cell.len())
}

#[inline(always)]
fn print_medium_fraction(integer: u64, decimal: Decimal, cell: &mut [u8; 2 * WORD]) -> Span {
    let digits = sixteen_digits(magnitude(integer));
    let point = cell.len() - decimal.scale - 1;
    let fraction = digits & u128::MAX << (8 * (point + 1));
    let with_gap = (digits ^ fraction) >> 8 | fraction;
    let start = put_signed(integer, with_gap, point - decimal.width, cell);
    cell[point] = decimal.point;
    let needed_end = cell.len() - fraction.leading_zeros() as usize / 8;
    Span::between(start, needed_end.max(least_end(point, decimal)))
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

/// Each picture starts as a copy of the one before, since its high groups seldom change.
#[inline(always)]
fn print_pictures(picture: &Picture, cells: Cells) -> usize {
    let mut text = [0; CELL];
    text[..picture.text.len()].copy_from_slice(&picture.text);
    // For each group, the integer that it and the groups before it show.
    let mut shown = [None; MOST_PRINTED];
    cells.fill(
        #[inline(always)]
        |mut integer, cell: &mut [u8; MOST_PRINTED]| {
            for (group, shown) in picture.groups.iter().zip(&mut shown).rev() {
                if shown.replace(integer) == Some(integer) {
                    break;
                }
                let value = integer % group.radix;
                integer /= group.radix;
                let room = &mut text[group.start..][..group.width];
                if let [tens, ones] = room {
                    *tens = b'0' + value as u8 / 10;
                    *ones = b'0' + value as u8 % 10;
                } else {
                    let digits = (eight_digits(value) ^ ZEROS).to_le_bytes();
                    room.copy_from_slice(&digits[WORD - group.width..]);
                }
            }
            cell.copy_from_slice(&text[..MOST_PRINTED]);
            Span::new(0, picture.text.len())
        },
    )
}
