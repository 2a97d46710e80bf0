//! The header of the pyramid vector quantizer (PVQ).
//!
//! It shares `K` units among the symbols. A symbol with `Q` of them has the weight
//! `Q^w + offset`. A power `w` above 1, which Duda calls deformation, makes the steps finer among
//! small probabilities, where an error costs most. The offset is the weight of a symbol with none.

use super::composition;
use super::range::{RangeDecoder, Sink};
use super::target::{Compact, LEAST_PROBABILITY, Target};
use crate::support::cost::{exp2, log2, sum};

/// `K` is below this.
const UNITS_LIMIT: u32 = 1 << 12;
/// The fit stays this far below the limit, because its powers and logarithms are not exact.
const UNITS_MARGIN: f32 = 8.0;
/// The powers `w` are 1, 1.25, 1.5, 1.75 and 2.
const POWERS: usize = 5;
/// Weights are in units of 1/64.
const WEIGHT_ONE: u64 = 64;
/// The offsets: about 0.05, 0.15, 0.3 and 0.5.
const OFFSETS: [u32; 4] = [3, 10, 19, 32];
/// Which offset the symbols are rounded with. It stays if none of them gets 0 units.
const USUAL_OFFSET: usize = 2;
/// The weights at which one offset starts to fit better than the one before it.
const OFFSET_BOUNDS: [f32; 3] = [6.0, 14.0, 25.0];
/// A divisor below every real one, so that an absent symbol gives 0 and not 0 / 0.
const LEAST_DIVISOR: f32 = 1e-9;
/// A level that rounds down to 0 units at every power, and still has a logarithm.
const LEAST_LEVEL: f32 = 1e-3;

/// The *level* `Q^w` for each `Q` and power, in units of weight. It is made with integer square
/// roots, so that every decoder gets the same.
static LEVELS: [[u32; POWERS]; UNITS_LIMIT as usize] = {
    // The roots have 8 bits after the point, and a weight has 6.
    const ROOT_BITS: u32 = 8;
    const SPARE_BITS: u32 = ROOT_BITS - WEIGHT_ONE.ilog2();
    let mut levels = [[0; POWERS]; UNITS_LIMIT as usize];
    let mut q = 0;
    while q < UNITS_LIMIT as u64 {
        let root = (q << (2 * ROOT_BITS)).isqrt();
        let fourth_root = (root << ROOT_BITS).isqrt();
        levels[q as usize] = [
            (q * WEIGHT_ONE) as u32,
            ((q * fourth_root) >> SPARE_BITS) as u32,
            ((q * root) >> SPARE_BITS) as u32,
            ((q * root * fourth_root) >> (ROOT_BITS + SPARE_BITS)) as u32,
            (q * q * WEIGHT_ONE) as u32,
        ];
        q += 1;
    }
    levels
};

/// The `w` that the index `power` stands for.
#[inline(always)]
fn exponent(power: usize) -> f32 {
    1.0 + 0.25 * power as f32
}

/// A PVQ header.
pub struct Pvq {
    /// Which of the [`POWERS`] it uses.
    power: usize,
    /// Which of the [`OFFSETS`] it uses.
    offset: usize,
    /// Each symbol's `Q`.
    units: Compact<u32>,
    symbols: usize,
}

impl Pvq {
    /// Chooses a grid by formula, and rounds each symbol to the level on it that loses least.
    /// `K` is whatever that sums to, so no other way to share those `K` units loses less.
    #[inline(always)]
    pub fn fit(target: &Target) -> Self {
        let Grid { power, scale } = Grid::choose(target);
        let probabilities = &target.probabilities;
        let symbols = target.alphabet.len();
        let w = exponent(power);
        // The weight that stands for a probability of 1.
        let total = WEIGHT_ONE as f32 * exp2(w * log2(scale.max(1.0)));
        let offset = OFFSETS[USUAL_OFFSET] as f32;

        // Round down first, in a loop that vectorises.
        let mut units = [0; 256];
        for (units, &p) in units.iter_mut().zip(probabilities) {
            let level = ((p * total - offset) / WEIGHT_ONE as f32).max(LEAST_LEVEL);
            *units = exp2(log2(level) / w) as u32;
        }

        // All weights below the least that a slot stands for give the same table. If 0 units are
        // among them, they are the cheapest way to write a probability that is far below it.
        let zero_is_free = offset < LEAST_PROBABILITY * total;
        let mut zeros = 0.0;
        let mut weight_of_zeros = 0.0;
        for (units, &p) in units[..symbols].iter_mut().zip(probabilities) {
            let below = LEVELS[*units as usize][power] as f32 + offset;
            let above = LEVELS[*units as usize + 1][power] as f32 + offset;
            let rounds_up = p * total > logarithmic_mean(below, above);
            *units = if p < 0.5 * LEAST_PROBABILITY && zero_is_free {
                0
            } else {
                *units + u32::from(rounds_up)
            };
            let is_zero = f32::from(u8::from(*units == 0));
            zeros += is_zero;
            weight_of_zeros += is_zero * p * total;
        }
        Self {
            power,
            offset: choose_offset(zeros, weight_of_zeros),
            units,
            symbols,
        }
    }

    pub fn bits(&self) -> f32 {
        let parameters = log2((UNITS_LIMIT as usize * POWERS * OFFSETS.len()) as f32);
        parameters + composition::bits(self.units.iter().sum(), self.symbols)
    }

    #[inline(always)]
    pub fn weights(&self) -> Compact<u32> {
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
        let power = coded.uniform(POWERS as u32) as usize;
        let offset = coded.uniform(OFFSETS.len() as u32) as usize;
        let total_units = coded.uniform(UNITS_LIMIT);
        let mut units = [0; 256];
        composition::read(total_units, &mut units[..symbols], coded);
        Self {
            power,
            offset,
            units,
            symbols,
        }
    }
}

/// A symbol of probability `p` gets about `scale · p^(1/w)` units.
struct Grid {
    power: usize,
    scale: f32,
}

impl Grid {
    /// Rounding to a grid loses `N · w² · curvature / (24 ln 2 · scale²)` bits, where the curvature
    /// is `Σ p^(1 - 2/w)`. Each doubling of the scale costs a bit for each of the `D` symbols. The
    /// sum is least at the scale `w · √(N · curvature / 12D)`. There the loss is the same for every
    /// `w`, so the power with the least `K` wins.
    #[inline(always)]
    fn choose(target: &Target) -> Self {
        let probabilities = &target.probabilities;
        let symbols = target.alphabet.len();
        let mut logs = [0.0; 256];
        for (log, &p) in logs.iter_mut().zip(probabilities) {
            *log = log2(p.max(LEAST_PROBABILITY));
        }
        // Rounding adds less than a unit for each symbol.
        let most_units = UNITS_LIMIT as f32 - UNITS_MARGIN - symbols as f32;

        let mut best = Self {
            power: 0,
            scale: 0.0,
        };
        let mut least_units = f32::MAX;
        for power in 0..POWERS {
            let w = exponent(power);
            let mut roots = [0.0; 256];
            for at in 0..256 {
                roots[at] = if probabilities[at] > 0.0 {
                    exp2(logs[at] / w)
                } else {
                    0.0
                };
            }
            let curvature =
                sum(|at| probabilities[at] / (roots[at] * roots[at]).max(LEAST_DIVISOR));
            let scale = w * (target.len_to_fit() * curvature / (12 * symbols) as f32).sqrt();
            let sum_of_roots = sum(|at| roots[at]);
            let units = scale * sum_of_roots;
            if units < least_units {
                let scale = scale.min(most_units / sum_of_roots);
                best = Self { power, scale };
                least_units = units;
            }
        }
        best
    }
}

/// About the weight at which rounding to `low` and to `high` lose the same. The logarithmic mean
/// is close to a third of the arithmetic mean and two thirds of the geometric one.
#[inline(always)]
fn logarithmic_mean(low: f32, high: f32) -> f32 {
    (low + high) / 6.0 + (low * high).sqrt() * (2.0 / 3.0)
}

/// The offset nearest to the mean weight of the symbols with 0 units, for which it matters most.
#[inline(always)]
fn choose_offset(zeros: f32, weight_of_zeros: f32) -> usize {
    if zeros == 0.0 {
        return USUAL_OFFSET;
    }
    let is_passed = |bound: &&f32| weight_of_zeros >= **bound * zeros;
    OFFSET_BOUNDS.iter().filter(is_passed).count()
}
