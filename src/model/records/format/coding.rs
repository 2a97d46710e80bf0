//! How a column's integers become tokens and extra bits.
//!
//! Each integer has a token, which is a byte. Two tokens stand for "as predicted" and "other". The
//! rest stand for a *residual*: either a common one, which is listed, or a class of them, in which
//! extra bits pick one.

use super::MOST_COLUMNS;
use super::fields::{Reader, put_signed, put_varint};

use crate::support::fault::{Fault, ensure};

/// The token of an integer that is its prediction. The tokens below it have residuals.
pub const PREDICTED: u8 = 254;
/// The token of a new entry or shape, or of a value that is no number.
pub const OTHER: u8 = 255;
/// The most bits below its highest that a residual's class can tell.
pub const MOST_PRECISION: u32 = 7;
/// The extra bits of the classes that lie beyond 64-bit integers, which no encoder needs.
const MOST_EXTRA_BITS: u32 = 62;
/// A keyed predictor tells keys apart by at most this many of their low bits.
const MOST_KEY_BITS: u32 = 14;

/// The first byte of a coding has its mode in the low bits, and these two fields above it.
const PREDICTOR_SHIFT: u32 = 2;
const PRECISION_SHIFT: u32 = 5;

/// The ids of the predictors.
const PREVIOUS: u8 = 0;
const BESIDE: u8 = 1;
const ABOVE: u8 = 2;
const CHANGE: u8 = 3;
const KEYED: u8 = 4;

/// What a residual says. Its number is its id.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// The integer itself.
    #[default]
    Absolute = 0,
    /// Its difference from the prediction.
    Relative = 1,
    /// How many places earlier the column has the same integer.
    Distance = 2,
}

/// What predicts an integer. A number in it is that of the *guide*, a column of as many integers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Predictor {
    /// The integer before it.
    #[default]
    Previous,
    /// The guide's integer at the same place.
    Beside(usize),
    /// The guide's integer at the place before.
    Above(usize),
    /// The integer before it, changed by as much as the guide's has.
    Change(usize),
    /// The integer that it had when the guide's was last the same.
    Keyed(usize),
}

impl Predictor {
    pub fn guide(self) -> Option<usize> {
        match self {
            Self::Previous => None,
            Self::Beside(guide) | Self::Above(guide) | Self::Change(guide) | Self::Keyed(guide) => {
                Some(guide)
            }
        }
    }
}

/// What a keyed predictor remembers: the last integer for each key, or 0.
pub struct Recall<'a> {
    by_key: &'a mut [u64],
}

impl<'a> Recall<'a> {
    /// The keys that a column of `count` integers tells apart.
    pub fn keys(count: usize) -> usize {
        count.next_power_of_two().min(1 << MOST_KEY_BITS)
    }

    /// Goes on with the `memory` of a column of `count` integers, for these keys. It grows only as
    /// far as they reach, which is not far for most guides.
    #[inline(always)]
    pub fn for_keys(memory: &'a mut Vec<u64>, count: usize, keys: &[u64]) -> Self {
        let most = Self::keys(count);
        if memory.len() < most {
            let reach = keys.iter().fold(0, |all, key| all | key) as usize % most;
            memory.resize(memory.len().max((reach + 1).next_power_of_two()), 0);
        }
        // This also tells the compiler that a slot is always found.
        assert!(!memory.is_empty());
        Self { by_key: memory }
    }

    #[inline(always)]
    pub fn slot(&mut self, key: u64) -> &mut u64 {
        &mut self.by_key[key as usize & (self.by_key.len() - 1)]
    }

    /// The prediction from a slot that holds `recalled`.
    #[inline(always)]
    pub fn prediction(recalled: u64, previous: u64) -> u64 {
        std::hint::select_unpredictable(recalled == 0, previous, recalled)
    }
}

/// The residuals that a token stands for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Class {
    /// The least, modulo 2^64.
    pub least: u64,
    pub extra_bits: u32,
}

/// A residual's distance from the middle: it counts 0, 1, 2 both up from 0 and down from -1.
#[inline(always)]
pub fn magnitude_of(residual: i64) -> u64 {
    (residual ^ residual >> 63) as u64
}

/// The number of the class of a magnitude, and how many of its low bits are extra bits.
#[inline(always)]
pub fn class_of(magnitude: u64, precision: u32) -> (u32, u32) {
    let extra_bits = (magnitude >> precision | 1).ilog2();
    let class = (extra_bits << precision) + (magnitude >> extra_bits) as u32;
    (class, extra_bits)
}

/// The parameters of a column's integers. All sums are modulo 2^64.
#[derive(Clone, Debug, Default)]
pub struct Coding {
    pub mode: Mode,
    pub predictor: Predictor,
    /// What counts as the integer before the first.
    pub start: u64,
    /// A residual `r` stands for `centre + step * r`.
    pub centre: u64,
    pub step: u64,
    /// The bits below its highest that a residual's class tells.
    pub precision: u32,
    /// The number of classes of negative residuals, whose tokens follow those of the common ones.
    pub negatives: usize,
    /// The residuals that have a token each, from 0 up.
    pub commons: Vec<u64>,
}

impl Coding {
    /// What a token below [`PREDICTED`] stands for.
    #[inline]
    pub fn class(&self, token: usize) -> Class {
        let Some(number) = token.checked_sub(self.commons.len()) else {
            return Class {
                least: self.commons[token],
                extra_bits: 0,
            };
        };
        let is_negative = number < self.negatives;
        let number = (number - if is_negative { 0 } else { self.negatives }) as u32;
        let excess = (number >> self.precision).saturating_sub(1);
        let extra_bits = excess.min(MOST_EXTRA_BITS);
        let high_bits = u64::from(number - (excess << self.precision));
        let least = if is_negative {
            !high_bits << extra_bits
        } else {
            high_bits << extra_bits
        };
        Class { least, extra_bits }
    }

    /// Gives each token the number of its extra bits, as [`Self::class`] does, and tells the most.
    #[inline(always)]
    pub fn extra_bits(&self, tokens: &[u8], widths: &mut [u8]) -> u8 {
        let commons = self.commons.len() as u8;
        let negatives = self.negatives as u8;
        let precision = self.precision.min(MOST_PRECISION);
        let mut widest = 0;
        for (width, &token) in widths.iter_mut().zip(tokens) {
            let number = if token < PREDICTED {
                token.saturating_sub(commons)
            } else {
                0
            };
            let number = if number < negatives {
                number
            } else {
                number - negatives
            };
            *width = (number >> precision)
                .saturating_sub(1)
                .min(MOST_EXTRA_BITS as u8);
            widest = widest.max(*width);
        }
        widest
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        let predictor = match self.predictor {
            Predictor::Previous => PREVIOUS,
            Predictor::Beside(_) => BESIDE,
            Predictor::Above(_) => ABOVE,
            Predictor::Change(_) => CHANGE,
            Predictor::Keyed(_) => KEYED,
        };
        let precision = self.precision as u8;
        out.push(self.mode as u8 | predictor << PREDICTOR_SHIFT | precision << PRECISION_SHIFT);
        if let Some(guide) = self.predictor.guide() {
            put_varint(guide as u64, out);
        }
        put_signed(self.start, out);
        put_signed(self.centre, out);
        put_varint(self.step, out);
        put_varint(self.negatives as u64, out);
        put_varint(self.commons.len() as u64, out);
        let mut before = 0;
        for &common in &self.commons {
            put_signed(common.wrapping_sub(before), out);
            before = common;
        }
    }

    pub fn read(reader: &mut Reader) -> Result<Self, Fault> {
        const TOO_MANY: &str = "a column has more than 254 tokens for residuals";
        let head = reader.byte()?;
        let mode = [Mode::Absolute, Mode::Relative, Mode::Distance]
            .into_iter()
            .find(|&mode| mode as u8 == head % (1 << PREDICTOR_SHIFT))
            .ok_or(Fault::Unsupported("mode of a column"))?;
        let mut guide = || reader.at_most(MOST_COLUMNS, "a column's guide does not exist");
        let predictor = match (head % (1 << PRECISION_SHIFT)) >> PREDICTOR_SHIFT {
            PREVIOUS => Predictor::Previous,
            BESIDE => Predictor::Beside(guide()?),
            ABOVE => Predictor::Above(guide()?),
            CHANGE => Predictor::Change(guide()?),
            KEYED => Predictor::Keyed(guide()?),
            _ => return Err(Fault::Unsupported("predictor of a column")),
        };
        let is_allowed = mode != Mode::Distance || predictor == Predictor::Previous;
        ensure(is_allowed, "a column of distances has a guide")?;
        let start = reader.signed()?;
        let centre = reader.signed()?;
        let step = reader.varint()?;
        let negatives = reader.at_most(PREDICTED.into(), TOO_MANY)?;
        let common_count = reader.at_most(PREDICTED.into(), TOO_MANY)?;
        ensure(negatives + common_count <= PREDICTED.into(), TOO_MANY)?;
        let mut commons = Vec::with_capacity(common_count);
        let mut common = 0u64;
        for _ in 0..common_count {
            common = common.wrapping_add(reader.signed()?);
            commons.push(common);
        }
        Ok(Self {
            mode,
            predictor,
            start,
            centre,
            step,
            precision: u32::from(head >> PRECISION_SHIFT),
            negatives,
            commons,
        })
    }
}
