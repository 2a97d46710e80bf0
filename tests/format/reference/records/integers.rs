//! "Integers".

use super::super::input::BitStream;
use super::super::{Result, Verdict, require};
use super::layout::Column;
use super::reader::Reader;

/// The token of a misfit, or of a new id.
pub const MARKED: u8 = 255;
/// The token of an integer that equals its prediction.
const PREDICTED: u8 = 254;
const MAX_MEMORY: usize = 1 << 14;
const MAX_EXTRA_BITS: usize = 62;

/// What the integers stand for, which decides the meaning of [`MARKED`].
#[derive(Clone, Copy)]
pub enum Role {
    Numbers,
    Ids,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Absolute,
    Relative,
    Repeat,
}

#[derive(Clone, Copy, PartialEq)]
enum Predictor {
    Previous,
    Beside,
    Above,
    Change,
    Keyed,
}

const MODES: [Mode; 3] = [Mode::Absolute, Mode::Relative, Mode::Repeat];
const PREDICTORS: [Predictor; 5] = [
    Predictor::Previous,
    Predictor::Beside,
    Predictor::Above,
    Predictor::Change,
    Predictor::Keyed,
];

pub struct Integers<'a> {
    role: Role,
    mode: Mode,
    predictor: Predictor,
    precision: u8,
    guide: Option<usize>,
    start: u64,
    centre: u64,
    step: u64,
    negatives: usize,
    commons: Vec<u64>,
    pub tokens: &'a [u8],
    extra_bits: &'a [u8],
}

/// The integers of each column. One that has none gets an empty list.
pub fn of_all(columns: &[Column]) -> Result<Vec<Vec<u64>>> {
    let mut all = vec![Vec::new(); columns.len()];
    for first in 0..columns.len() {
        // The column, its guide, that one's guide and so on, as far as they are not decoded yet.
        let mut waiting = Vec::new();
        let mut next = Some(first);
        while let Some(number) = next.filter(|&number| all[number].is_empty()) {
            let Some(integers) = columns[number].integers() else {
                break;
            };
            require(waiting.len() < columns.len(), "circle of guides")?;
            integers.check_guide(columns)?;
            waiting.push((number, integers));
            next = integers.guide;
        }
        for (number, integers) in waiting.into_iter().rev() {
            let guide = integers.guide.map_or(&[][..], |guide| &all[guide]);
            all[number] = integers.decode(guide)?;
        }
    }
    Ok(all)
}

impl<'a> Integers<'a> {
    pub fn read(reader: &mut Reader<'a>, count: usize, role: Role) -> Result<Self> {
        let first = reader.byte()?;
        let mode = MODES.get(usize::from(first & 3));
        let mode = *mode.ok_or(Verdict::Unsupported("mode"))?;
        let predictor = PREDICTORS.get(usize::from(first >> 2 & 7));
        let predictor = *predictor.ok_or(Verdict::Unsupported("predictor"))?;
        let guide = match predictor {
            Predictor::Previous => None,
            _ => Some(reader.size()?),
        };
        require(
            mode != Mode::Repeat || guide.is_none(),
            "repeats with a guide",
        )?;
        let start = reader.signed()?;
        let centre = reader.signed()?;
        let step = reader.unsigned()?;

        let negatives = reader.size()?;
        let common_count = reader.size()?;
        require(
            negatives.saturating_add(common_count) <= 254,
            "too many tokens",
        )?;
        let mut commons = Vec::new();
        let mut common = 0u64;
        for _ in 0..common_count {
            common = common.wrapping_add(reader.signed()?);
            commons.push(common);
        }

        let tokens = reader.string()?;
        require(tokens.len() == count, "number of tokens")?;
        Ok(Self {
            role,
            mode,
            predictor,
            precision: first >> 5,
            guide,
            start,
            centre,
            step,
            negatives,
            commons,
            tokens,
            extra_bits: reader.string()?,
        })
    }

    /// The number of tokens that are [`MARKED`].
    pub fn marked(&self) -> usize {
        self.tokens.iter().filter(|&&token| token == MARKED).count()
    }

    fn check_guide(&self, columns: &[Column]) -> Result<()> {
        let Some(guide) = self.guide else {
            return Ok(());
        };
        let fits = |guide: &Column| guide.integers().is_some() && guide.count == self.tokens.len();
        require(columns.get(guide).is_some_and(fits), "guide")
    }

    /// "Predictions" and "Tokens". `g` is the guide's integers, if there is one.
    fn decode(&self, g: &[u64]) -> Result<Vec<u64>> {
        let k = self.tokens.len().next_power_of_two().min(MAX_MEMORY);
        let mut memory = vec![0; k];
        let mut extra_bits = BitStream::new(self.extra_bits);
        let mut new_ids = 0;
        let mut v: Vec<u64> = Vec::new();
        for (i, &token) in self.tokens.iter().enumerate() {
            let previous = v.last().copied().unwrap_or(self.start);
            let prediction = match self.predictor {
                Predictor::Previous => previous,
                Predictor::Beside => g[i],
                Predictor::Above => g[i.saturating_sub(1)],
                Predictor::Change => previous
                    .wrapping_add(g[i])
                    .wrapping_sub(g[i.saturating_sub(1)]),
                Predictor::Keyed => match memory[g[i] as usize % k] {
                    0 => previous,
                    remembered => remembered,
                },
            };
            let integer = match (token, self.role) {
                (MARKED, Role::Numbers) => previous,
                (MARKED, Role::Ids) => new_ids,
                (PREDICTED, _) => prediction,
                _ => self.with_residual(self.residual(token, &mut extra_bits)?, prediction, &v)?,
            };
            new_ids += u64::from(token == MARKED);
            if self.predictor == Predictor::Keyed {
                memory[g[i] as usize % k] = integer;
            }
            v.push(integer);
        }
        require(extra_bits.end()?.is_empty(), "extra bits left over")?;
        Ok(v)
    }

    /// The integer after those in `v`, if its token has the residual `r`.
    fn with_residual(&self, r: u64, prediction: u64, v: &[u64]) -> Result<u64> {
        let x = self.centre.wrapping_add(self.step.wrapping_mul(r));
        match self.mode {
            Mode::Absolute => Ok(x),
            Mode::Relative => Ok(prediction.wrapping_add(x)),
            Mode::Repeat => {
                require((1..=v.len() as u64).contains(&x), "repeat before the start")?;
                Ok(v[v.len() - x as usize])
            }
        }
    }

    fn residual(&self, token: u8, extra_bits: &mut BitStream) -> Result<u64> {
        let t = usize::from(token);
        if t < self.commons.len() {
            return Ok(self.commons[t]);
        }
        let mut c = t - self.commons.len();
        let is_negative = c < self.negatives;
        if !is_negative {
            c -= self.negatives;
        }
        let e = (c >> self.precision).saturating_sub(1);
        let mut high = (c - (e << self.precision)) as u64;
        if is_negative {
            high = !high;
        }
        let b = e.min(MAX_EXTRA_BITS);
        Ok((high << b) + extra_bits.field(b)? as u64)
    }
}
