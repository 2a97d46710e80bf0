//! A table as differences from an earlier one.
//!
//! KL divergence is nearly squared error in the square roots of the probabilities, so those are rounded on an even
//! grid. The earlier table predicts each root. How far off it was for the last few symbols picks the code for the next.

use super::range::{CERTAIN, RangeDecoder, Sink};
use super::target::{LEAST_PROBABILITY, Packed, Target};
use crate::support::cost::{float, log2};
use crate::support::fault::{Fault, ensure};

const SCALES: u32 = 32;
const MAX_ROOT: u32 = 511;
const TOKENS: usize = 16;
/// Differences are numbered 0, -1, 1, -2, 2 and so on. Each token stands for the numbers from one of these to the next.
const TOKEN_STARTS: [u32; TOKENS + 1] = [
    0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 15, 23, 39, 71, 135, 263, 1023,
];
const WIDTHS: usize = 20;

/// For each expected size of a difference, in half octaves, where each token's share starts. The shares follow
/// Student's t with three degrees of freedom: tables drift a little in most symbols and jump in a few.
static SHARES: [[u16; TOKENS + 1]; WIDTHS] = {
    let mut shares = [[0; TOKENS + 1]; WIDTHS];
    let mut width = 0;
    while width < WIDTHS {
        let sixteenths = half_octaves(width as u32) as u64;
        let (spread, mut ends, mut token) = (
            12 + 3 * sixteenths + 5 * sixteenths * sixteenths / 8,
            [0; TOKENS + 1],
            0,
        );
        while token < TOKENS {
            let (first, next) = (TOKEN_STARTS[token] as u64, TOKEN_STARTS[token + 1] as u64);
            let size = (first + next + 1) / 4;
            let density = (spread << 16) / (spread + 64 * size * size);
            ends[token + 1] = ends[token] + (next - first) * density * density;
            token += 1;
        }
        while token > 0 {
            shares[width][token] =
                (ends[token] * (CERTAIN as u64 - 64) / ends[TOKENS]) as u16 + 4 * token as u16;
            token -= 1;
        }
        width += 1;
    }
    shares
};

/// 2, 3, 4, 6, 8, 12 and so on.
const fn half_octaves(steps: u32) -> u32 {
    (2 + steps % 2) << (steps / 2)
}

/// The most steps for which [`half_octaves`] is at most `value`, or 0.
#[inline(always)]
fn steps_to(value: u32) -> u32 {
    let octaves = value.max(2).ilog2() - 1;
    2 * octaves + (value.max(2) >> octaves & 1)
}

/// The token of each number.
static TOKEN_OF: [u8; 1024] = {
    let (mut tokens, mut number) = ([0; 1024], 1);
    while number < 1023 {
        let last = tokens[number - 1];
        tokens[number] = last + (number as u32 == TOKEN_STARTS[last as usize + 1]) as u8;
        number += 1;
    }
    tokens
};

/// Running sums of the differences' sizes and of the predictions that they went with. Larger roots move further.
struct Drift {
    sizes: u32,
    bases: u32,
}

impl Drift {
    const START: Self = Self {
        sizes: 768,
        bases: 768,
    };
    const BASE: u32 = 12;

    #[inline(always)]
    fn width(&self, predicted: u32) -> usize {
        (steps_to(self.sizes * (predicted + Self::BASE) / self.bases) as usize).min(WIDTHS - 1)
    }

    #[inline(always)]
    fn learn(&mut self, predicted: u32, number: u32) {
        self.sizes = self.sizes - self.sizes / 8 + 256 * number.div_ceil(2);
        self.bases = self.bases - self.bases / 8 + 16 * (predicted + Self::BASE);
    }
}

pub struct History {
    scale: u32,
    predicted: Packed<u32>,
    roots: Packed<u32>,
    symbols: usize,
}

/// The whole part of a square root. Below 2^22, a correctly rounded float gives it exactly, and that vectorises.
#[inline(always)]
fn whole_root(value: u32) -> u32 {
    float(value).sqrt() as u32
}

/// The nearest root to each earlier probability times the scale.
#[inline(always)]
fn predict(earlier: &Packed<u32>, scale: u32) -> Packed<u32> {
    let mut predicted = [0; 256];
    for (predicted, &units) in predicted.iter_mut().zip(earlier) {
        *predicted = whole_root(((u64::from(units) * u64::from(half_octaves(scale))) >> 14) as u32)
            .div_ceil(2);
    }
    predicted
}

impl History {
    /// `earlier` holds the earlier table's probabilities for the target's symbols.
    #[inline(always)]
    pub fn fit(target: &Target, earlier: &Packed<u32>) -> Self {
        // Header bits and loss balance when a step of the grid is the square root of three counts. Where symbols have
        // only a few counts each, a coarser grid does better, since most of their roots then stay as predicted.
        let fineness = (0.12 + 0.005 * target.len / target.alphabet.len() as f32).min(0.36);
        let scale = steps_to((target.len_to_fit() * fineness) as u32).min(SCALES - 1);
        let (predicted, total) = (predict(earlier, scale), float(half_octaves(scale)));
        let (least, mut roots) = ((LEAST_PROBABILITY * total).sqrt(), [0; 256]);

        for at in 0..256 {
            let (exact, guess) = (
                (target.probabilities[at] * total - 0.25).max(0.0).sqrt(),
                float(predicted[at]),
            );
            // A smaller difference is cheaper, so rounding leans towards the prediction.
            let root = (exact + if exact > guess { 0.35 } else { 0.65 }) as u32;
            // Roots below that of the least probability that a slot stands for all give the same table.
            roots[at] = if exact < least {
                predicted[at].min((least as u32).max(root))
            } else {
                root
            };
        }
        Self {
            scale,
            predicted,
            roots,
            symbols: target.alphabet.len(),
        }
    }

    pub fn bits(&self) -> f32 {
        static BITS: [[f32; TOKENS]; WIDTHS] = {
            let (mut bits, mut at) = ([[0.0; TOKENS]; WIDTHS], 0);
            while at < TOKENS * WIDTHS {
                let (shares, token) = (&SHARES[at / TOKENS], at % TOKENS);
                let numbers = (TOKEN_STARTS[token + 1] - TOKEN_STARTS[token]) as f32;
                bits[at / TOKENS][token] =
                    log2(numbers * CERTAIN as f32 / (shares[token + 1] - shares[token]) as f32);
                at += 1;
            }
            bits
        };
        let mut bits = log2(SCALES as f32);
        self.for_each_token(|width, token, _| bits += BITS[width][token]);
        bits
    }

    #[inline(always)]
    pub fn weights(&self) -> Packed<u32> {
        let mut weights = [0; 256];
        weights[..self.symbols]
            .iter_mut()
            .zip(&self.roots)
            .for_each(|(weight, root)| *weight = 4 * root * root + 1);
        weights
    }

    /// Gives `visit` each symbol's row of [`SHARES`], its token, and its number's place within the token.
    #[inline(always)]
    fn for_each_token(&self, mut visit: impl FnMut(usize, usize, u32)) {
        let mut drift = Drift::START;
        for (&root, &predicted) in self.roots[..self.symbols].iter().zip(&self.predicted) {
            let number = 2 * root.abs_diff(predicted) - u32::from(root < predicted);
            let token = usize::from(TOKEN_OF[number as usize]);
            visit(drift.width(predicted), token, number - TOKEN_STARTS[token]);
            drift.learn(predicted, number);
        }
    }

    pub fn write(&self, sink: &mut impl Sink) {
        sink.uniform(self.scale, SCALES);
        self.for_each_token(|width, token, place| {
            let (start, end) = (SHARES[width][token], SHARES[width][token + 1]);
            sink.share(start.into(), (end - start).into(), CERTAIN);
            let numbers = TOKEN_STARTS[token + 1] - TOKEN_STARTS[token];
            if numbers > 1 {
                sink.uniform(place, numbers);
            }
        });
    }

    #[inline(always)]
    pub fn read(
        earlier: &Packed<u32>,
        symbols: usize,
        coded: &mut RangeDecoder,
    ) -> Result<Self, Fault> {
        let scale = coded.uniform(SCALES);
        let (predicted, mut roots, mut drift) = (predict(earlier, scale), [0; 256], Drift::START);
        for (root, &predicted) in roots[..symbols].iter_mut().zip(&predicted) {
            let shares = &SHARES[drift.width(predicted)];
            let token = coded.share(CERTAIN, |point| {
                let token = usize::from(
                    shares[1..]
                        .iter()
                        .map(|&end| u16::from(end <= point as u16))
                        .sum::<u16>(),
                ) % TOKENS;
                (
                    token,
                    shares[token].into(),
                    (shares[token + 1] - shares[token]).into(),
                )
            });
            let numbers = TOKEN_STARTS[token + 1] - TOKEN_STARTS[token];
            let number = TOKEN_STARTS[token]
                + if numbers > 1 {
                    coded.uniform(numbers)
                } else {
                    0
                };
            *root = predicted.wrapping_add((number / 2) ^ (number % 2).wrapping_neg());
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_float_root_is_the_integer_root_for_every_value_that_can_occur() {
        assert!((0..=4 * half_octaves(SCALES - 1)).all(|value| whole_root(value) == value.isqrt()));
    }
}
