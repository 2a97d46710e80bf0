//! Reading short decimal numbers, many at a time.
//!
//! The first and last eight bytes of each value are gathered into arrays. The arithmetic on those
//! has no branch, so the compiler makes vectors of it. What it cannot read is left to
//! [`super::parse`], which defines the result.

use crate::kernel::Kernel;
use crate::kernel::digits::{EIGHT_DIGITS, ZEROS};
use crate::kernel::records::Span;
use crate::model::records::format::{Decimal, Notation, POWERS_OF_TEN};
use crate::model::records::pieces::{WORD, word_at};

/// The most values that are read at a time.
pub const BATCH_LEN: usize = 256;
/// What stands for a value that is no short number.
pub const UNREAD: u64 = 1 << 63;

const ONES: u64 = u64::from_le_bytes([1; WORD]);
const HIGH_BITS: u64 = 0x80 * ONES;
/// The bytes of a word. Lengths are signed words here, which every kind of vector can compare.
const EIGHT: i64 = WORD as i64;

pub struct Reader<'a> {
    kernel: Kernel,
    text: &'a [u8],
    /// The notation, if it is one that short numbers can have.
    decimal: Option<Decimal>,
    /// The first word of each value, and then its integer.
    firsts: [u64; BATCH_LEN],
    lasts: [u64; BATCH_LEN],
}

impl<'a> Reader<'a> {
    pub fn new(kernel: Kernel, text: &'a [u8], notation: &Notation) -> Self {
        let decimal = match *notation {
            Notation::Decimal(decimal) if decimal.padded_len == 0 && decimal.scale <= WORD => {
                Some(decimal)
            }
            _ => None,
        };
        Self {
            kernel,
            text,
            decimal,
            firsts: [0; BATCH_LEN],
            lasts: [0; BATCH_LEN],
        }
    }

    /// The integer of each value, or [`UNREAD`].
    pub fn read(&mut self, values: &[Span]) -> &mut [u64] {
        let firsts = &mut self.firsts[..values.len()];
        let lasts = &mut self.lasts[..values.len()];
        let text = self.text;
        match self.decimal {
            Some(decimal) => self.kernel.run(
                #[inline(always)]
                || read(text, decimal, values, firsts, lasts),
            ),
            None => firsts.fill(UNREAD),
        }
        firsts
    }
}

#[inline(always)]
fn read(text: &[u8], decimal: Decimal, values: &[Span], firsts: &mut [u64], lasts: &mut [u64]) {
    let longest = values
        .iter()
        .fold(0, |longest, value| value.len.max(longest));
    if decimal.scale == 0 && longest as usize <= WORD {
        for (first, value) in firsts.iter_mut().zip(values) {
            *first = word_at(text, value.start());
        }
        for (first, value) in firsts.iter_mut().zip(values) {
            *first = Start::new(*first, value.len).one_word(decimal);
        }
        return;
    }

    for ((first, last), value) in firsts.iter_mut().zip(&mut *lasts).zip(values) {
        *first = word_at(text, value.start());
        // At the very start of the text this gives zeros, which are no digits.
        let bytes = text.get(value.end().wrapping_sub(WORD)..);
        *last = u64::from_le_bytes(*bytes.and_then(<[u8]>::first_chunk).unwrap_or(&[0; WORD]));
    }
    let words = firsts.iter_mut().zip(&*lasts).zip(values);
    if decimal.scale == 0 {
        for ((first, &last), value) in words {
            *first = Start::new(*first, value.len).two_words(last, decimal);
        }
    } else {
        let unit = POWERS_OF_TEN[decimal.scale] as u32;
        for ((first, &last), value) in words {
            *first = Start::new(*first, value.len).fraction(last, decimal, unit);
        }
    }
}

/// The high bit of each byte that is above 9.
#[inline(always)]
pub fn non_digits(digits: u64) -> u64 {
    (((digits & !HIGH_BITS) + (0x80 - 10) * ONES) | digits) & HIGH_BITS
}

/// The value of eight digits, of which the lowest byte is the first.
#[inline(always)]
fn value_of(digits: u64) -> u64 {
    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16) & 0x0000_ffff_0000_ffff;
    (fours & 0xffff) * 10_000 + (fours >> 32)
}

/// A word moved up by this many bytes. Any count but 0 to 7 gives 0.
#[inline(always)]
fn raised(word: u64, bytes: i64) -> u64 {
    let bits = (8 * bytes) as u64;
    if bits < 64 { word << bits } else { 0 }
}

/// The same, moved down.
#[inline(always)]
fn lowered(word: u64, bytes: i64) -> u64 {
    let bits = (8 * bytes) as u64;
    if bits < 64 { word >> bits } else { 0 }
}

/// Whether `len` digits, with this one at their outer end, have no needless zero and are at least
/// `width`.
#[inline(always)]
fn is_width_right(outer_digit: u64, len: i64, width: usize) -> bool {
    (len == width as i64) | (len > width as i64) & (outer_digit != 0)
}

/// The start of a value, after its sign.
#[derive(Clone, Copy)]
struct Start {
    /// 1 if it has a minus, and otherwise 0.
    sign_len: i64,
    /// The value's length without the sign.
    len: i64,
    /// Its first bytes, with digits as 0 to 9.
    digits: u64,
}

impl Start {
    #[inline(always)]
    fn new(word: u64, len: u32) -> Self {
        let is_negative = word & 0xff == u64::from(b'-');
        Self {
            sign_len: is_negative.into(),
            len: i64::from(len) - i64::from(is_negative),
            digits: (if is_negative { word >> 8 } else { word }) ^ ZEROS,
        }
    }

    /// The integer of a magnitude, if it `is_right` and is no negative zero.
    #[inline(always)]
    fn integer(self, magnitude: u64, is_right: bool) -> u64 {
        let integer = (magnitude ^ -self.sign_len as u64).wrapping_add(self.sign_len as u64);
        let is_number = is_right & (magnitude as i64 >= self.sign_len);
        if is_number { integer } else { UNREAD }
    }

    /// Reads a whole number that has at most eight bytes.
    #[inline(always)]
    fn one_word(self, decimal: Decimal) -> u64 {
        let digits = raised(self.digits, EIGHT - self.len);
        let is_right =
            (non_digits(digits) == 0) & is_width_right(self.digits & 0xff, self.len, decimal.width);
        self.integer(value_of(digits), is_right)
    }

    /// Reads a whole number of at most sixteen bytes, given the word that it ends with.
    #[inline(always)]
    fn two_words(self, last: u64, decimal: Decimal) -> u64 {
        let high = raised(self.digits, 2 * EIGHT - self.len);
        let low = (last ^ ZEROS) & !lowered(u64::MAX, self.len);
        let is_right = (non_digits(high) | non_digits(low) == 0)
            & (self.len + self.sign_len <= 2 * EIGHT)
            & is_width_right(self.digits & 0xff, self.len, decimal.width);
        let high = u64::from(value_of(high) as u32);
        self.integer(high * EIGHT_DIGITS + value_of(low), is_right)
    }

    /// Reads a number whose point, if it has one, is in its first word. `unit` stands for 1.
    #[inline(always)]
    fn fraction(self, last: u64, decimal: Decimal, unit: u32) -> u64 {
        let whole_len = i64::from(non_digits(self.digits).trailing_zeros() / 8).min(self.len);
        let has_point = whole_len < self.len;
        let point = lowered(self.digits ^ ZEROS, whole_len) & 0xff;
        let decimals = self.len - whole_len - i64::from(has_point);
        let whole = raised(self.digits, EIGHT - whole_len);
        let fraction = lowered(last ^ ZEROS, EIGHT - decimals) << (8 * (WORD - decimal.scale));
        let is_right = (non_digits(fraction) == 0)
            & (!has_point | (point == u64::from(decimal.point)) & (decimals > 0))
            & (decimals <= decimal.scale as i64)
            & is_width_right(self.digits & 0xff, whole_len, decimal.width)
            & is_width_right((last ^ ZEROS) >> 56, decimals, decimal.least_decimals);
        let whole = u64::from(value_of(whole) as u32);
        self.integer(whole * u64::from(unit) + value_of(fraction), is_right)
    }
}

#[cfg(test)]
mod tests {
    use super::super::parse::parse_one;
    use super::*;
    use crate::support::testing::Random;

    /// Values that are numbers or nearly so, end to end, so that each has digits on both sides.
    fn near_numbers(random: &mut Random, longest: usize, text: &mut Vec<u8>) -> Vec<Span> {
        let value = |_| {
            let start = text.len();
            let len = random.below(longest + 1);
            text.extend((0..len).map(|_| b"00012599"[random.below(8)]));
            if len > 0 {
                for (odds, byte) in [(2, b'.'), (9, b"-+/: \0\xb0"[random.below(7)])] {
                    if random.below(odds) == 0 {
                        text[start + random.below(len)] = byte;
                    }
                }
                if random.below(4) == 0 {
                    text[start] = b'-';
                }
            }
            Span::new(start, len)
        };
        (0..BATCH_LEN).map(value).collect()
    }

    #[test]
    fn a_batch_reads_what_the_exact_parser_does_and_leaves_no_short_number() {
        let mut random = Random::new(5);
        for round in 0..600 {
            let scale = [0, random.below(WORD + 1)][round % 2];
            let notation = Notation::Decimal(Decimal {
                width: 1 + random.below(3),
                scale,
                least_decimals: random.below(scale + 1),
                padded_len: 0,
                point: b'.',
            });
            let mut text = Vec::new();
            let values = near_numbers(&mut random, [4, WORD, 19][round % 3], &mut text);
            for kernel in Kernel::available() {
                let mut reader = Reader::new(kernel, &text, &notation);
                for (&value, &mut integer) in values.iter().zip(reader.read(&values)) {
                    let exact = parse_one(&text, &notation, value).unwrap_or(UNREAD);
                    let may_be_left = value.len() > WORD || value.end() < WORD;
                    assert!(
                        integer == exact || (integer == UNREAD && may_be_left),
                        "{kernel:?}, {notation:?}: {}",
                        value.of(&text).escape_ascii()
                    );
                }
            }
        }
    }
}
