//! Pyramid vector quantization, or PVQ (Duda's section II).
//!
//! The header gives each symbol a count Q, and the counts sum to K. The decoder takes a symbol's
//! probability to be in proportion to its *level*, Q^w + offset.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use super::block::{Block, LOG_NOISE, log2_binomial, log2_gamma};
use crate::lab::distribution::divergence;
use crate::lab::ordered::Ordered;
use crate::lab::quantize::{precise, rebalance};
use crate::lab::report::PricedHeader;

/// The budgets in bits are these round numbers times powers of ten, so they lie evenly on a plot.
const ROUND_NUMBERS: [f64; 10] = [1.0, 1.25, 1.6, 2.0, 2.5, 3.2, 4.0, 5.0, 6.4, 8.0];
/// These powers of ten reach the budgets of the largest alphabet.
const POWERS_OF_TEN: Range<i32> = 0..8;
/// The budgets that suit most blocks.
const BITS_PER_SYMBOL: RangeInclusive<f64> = 1.0..=12.0;
/// How often the gaps beside the best K are halved. The cost is flat there, so a few times do.
const NARROWING_ROUNDS: usize = 3;
/// If the best K is the least or the greatest so far, its neighbour is taken to be this far off.
const OUTER_NEIGHBOUR_FACTOR: usize = 16;
/// Counts have 32 bits, and rounding may overshoot K.
const MAX_K: usize = 1 << 30;
/// The deformed prior takes one of 2^4 concentrations, half an octave apart and centred on 1.
const CONCENTRATION_BITS: u32 = 4;
/// The steps of at most this many counts are computed ahead. Larger counts are rare.
const MAX_CACHED_STEPS: usize = 1 << 14;
/// The offset of the paper's recipe.
const PLAIN_OFFSET: f64 = 0.15;
/// The offset of ours, with which we reach the loss that the paper's Fig. 1 states.
const OUR_OFFSET: f64 = 0.3;

/// How counts stand for probabilities, and how they are found.
#[derive(Clone, Copy)]
struct Shape {
    w: f64,
    /// Whether it follows the paper's recipe, which rounds as if there were no offset.
    is_plain: bool,
}

const SHAPES: [Shape; 6] = [
    Shape::ours(1.0),
    Shape::ours(1.2),
    Shape::ours(1.4),
    Shape::ours(2.0),
    Shape::plain(1.0),
    Shape::plain(1.2),
];

/// What a count stands for.
#[derive(Clone, Copy)]
struct Step {
    level: f64,
    /// Above this, a scaled probability is better rounded to the next count.
    threshold: f64,
}

impl Shape {
    const fn ours(w: f64) -> Self {
        Self { w, is_plain: false }
    }

    const fn plain(w: f64) -> Self {
        Self { w, is_plain: true }
    }

    fn offset(self) -> f64 {
        if self.is_plain {
            PLAIN_OFFSET
        } else {
            OUR_OFFSET
        }
    }

    /// Coding a scaled probability x at the level a costs a - x ln a. So the levels a and b tie at
    /// x = (b - a) / ln(b / a).
    fn step(self, count: u32) -> Step {
        let level_of = |count: u32| f64::from(count).powf(self.w) + self.offset();
        let level = level_of(count);
        let rise = level_of(count + 1) - level;
        Step {
            level,
            threshold: rise / (rise / level).ln_1p(),
        }
    }
}

/// A shape, made ready to round one distribution at any K.
struct Grid {
    shape: Shape,
    cached_steps: Vec<Step>,
    /// The probabilities to the power 1/w, normalised (equation 7).
    roots: Vec<f64>,
    /// The sum that normalised them.
    roots_total: f64,
}

impl Grid {
    fn new(shape: Shape, p: &[f64]) -> Self {
        let roots: Vec<f64> = p.iter().map(|p| p.powf(1.0 / shape.w)).collect();
        let roots_total: f64 = roots.iter().sum();
        let cached_counts = 0..p.len().min(MAX_CACHED_STEPS) as u32;
        Self {
            shape,
            cached_steps: cached_counts.map(|count| shape.step(count)).collect(),
            roots: roots.into_iter().map(|root| root / roots_total).collect(),
            roots_total,
        }
    }

    fn step(&self, count: u32) -> Step {
        match self.cached_steps.get(count as usize) {
            Some(&step) => step,
            None => self.shape.step(count),
        }
    }

    fn quantize(&self, p: &[f64], k: usize) -> Vec<u32> {
        if self.shape.is_plain {
            return precise(&self.roots, k, 0);
        }
        // Round at a scale that gives about K. `rebalance` then in effect slides it until it does.
        let scale = (k as f64 / self.roots_total).powf(self.shape.w);
        let round = |(p, root): (&f64, &f64)| {
            let mut count = (root * k as f64) as u32 + 1;
            while count > 0 && p * scale < self.step(count - 1).threshold {
                count -= 1;
            }
            count
        };
        let mut counts: Vec<u32> = p.iter().zip(&self.roots).map(round).collect();
        let price = |symbol: usize, count| self.step(count).threshold / p[symbol];
        rebalance(&mut counts, k, 0, price);
        counts
    }

    /// The header at `k` in its three codings.
    fn headers(&self, block: &Block, k: usize, keep_counts: bool) -> [PricedHeader; 3] {
        let counts = self.quantize(block.p, k);
        let levels: Vec<f64> = counts.iter().map(|&count| self.step(count).level).collect();
        let redundancy = divergence(block.p, &levels);
        let shape = self.shape;
        let recipe = if shape.is_plain { " plain" } else { "" };
        let parameters = format!("K={k} w={} o={}{recipe}", shape.w, shape.offset());
        let price = |method, bits| block.price(method, &parameters, bits, redundancy);

        let mut tally = Tally::new();
        for &count in &counts {
            *tally.entry(count).or_insert(0.0) += 1.0;
        }
        let mut enumerative = price("pvq enumerative", enumerative_bits(counts.len(), k));
        enumerative.counts = keep_counts.then_some(counts);
        [
            enumerative,
            price("pvq uniform-prior", prior_bits(&tally, 1.0)),
            price("pvq deformed-prior", deformed_prior_bits(&tally)),
        ]
    }
}

/// How many symbols have each count.
type Tally = BTreeMap<u32, f64>;

/// The size of an index into all the ways to share `k` among `symbols`: log2 of Duda's n(D, K).
fn enumerative_bits(symbols: usize, k: usize) -> f64 {
    log2_binomial((k + symbols - 1) as f64, k as f64)
}

/// What an entropy coder spends on the counts under a Dirichlet prior, whose density is the product
/// of q^(concentration - 1).
///
/// A concentration of 1 makes the prior uniform, and each count is coded by Duda's equation 5. A
/// smaller one favours low probabilities.
fn prior_bits(tally: &Tally, concentration: f64) -> f64 {
    let mut symbols = 0.0;
    let mut k = 0.0;
    let mut log_weight = 0.0;
    for (&count, times) in tally {
        let count = f64::from(count);
        symbols += times;
        k += times * count;
        log_weight += times * (log2_gamma(count + concentration) - log2_gamma(count + 1.0));
    }
    let log_of_all_weights = log2_binomial(k + symbols * concentration - 1.0, k);
    log_of_all_weights - (log_weight - symbols * log2_gamma(concentration))
}

/// The bits under the best concentration, with those that name it.
fn deformed_prior_bits(tally: &Tally) -> f64 {
    let choices: i32 = 1 << CONCENTRATION_BITS;
    let mut least_bits = f64::MAX;
    for half_octaves in -choices / 2..choices / 2 {
        let concentration = 2f64.powf(f64::from(half_octaves) / 2.0);
        least_bits = least_bits.min(prior_bits(tally, concentration));
    }
    least_bits + f64::from(CONCENTRATION_BITS)
}

/// The largest K whose enumerative code fits in `bits`, or else 1.
fn largest_k(symbols: usize, bits: f64) -> usize {
    let mut fits: usize = 1;
    let mut too_large = MAX_K + 1;
    while too_large - fits > 1 {
        let k = fits.midpoint(too_large);
        if enumerative_bits(symbols, k) <= bits + LOG_NOISE {
            fits = k;
        } else {
            too_large = k;
        }
    }
    fits
}

/// The round budgets that suit an alphabet of `symbols`.
fn round_budgets(symbols: usize) -> impl Iterator<Item = f64> {
    POWERS_OF_TEN
        .flat_map(|power| ROUND_NUMBERS.map(|number| number * 10f64.powi(power)))
        .filter(move |bits| BITS_PER_SYMBOL.contains(&(bits / symbols as f64)))
}

/// Every shape at the one `budget`. Without one: at each round budget, at K = L, and around the K
/// that suits the block's length best.
pub fn headers(block: &Block, states: usize, budget: Option<u64>) -> Vec<PricedHeader> {
    let symbols = block.p.len();
    let grids = SHAPES.map(|shape| Grid::new(shape, block.p));
    let headers_at = |k| -> Vec<PricedHeader> {
        let of_grid = |grid: &Grid| grid.headers(block, k, budget.is_some());
        grids.iter().flat_map(of_grid).collect()
    };
    if let Some(bits) = budget {
        return headers_at(largest_k(symbols, bits as f64));
    }

    let mut by_k = BTreeMap::new();
    let round_ks = round_budgets(symbols).map(|bits| largest_k(symbols, bits));
    for k in round_ks.chain([states]) {
        by_k.entry(k).or_insert_with(|| headers_at(k));
    }
    for _ in 0..NARROWING_ROUNDS {
        for k in beside_the_best(&by_k) {
            by_k.entry(k).or_insert_with(|| headers_at(k));
        }
    }
    by_k.into_values().flatten().collect()
}

/// The geometric means of the best K so far and each of its neighbours.
fn beside_the_best(by_k: &BTreeMap<usize, Vec<PricedHeader>>) -> [usize; 2] {
    let cost = |header: &PricedHeader| Ordered(header.description_length);
    let least_cost = |k: &usize| by_k[k].iter().map(cost).min();
    let ks = || by_k.keys().copied();
    let best = ks().min_by_key(least_cost).expect("K = L is always there");
    let below = ks().rfind(|&k| k < best);
    let above = ks().find(|&k| k > best);
    let neighbours = [
        below.unwrap_or(best / OUTER_NEIGHBOUR_FACTOR),
        above.unwrap_or(best.saturating_mul(OUTER_NEIGHBOUR_FACTOR)),
    ];
    neighbours.map(|neighbour| {
        let mean = (best as f64 * neighbour as f64).sqrt();
        (mean.round() as usize).clamp(1, MAX_K)
    })
}
