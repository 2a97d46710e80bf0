//! Pyramid vector quantization: counts Q that sum to K, decoded as q ~ Q^w + offset (Duda's section II).

use std::collections::BTreeMap;

use super::{Block, Priced, lg_choose, lg_gamma};
use crate::lab::distribution::divergence;
use crate::lab::quantize::{Rank, precise, rebalance};

/// The budgets in bits are these round numbers, times powers of ten.
const BUDGETS: [f64; 10] = [1.0, 1.25, 1.6, 2.0, 2.5, 3.2, 4.0, 5.0, 6.4, 8.0];
/// Budgets run between these bits a symbol.
const BUDGET_RANGE: (f64, f64) = (1.0, 12.0);
const MAX_K: usize = 1 << 30;
/// The deformed prior takes one of 2^4 concentrations.
const CONCENTRATION_BITS: u32 = 4;

/// How counts stand for probabilities, and how they are found.
#[derive(Clone, Copy)]
struct Shape {
    w: f64,
    /// The paper's recipe, which quantizes as if there were no offset.
    plain: bool,
}

const SHAPES: [Shape; 6] = [
    Shape {
        w: 1.0,
        plain: false,
    },
    Shape {
        w: 1.2,
        plain: false,
    },
    Shape {
        w: 1.4,
        plain: false,
    },
    Shape {
        w: 2.0,
        plain: false,
    },
    Shape {
        w: 1.0,
        plain: true,
    },
    Shape {
        w: 1.2,
        plain: true,
    },
];

/// The levels Q^w + offset of a shape, and the points at which rounding passes from one to the next.
struct Scale {
    shape: Shape,
    /// The level and the threshold above it, for small counts.
    table: Vec<(f64, f64)>,
    /// The probabilities to the power 1/w, normalised (equation 7).
    roots: Vec<f64>,
    /// The sum that normalised them.
    roots_total: f64,
}

impl Scale {
    fn new(shape: Shape, p: &[f64]) -> Self {
        let mut roots: Vec<f64> = p.iter().map(|p| p.powf(1.0 / shape.w)).collect();
        let roots_total: f64 = roots.iter().sum();
        roots.iter_mut().for_each(|root| *root /= roots_total);
        let mut scale = Self {
            shape,
            table: Vec::new(),
            roots,
            roots_total,
        };
        scale.table = (0..p.len().min(1 << 14) as u32)
            .map(|count| scale.rung(count))
            .collect();
        scale
    }

    fn offset(&self) -> f64 {
        if self.shape.plain { 0.15 } else { 0.3 }
    }

    /// Coding a scaled probability x at level a costs a - x ln a, so levels a and b tie at x = (b - a) / ln(b / a).
    fn rung(&self, count: u32) -> (f64, f64) {
        self.table.get(count as usize).copied().unwrap_or_else(|| {
            let [a, b] =
                [count, count + 1].map(|count| f64::from(count).powf(self.shape.w) + self.offset());
            (a, (b - a) / ((b - a) / a).ln_1p())
        })
    }

    fn quantize(&self, p: &[f64], k: usize) -> Vec<u32> {
        if self.shape.plain {
            return precise(&self.roots, k, 0);
        }
        // Round at a scale that about gives K; `rebalance` then in effect slides the scale until it does.
        let scale = (k as f64 / self.roots_total).powf(self.shape.w);
        let round = |(p, root): (&f64, &f64)| {
            let mut count = (root * k as f64) as u32 + 1;
            while count > 0 && p * scale < self.rung(count - 1).1 {
                count -= 1;
            }
            count
        };
        let mut counts: Vec<u32> = p.iter().zip(&self.roots).map(round).collect();
        rebalance(&mut counts, k, 0, |symbol, count| {
            self.rung(count).1 / p[symbol]
        });
        counts
    }

    /// The header at `k` in its three codings.
    fn headers(&self, block: &Block, k: usize, keep_counts: bool) -> [Priced; 3] {
        let counts = self.quantize(block.p, k);
        let levels: Vec<f64> = counts.iter().map(|&count| self.rung(count).0).collect();
        let redundancy = divergence(block.p, &levels);
        let recipe = if self.shape.plain { " plain" } else { "" };
        let parameters = format!("K={k} w={} o={}{recipe}", self.shape.w, self.offset());
        let mut tally = BTreeMap::new();
        for &count in &counts {
            *tally.entry(count).or_insert(0.0) += 1.0;
        }
        let concentrations =
            (0..1 << CONCENTRATION_BITS).map(|index| 2f64.powf(f64::from(index - 8) / 2.0));
        let deformed = concentrations
            .map(|alpha| prior_bits(&tally, alpha))
            .fold(f64::MAX, f64::min);
        let mut headers = [
            ("pvq enumerative", enumerative_bits(counts.len(), k)),
            ("pvq uniform-prior", prior_bits(&tally, 1.0)),
            (
                "pvq deformed-prior",
                deformed + f64::from(CONCENTRATION_BITS),
            ),
        ]
        .map(|(method, bits)| block.price(method, &parameters, bits, redundancy));
        headers[0].counts = keep_counts.then_some(counts);
        headers
    }
}

/// lg n(D, K): the size of an index into all ways to share K among D symbols.
fn enumerative_bits(symbols: usize, k: usize) -> f64 {
    lg_choose((k + symbols - 1) as f64, k as f64)
}

/// What an entropy coder spends on counts, of which `tally` says how often each value occurs, under the prior whose
/// density on the simplex is the product of q^(alpha - 1). With alpha = 1 it is uniform, and each count is coded by
/// Duda's equation 5; a smaller alpha favours low probabilities.
fn prior_bits(tally: &BTreeMap<u32, f64>, alpha: f64) -> f64 {
    let lg_ways = |units: f64, weight: f64| lg_choose(units + weight - 1.0, units);
    let (mut symbols, mut k, mut lg_weight) = (0.0, 0.0, 0.0);
    for (&count, times) in tally {
        symbols += times;
        k += times * f64::from(count);
        lg_weight +=
            times * (lg_gamma(f64::from(count) + alpha) - lg_gamma(f64::from(count) + 1.0));
    }
    lg_ways(k, symbols * alpha) - (lg_weight - symbols * lg_gamma(alpha))
}

/// The largest K whose enumerative code fits in `bits`, or else 1.
fn largest_k(symbols: usize, bits: f64) -> usize {
    let (mut fits, mut too_large) = (1, MAX_K + 1);
    while too_large - fits > 1 {
        let k = fits.midpoint(too_large);
        if enumerative_bits(symbols, k) <= bits + 1e-7 {
            fits = k;
        } else {
            too_large = k;
        }
    }
    fits
}

/// Every shape at each round budget, at K = L, and around the K that suits the block's length best.
pub fn headers(block: &Block, states: usize, budget: Option<u64>) -> Vec<Priced> {
    let symbols = block.p.len();
    let scales = SHAPES.map(|shape| Scale::new(shape, block.p));
    let at = |k| -> Vec<Priced> {
        scales
            .iter()
            .flat_map(|scale| scale.headers(block, k, budget.is_some()))
            .collect()
    };
    if let Some(bits) = budget {
        return at(largest_k(symbols, bits as f64));
    }
    let budgets = (0..8).flat_map(|power| BUDGETS.map(|bits| bits * 10f64.powi(power)));
    let budgets =
        budgets.filter(|bits| (BUDGET_RANGE.0..=BUDGET_RANGE.1).contains(&(bits / symbols as f64)));
    let mut sums: Vec<usize> = budgets
        .map(|bits| largest_k(symbols, bits))
        .chain([states])
        .collect();
    sums.sort_unstable();
    sums.dedup();
    let mut by_k: BTreeMap<usize, Vec<Priced>> = sums.into_iter().map(|k| (k, at(k))).collect();

    // Close in on the best K from both sides. Beyond the ends of the grid, this widens it.
    for _ in 0..3 {
        let least = |headers: &[Priced]| {
            headers
                .iter()
                .map(|header| Rank(header.description_length))
                .min()
        };
        let (&best, _) = by_k
            .iter()
            .min_by_key(|(_, headers)| least(headers))
            .expect("K = L is always there");
        let below = by_k
            .range(..best)
            .next_back()
            .map_or(best / 16, |(&k, _)| k);
        let above = by_k.range(best + 1..).next().map_or(best * 16, |(&k, _)| k);
        for neighbour in [below, above] {
            let k = ((best as f64 * neighbour as f64).sqrt().round() as usize).clamp(1, MAX_K);
            by_k.entry(k).or_insert_with(|| at(k));
        }
    }
    by_k.into_values().flatten().collect()
}
