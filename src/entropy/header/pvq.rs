//! The pyramid vector quantizer: `K` units shared among the symbols, and deformed to weights `Q^w + offset`.

use super::composition;
use super::range::{RangeDecoder, Sink};
use super::target::{LEAST_PROBABILITY, Packed, Target};
use crate::support::cost::{exp2, log2, sum};

/// `K` is below this.
const UNITS_LIMIT: u32 = 1 << 12;
/// The powers `w` are 1, 1.25, 1.5, 1.75 and 2.
const POWERS: usize = 5;
/// Weights are in units of 1/64.
const WEIGHT_ONE: f32 = 64.0;
const OFFSETS: [u32; 4] = [3, 10, 19, 32];

/// `64 · Q^w`, by integer square roots.
static LEVELS: [[u32; POWERS]; UNITS_LIMIT as usize] = {
    let mut levels = [[0; POWERS]; UNITS_LIMIT as usize];
    let mut q = 0;
    while q < UNITS_LIMIT as u64 {
        let root = (q << 16).isqrt();
        let fourth_root = (root << 8).isqrt();
        let (w5, w6, w7) = (
            (q * fourth_root) >> 2,
            (q * root) >> 2,
            (q * root * fourth_root) >> 10,
        );
        levels[q as usize] = [
            64 * q as u32,
            w5 as u32,
            w6 as u32,
            w7 as u32,
            (64 * q * q) as u32,
        ];
        q += 1;
    }
    levels
};

pub struct Pvq {
    power: usize,
    offset: usize,
    units: Packed<u32>,
    symbols: usize,
}

impl Pvq {
    /// Takes `w` and the scale from a formula, then rounds each symbol to the level that is nearest by KL divergence.
    /// `K` is whatever that sums to, so no other way to share those `K` units loses less.
    #[inline(always)]
    pub fn fit(target: &Target) -> Self {
        let (probabilities, symbols) = (&target.probabilities, target.alphabet.len());
        let mut logs = [0.0; 256];
        logs.iter_mut()
            .zip(probabilities)
            .for_each(|(log, &p)| *log = log2(p.max(LEAST_PROBABILITY)));
        // Rounding Q = scale · p^(1/w) loses N w² Σ p^(1 - 2/w) / (24 ln 2 · scale²) bits, and each doubling of the
        // scale costs a bit a symbol. At the best scale the loss is the same for every w, so the least K wins.
        let (mut power, mut scale, mut least_units) = (0, 0.0, f32::MAX);
        for candidate in 0..POWERS {
            let w = 1.0 + 0.25 * candidate as f32;
            let mut roots = [0.0; 256];
            for at in 0..256 {
                roots[at] = if probabilities[at] > 0.0 {
                    exp2(logs[at] / w)
                } else {
                    0.0
                };
            }
            let curvature = sum(|at| probabilities[at] / (roots[at] * roots[at]).max(1e-9));
            let (best, root_sum) = (
                w * (target.len_to_fit() * curvature / (12 * symbols) as f32).sqrt(),
                sum(|at| roots[at]),
            );
            if best * root_sum < least_units {
                // Rounding adds less than a unit a symbol.
                let most = (UNITS_LIMIT as f32 - 8.0 - symbols as f32) / root_sum;
                (power, scale, least_units) = (candidate, best.min(most), best * root_sum);
            }
        }
        let w = 1.0 + 0.25 * power as f32;
        let (one, offset) = (
            WEIGHT_ONE * exp2(w * log2(scale.max(1.0))),
            OFFSETS[2] as f32,
        );
        let mut units = [0; 256];
        for (units, &p) in units.iter_mut().zip(probabilities) {
            *units = exp2(log2(((p * one - offset) / WEIGHT_ONE).max(1e-3)) / w) as u32;
        }
        let (mut zeros, mut zeros_weight) = (0.0, 0.0);
        for (units, &p) in units[..symbols].iter_mut().zip(probabilities) {
            // Two levels lose alike at their logarithmic mean, which is close to this blend of the other two means.
            let [low, high] =
                [*units, *units + 1].map(|q| LEVELS[q as usize][power] as f32 + offset);
            let round_up = p * one > (low + high) / 6.0 + (low * high).sqrt() * (2.0 / 3.0);
            // Every weight below the least that a slot stands for gives the same table, and 0 is the cheapest.
            *units = if p < 0.5 * LEAST_PROBABILITY && offset < LEAST_PROBABILITY * one {
                0
            } else {
                *units + u32::from(round_up)
            };
            let is_zero = f32::from(u8::from(*units == 0));
            (zeros, zeros_weight) = (zeros + is_zero, zeros_weight + is_zero * p * one);
        }
        let offset = [6.0, 14.0, 25.0]
            .iter()
            .filter(|&&between| zeros_weight >= between * zeros)
            .count();
        Self {
            power,
            offset: if zeros > 0.0 { offset } else { 2 },
            units,
            symbols,
        }
    }

    pub fn bits(&self) -> f32 {
        log2((UNITS_LIMIT as usize * POWERS * OFFSETS.len()) as f32)
            + composition::bits(self.units.iter().sum(), self.symbols)
    }

    #[inline(always)]
    pub fn weights(&self) -> Packed<u32> {
        let mut weights = [0; 256];
        for (weight, &units) in weights[..self.symbols].iter_mut().zip(&self.units) {
            *weight = LEVELS[units as usize][self.power] + OFFSETS[self.offset];
        }
        weights
    }

    pub fn write(&self, sink: &mut impl Sink) {
        sink.uniform(self.power as u32, POWERS as u32);
        sink.uniform(self.offset as u32, OFFSETS.len() as u32);
        sink.uniform(self.units.iter().sum(), UNITS_LIMIT);
        composition::write(&self.units[..self.symbols], sink);
    }

    pub fn read(symbols: usize, coded: &mut RangeDecoder) -> Self {
        let (power, offset) = (
            coded.uniform(POWERS as u32) as usize,
            coded.uniform(OFFSETS.len() as u32) as usize,
        );
        let mut units = [0; 256];
        composition::read(coded.uniform(UNITS_LIMIT), &mut units[..symbols], coded);
        Self {
            power,
            offset,
            units,
            symbols,
        }
    }
}
