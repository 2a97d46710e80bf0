//! Reading values as numbers.
//!
//! A value is a number only if printing that number gives exactly the value. Any other is a misfit.

use super::columns::Integers;
use super::parse_short::{self, BATCH_LEN, UNREAD, non_digits};
use crate::kernel::Kernel;
use crate::kernel::digits::ZEROS;
use crate::kernel::records::Span;
use crate::model::records::format::{
    Decimal, MOST_DIGITS, MOST_PRINTED, Notation, OTHER, POWERS_OF_TEN, Picture,
};
use crate::model::records::pieces::{WORD, word_at};

/// Appends an integer for each value, and gives the misfits. A misfit has the integer before it.
pub fn parse_all(
    kernel: Kernel,
    text: &[u8],
    notation: &Notation,
    values: &[Span],
    integers: &mut Integers,
) -> Vec<Span> {
    let first = values
        .iter()
        .find_map(|&value| parse_one(text, notation, value));
    let start = integers.values.len();
    integers.marks.resize(start + values.len(), 0);
    let mut previous = first.unwrap_or(0);
    let mut misfits = Vec::new();
    let mut reader = parse_short::Reader::new(kernel, text, notation);
    for (values, marks) in values
        .chunks(BATCH_LEN)
        .zip(integers.marks[start..].chunks_mut(BATCH_LEN))
    {
        let mut batch = Batch {
            values,
            integers: reader.read(values),
            marks,
            previous,
            misfits: &mut misfits,
        };
        kernel.run(
            #[inline(always)]
            || batch.read_rest(text, notation),
        );
        previous = batch.integers[values.len() - 1];
        integers.values.extend_from_slice(batch.integers);
    }
    misfits
}

pub fn parse_one(text: &[u8], notation: &Notation, value: Span) -> Option<u64> {
    match *notation {
        Notation::Decimal(decimal) => decimal_number(text, value, decimal),
        Notation::Hex { width, is_upper } => hex_number(value.of(text), width, is_upper),
        Notation::Picture(ref picture) => Stencil::new(picture).read(text, value),
    }
}

/// Some values, of which those that are short numbers have their integers.
struct Batch<'a> {
    values: &'a [Span],
    integers: &'a mut [u64],
    marks: &'a mut [u8],
    /// The integer before the first.
    previous: u64,
    misfits: &'a mut Vec<Span>,
}

impl Batch<'_> {
    /// Gives the values that are [`UNREAD`] their integers.
    #[inline(always)]
    fn read_rest(&mut self, text: &[u8], notation: &Notation) {
        if !self
            .integers
            .iter()
            .fold(false, |any, &one| any | (one == UNREAD))
        {
            return;
        }
        match *notation {
            Notation::Decimal(decimal) => self.read_with(
                #[inline(always)]
                |value| decimal_number(text, value, decimal),
            ),
            Notation::Hex { width, is_upper } => self.read_with(
                #[inline(always)]
                |value| hex_number(value.of(text), width, is_upper),
            ),
            Notation::Picture(ref picture) => {
                let stencil = Stencil::new(picture);
                self.read_with(
                    #[inline(always)]
                    |value| stencil.read(text, value),
                );
            }
        }
    }

    #[inline(always)]
    fn read_with(&mut self, parse: impl Fn(Span) -> Option<u64>) {
        let mut previous = self.previous;
        let outputs = self.integers.iter_mut().zip(&mut *self.marks);
        for (&value, (integer, mark)) in self.values.iter().zip(outputs) {
            if *integer == UNREAD {
                *integer = parse(value).unwrap_or_else(|| {
                    *mark = OTHER;
                    self.misfits.push(value);
                    previous
                });
            }
            previous = *integer;
        }
    }
}

/// The value of the first `len` bytes of a word, from 1 to 8, if all are digits.
#[inline(always)]
fn word_value(word: u64, len: usize) -> Option<u64> {
    let digits = (word ^ ZEROS) << (8 * (WORD - len));
    let pairs = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    (non_digits(digits) == 0).then_some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// The value of `len` bytes, if they are from 1 to 19 digits.
#[inline(always)]
fn digits_value(text: &[u8], start: usize, len: usize) -> Option<u64> {
    if len.wrapping_sub(1) < WORD {
        return word_value(word_at(text, start), len);
    }
    if !(1..=MOST_DIGITS).contains(&len) {
        return None;
    }
    let mut at = (len - 1) % WORD + 1;
    let mut value = word_value(word_at(text, start), at)?;
    while at < len {
        value = value * POWERS_OF_TEN[WORD] + word_value(word_at(text, start + at), WORD)?;
        at += WORD;
    }
    Some(value)
}

/// The signed integer of a magnitude, unless it is too large or a negative zero.
#[inline(always)]
fn with_sign(magnitude: u64, is_negative: bool) -> Option<u64> {
    let integer =
        (magnitude ^ u64::from(is_negative).wrapping_neg()).wrapping_add(is_negative.into());
    (((integer as i64) < 0) == is_negative).then_some(integer)
}

/// Whether `len` digits, with this one at their outer end, have no needless zero and are at least
/// `width`.
#[inline(always)]
fn is_width_right(outer_digit: u8, len: usize, width: usize) -> bool {
    let most_len = std::hint::select_unpredictable(outer_digit == b'0', width, MOST_PRINTED);
    len.wrapping_sub(width) <= most_len - width
}

#[inline(always)]
fn decimal_number(text: &[u8], mut value: Span, decimal: Decimal) -> Option<u64> {
    if decimal.padded_len > 0 {
        let spaces = value
            .of(text)
            .iter()
            .take_while(|&&byte| byte == b' ')
            .count();
        if value.len() != decimal.padded_len.max(value.len() - spaces) {
            return None;
        }
        value = Span::between(value.start() + spaces, value.end());
    }
    let is_negative = word_at(text, value.start()) as u8 == b'-';
    let start = value.start() + usize::from(is_negative);
    let len = value.end().checked_sub(start)?;

    let mut whole_len = non_digits(word_at(text, start) ^ ZEROS).trailing_zeros() as usize / 8;
    if whole_len == WORD {
        let digits = text[start..].iter().take(MOST_DIGITS + 1);
        whole_len = digits.take_while(|byte| byte.is_ascii_digit()).count();
    }
    let whole_len = whole_len.min(len);
    let whole = digits_value(text, start, whole_len)?;
    if !is_width_right(text[start], whole_len, decimal.width)
        || whole_len + decimal.scale > MOST_DIGITS
    {
        return None;
    }

    let mut magnitude = whole * POWERS_OF_TEN[decimal.scale];
    if whole_len < len {
        let decimals = len - whole_len - 1;
        let fraction = digits_value(text, start + whole_len + 1, decimals)?;
        let is_right = text[start + whole_len] == decimal.point
            && decimals <= decimal.scale
            && is_width_right(text[value.end() - 1], decimals, decimal.least_decimals);
        if !is_right {
            return None;
        }
        magnitude += fraction * POWERS_OF_TEN[decimal.scale - decimals];
    } else if decimal.least_decimals > 0 {
        return None;
    }
    with_sign(magnitude, is_negative)
}

#[inline(always)]
fn hex_number(value: &[u8], width: usize, is_upper: bool) -> Option<u64> {
    const NONE: u8 = 16;
    const fn digit_values(letters: u8) -> [u8; 256] {
        let mut values = [NONE; 256];
        let mut value = 0;
        while value < 16 {
            let digit = if value < 10 {
                b'0' + value
            } else {
                letters + value - 10
            };
            values[digit as usize] = value;
            value += 1;
        }
        values
    }
    static VALUES: [[u8; 256]; 2] = [digit_values(b'a'), digit_values(b'A')];

    if value.len() > 2 * WORD || !is_width_right(*value.first()?, value.len(), width) {
        return None;
    }
    let mut integer = 0;
    let mut all = 0;
    for &byte in value {
        let digit = VALUES[usize::from(is_upper)][usize::from(byte)];
        integer = integer << 4 | u64::from(digit);
        all |= digit;
    }
    (all < NONE).then_some(integer)
}

/// A picture, made ready for comparing a word at a time.
struct Stencil<'a> {
    picture: &'a Picture,
    /// The picture's text, with zeros in the groups.
    words: [u64; MOST_PRINTED / WORD],
    /// All ones in the bytes that are the picture's own.
    masks: [u64; MOST_PRINTED / WORD],
}

impl<'a> Stencil<'a> {
    #[inline(always)]
    fn new(picture: &'a Picture) -> Self {
        let mut text = [0; MOST_PRINTED];
        text[..picture.text.len()].copy_from_slice(&picture.text);
        let mut mask = [0; MOST_PRINTED];
        mask[..picture.text.len()].fill(u8::MAX);
        for group in &picture.groups {
            mask[group.start..][..group.width].fill(0);
        }
        let masks = std::array::from_fn(|word| word_at(&mask, word * WORD));
        Self {
            picture,
            words: std::array::from_fn(|word| word_at(&text, word * WORD) & masks[word]),
            masks,
        }
    }

    #[inline(always)]
    fn read(&self, text: &[u8], value: Span) -> Option<u64> {
        let mut differences = 0;
        for (word, (&expected, &mask)) in self.words.iter().zip(&self.masks).enumerate() {
            differences |= word_at(text, value.start() + word * WORD) & mask ^ expected;
        }
        if differences != 0 || value.len() != self.picture.text.len() {
            return None;
        }
        let mut integer = 0;
        for group in &self.picture.groups {
            let part = word_value(word_at(text, value.start() + group.start), group.width)?;
            if part >= group.radix {
                return None;
            }
            integer = integer * group.radix + part;
        }
        Some(integer)
    }
}
