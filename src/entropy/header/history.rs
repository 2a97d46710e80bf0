//! The history header: a table as differences from an earlier one.
//!
//! A header's loss is nearly the squared error in the square roots of the probabilities. So this
//! header rounds those *roots* to an even grid. The earlier table predicts each root, and the
//! header holds the differences. How large the last few were picks the code for the next.

use super::difference::{self, half_octaves, half_octaves_within};
use super::range::{RangeDecoder, Sink};
use super::target::{Compact, LEAST_PROBABILITY, Target};
use crate::support::cost::{float, log2};
use crate::support::fault::{Fault, ensure};

/// The values of `scale`.
const SCALES: u32 = 32;
/// The root of a probability of 1 is 313 at the largest scale, so no encoder needs more.
const MAX_ROOT: u32 = 511;

/// The *fineness* is the grid's total over the number of symbols counted. Header bits and loss
/// balance at about a third, where a step of the grid is the square root of three counts.
const MAX_FINENESS: f32 = 0.36;
/// Where symbols have few counts each, a coarser grid does better: most roots stay as predicted.
const MIN_FINENESS: f32 = 0.12;
/// How fast the fineness grows with the mean count of a symbol.
const FINENESS_PER_COUNT: f32 = 0.005;

/// A smaller difference is cheaper, so rounding leans towards the prediction. These are added to
/// a root above it or below it, in place of a half, before the fraction is dropped.
const ROUNDING_ABOVE: f32 = 0.35;
const ROUNDING_BELOW: f32 = 0.65;

/// A history header.
pub struct History {
    /// A root stands for the probability `(root² + 1/4) / half_octaves(scale)`. The quarter keeps
    /// a root of 0 from being impossible.
    scale: u32,
    predicted: Compact<u32>,
    roots: Compact<u32>,
    symbols: usize,
}

impl History {
    /// `earlier` holds the earlier table's probabilities for the target's symbols.
    #[inline(always)]
    pub fn fit(target: &Target, earlier: &Compact<u32>) -> Self {
        let symbols = target.alphabet.len();
        let fineness = MIN_FINENESS + FINENESS_PER_COUNT * target.len / symbols as f32;
        let wanted_total = target.len_to_fit() * fineness.min(MAX_FINENESS);
        let scale = half_octaves_within(wanted_total as u32).min(SCALES - 1);
        let total = float(half_octaves(scale));

        let predicted = predict(earlier, scale);
        let least_useful = (LEAST_PROBABILITY * total).sqrt();
        let mut roots = [0; 256];
        for at in 0..256 {
            let exact = (target.probabilities[at] * total - 0.25).max(0.0).sqrt();
            let rounding = if exact > float(predicted[at]) {
                ROUNDING_ABOVE
            } else {
                ROUNDING_BELOW
            };
            let rounded = (exact + rounding) as u32;
            // All roots below the least useful one give the same table, so of those take the one
            // nearest to the prediction.
            roots[at] = if exact < least_useful {
                predicted[at].min((least_useful as u32).max(rounded))
            } else {
                rounded
            };
        }
        Self {
            scale,
            predicted,
            roots,
            symbols,
        }
    }

    pub fn bits(&self) -> f32 {
        let mut bits = log2(SCALES as f32);
        self.for_each_difference(|row, number| bits += difference::bits(row, number));
        bits
    }

    /// Four times `root² + 1/4`, for each symbol.
    #[inline(always)]
    pub fn weights(&self) -> Compact<u32> {
        let mut weights = [0; 256];
        for (weight, root) in weights[..self.symbols].iter_mut().zip(&self.roots) {
            *weight = 4 * root * root + 1;
        }
        weights
    }

    /// Gives `visit` the row of the code for each symbol's difference, and the difference's number.
    #[inline(always)]
    fn for_each_difference(&self, mut visit: impl FnMut(usize, u32)) {
        let mut drift = Drift::START;
        for (&root, &predicted) in self.roots[..self.symbols].iter().zip(&self.predicted) {
            let number = difference::number(predicted, root);
            visit(drift.row(predicted), number);
            drift.learn(predicted, number);
        }
    }

    pub fn write(&self, sink: &mut impl Sink) {
        sink.uniform(self.scale, SCALES);
        self.for_each_difference(|row, number| difference::write(row, number, sink));
    }

    #[inline(always)]
    pub fn read(
        earlier: &Compact<u32>,
        symbols: usize,
        coded: &mut RangeDecoder,
    ) -> Result<Self, Fault> {
        let scale = coded.uniform(SCALES);
        let predicted = predict(earlier, scale);
        let mut roots = [0; 256];
        let mut drift = Drift::START;
        for (root, &predicted) in roots[..symbols].iter_mut().zip(&predicted) {
            let number = difference::read(drift.row(predicted), coded);
            *root = difference::apply(predicted, number);
            ensure(*root <= MAX_ROOT, "a history header's root is out of range")?;
            drift.learn(predicted, number);
        }
        Ok(Self {
            scale,
            predicted,
            roots,
            symbols,
        })
    }
}

/// The nearest root to each earlier probability, on the grid of `scale`.
#[inline(always)]
fn predict(earlier: &Compact<u32>, scale: u32) -> Compact<u32> {
    let total = u64::from(half_octaves(scale));
    let mut predicted = [0; 256];
    for (predicted, &units) in predicted.iter_mut().zip(earlier) {
        // Units are 2^-16. Keeping two of those bits gives twice the root, which can be rounded.
        let four_squares = (u64::from(units) * total) >> (16 - 2);
        *predicted = whole_root(four_squares as u32).div_ceil(2);
    }
    predicted
}

/// The whole part of a square root. Below 2^22 a float gives it exactly, and floats vectorise.
#[inline(always)]
fn whole_root(value: u32) -> u32 {
    float(value).sqrt() as u32
}

/// How far the last few roots were from their predictions.
///
/// Larger roots move further. So the next difference is expected to be in the same proportion to
/// its *base*, which grows with the prediction, as the last few were to theirs.
struct Drift {
    /// A fading sum of the differences' sizes.
    sizes: u32,
    /// A fading sum of their bases.
    bases: u32,
}

impl Drift {
    /// The sums start small, so that the first differences soon outweigh them.
    const START: Self = Self {
        sizes: 768,
        bases: 768,
    };
    /// The base of a prediction of 0, since even that root may move.
    const LEAST_BASE: u32 = 12;
    /// The sums remember about this many symbols.
    const MEMORY: u32 = 8;
    /// The sums are in fixed point, so that fading rounds little away.
    const BASE_UNIT: u32 = 16;
    /// Sizes have four more bits, so that the expected size comes out in sixteenths.
    const SIZE_UNIT: u32 = 16 * Self::BASE_UNIT;

    /// The row of the code that suits the next difference.
    #[inline(always)]
    fn row(&self, predicted: u32) -> usize {
        let base = predicted + Self::LEAST_BASE;
        difference::row_for(self.sizes * base / self.bases)
    }

    #[inline(always)]
    fn learn(&mut self, predicted: u32, number: u32) {
        let size = number.div_ceil(2);
        let base = predicted + Self::LEAST_BASE;
        self.sizes = self.sizes - self.sizes / Self::MEMORY + Self::SIZE_UNIT * size;
        self.bases = self.bases - self.bases / Self::MEMORY + Self::BASE_UNIT * base;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_float_root_is_the_integer_root_for_every_value_that_can_occur() {
        let largest = 4 * half_octaves(SCALES - 1);
        for value in 0..=largest {
            assert_eq!(whole_root(value), value.isqrt());
        }
    }
}
