//! Writing integers as decimal text.
//!
//! Digits are made eight at a time in a word, whose lowest byte is the first digit.

use super::records::Span;

const WORD: usize = size_of::<u64>();
/// What turns a word of digits into text.
pub const ZEROS: u64 = u64::from_le_bytes([b'0'; WORD]);
pub const EIGHT_DIGITS: u64 = 100_000_000;
/// What turns a zero in front of a number into its sign.
pub const ZERO_TO_MINUS: u8 = b'0' ^ b'-';
/// The cells of short and of medium numbers.
pub const SHORT_CELL: usize = WORD;
pub const MEDIUM_CELL: usize = 2 * WORD;
/// The digits that leave room for a sign in a short cell, and for a point too in a medium one.
pub const SHORT_DIGITS: usize = SHORT_CELL - 1;
pub const MEDIUM_DIGITS: usize = MEDIUM_CELL - 2;

/// Signed integers that are to be printed, each somewhere in a cell of a fixed length.
pub struct Cells<'a> {
    pub integers: &'a [u64],
    /// Room for the cells, end to end.
    pub room: &'a mut [u8],
    /// What the spans count the start of `room` as.
    pub origin: usize,
    /// For each integer, where its text is.
    pub spans: &'a mut [Span],
}

impl Cells<'_> {
    /// `print` fills a cell of `N` bytes, and tells where in it the number is. Gives the room used.
    #[inline(always)]
    pub fn fill<const N: usize>(self, mut print: impl FnMut(u64, &mut [u8; N]) -> Span) -> usize {
        let (cells, _) = self.room.as_chunks_mut::<N>();
        let mut origin = self.origin;
        for ((&integer, cell), span) in self.integers.iter().zip(cells).zip(self.spans) {
            let inside = print(integer, cell);
            *span = Span::new(origin + inside.start(), inside.len());
            origin += N;
        }
        N * self.integers.len()
    }

    /// What is left after the first `count` cells of `len` bytes.
    #[cfg(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_endian = "little")
    ))]
    #[inline(always)]
    pub(in crate::kernel) fn skip(self, count: usize, len: usize) -> Self {
        Self {
            integers: &self.integers[count..],
            room: &mut self.room[count * len..],
            origin: self.origin + count * len,
            spans: &mut self.spans[count..],
        }
    }
}

/// How integers that count units of a last decimal place are written.
#[derive(Clone, Copy, Debug)]
pub struct Fixed {
    /// The fewest digits before the point, at least 1.
    pub width: usize,
    /// The most digits after it.
    pub scale: usize,
    /// Zeros at the end are dropped, down to this many digits after the point.
    pub least_decimals: usize,
    pub point: u8,
}

impl Fixed {
    /// The place of the point in a medium cell. Without decimals, it is just past the cell.
    #[inline(always)]
    pub(in crate::kernel) fn point_place(self) -> usize {
        MEDIUM_CELL - self.scale - usize::from(self.scale > 0)
    }

    /// The byte shuffle that moves the digits before the point up a place, and leaves 0 for it.
    #[cfg(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_endian = "little")
    ))]
    pub(in crate::kernel) fn gap_maker(self) -> [u8; MEDIUM_CELL] {
        /// What makes a shuffle give 0.
        const NOTHING: u8 = 0x80;
        let point = self.point_place();
        std::array::from_fn(|at| match at {
            _ if at == point => NOTHING,
            _ => at as u8 + u8::from(at < point && self.scale > 0),
        })
    }

    /// A medium cell with the point, and zeros in all other places.
    #[inline(always)]
    pub(in crate::kernel) fn zeros(self) -> [u8; MEDIUM_CELL] {
        std::array::from_fn(|at| {
            if at == self.point_place() {
                self.point
            } else {
                b'0'
            }
        })
    }

    /// Where a number ends in a medium cell, at the earliest.
    #[inline(always)]
    pub(in crate::kernel) fn least_end(self) -> usize {
        self.point_place() + self.least_decimals + usize::from(self.least_decimals > 0)
    }
}

/// The eight digits of a value below 10^8, from 0 to 9 each.
///
/// Each step divides all parts at once, by a multiplication and a shift that are exact in range.
#[inline(always)]
pub fn eight_digits(value: u64) -> u64 {
    let value = u64::from(value as u32);
    let high = (value * 109_951_163) >> 40;
    let fours = high | value.wrapping_sub(high * 10_000) << 32;
    let hundreds = fours.wrapping_mul(10_486) >> 20 & 0x0000_007f_0000_007f;
    let pairs = hundreds | fours.wrapping_sub(hundreds * 100) << 16;
    let tens = pairs.wrapping_mul(103) >> 10 & 0x000f_000f_000f_000f;
    tens | pairs.wrapping_sub(tens * 10) << 8
}

#[inline(always)]
pub fn sixteen_digits(value: u64) -> u128 {
    let high = eight_digits(value / EIGHT_DIGITS);
    u128::from(high) | u128::from(eight_digits(value % EIGHT_DIGITS)) << 64
}

/// The size of a signed integer.
#[inline(always)]
pub fn magnitude(integer: u64) -> u64 {
    (integer as i64).unsigned_abs()
}

#[inline]
pub fn print_short(width: usize, cells: Cells) -> usize {
    let first_needed = 1 << (8 * (SHORT_CELL - width));
    cells.fill(|integer, cell: &mut [u8; SHORT_CELL]| {
        let digits = eight_digits(magnitude(integer));
        let sign_len = (integer >> 63) as u32;
        let start = (digits | first_needed).trailing_zeros() / 8 - sign_len;
        let sign = u64::from(sign_len * u32::from(ZERO_TO_MINUS)) << (8 * start);
        *cell = (digits ^ ZEROS ^ sign).to_le_bytes();
        Span::between(start as usize, SHORT_CELL)
    })
}

#[inline]
pub fn print_medium(fixed: Fixed, cells: Cells) -> usize {
    let point = fixed.point_place();
    let first_needed = 1 << (8 * (point - fixed.width));
    let decimals_mask = !(u128::MAX >> (8 * fixed.scale));
    let zeros = u128::from_le_bytes(fixed.zeros());
    cells.fill(|integer, cell: &mut [u8; MEDIUM_CELL]| {
        let mut digits = sixteen_digits(magnitude(integer));
        let decimals = digits & decimals_mask;
        if fixed.scale > 0 {
            digits = (digits ^ decimals) >> 8 | decimals;
        }
        *cell = (digits ^ zeros).to_le_bytes();
        let first = (digits | first_needed).trailing_zeros() as usize / 8;
        cell[first - 1] = b'-';
        let needed_end = MEDIUM_CELL - decimals.leading_zeros() as usize / 8;
        Span::between(
            first - (integer >> 63) as usize,
            needed_end.max(fixed.least_end()),
        )
    })
}
