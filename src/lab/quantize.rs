//! Duda's quantizers, which turn probabilities into slot counts for any number of states.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

/// A singleton in the last state stands for 1 / (2 ln 2) of a slot, the least that a table can express.
const LEAST_SLOT: f64 = 0.72;

/// How probabilities become slot counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quantizer {
    /// Minimises the sum of (p - q)² / p.
    #[default]
    Precise,
    /// Rounds, and lets the likeliest symbol absorb the error.
    Fast,
    /// `Precise`, after the symbols with p < 0.72 / L have become one.
    Escape,
}

impl Quantizer {
    /// Every quantizer.
    pub const ALL: [Self; 3] = [Self::Precise, Self::Fast, Self::Escape];

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Precise => "precise",
            Self::Fast => "fast",
            Self::Escape => "escape",
        }
    }
}

/// A float that can be a heap's key.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Rank(pub f64);

impl Eq for Rank {}

impl Ord for Rank {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Rank {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Brings the sum of `counts` to `total` by adding the cheapest units or removing the dearest, down to `least` each.
/// `price(symbol, count)` is that of the unit after `count`, and rises with it. In a tie the lower symbol gets more.
pub(super) fn rebalance(
    counts: &mut [u32],
    total: usize,
    least: u32,
    price: impl Fn(usize, u32) -> f64,
) {
    let sum: usize = counts.iter().map(|&count| count as usize).sum();
    if sum < total {
        let offer = |symbol, count| Reverse((Rank(price(symbol, count)), symbol));
        let mut heap: BinaryHeap<_> = counts
            .iter()
            .enumerate()
            .map(|(symbol, &count)| offer(symbol, count))
            .collect();
        for _ in sum..total {
            let Some(Reverse((_, symbol))) = heap.pop() else {
                break;
            };
            counts[symbol] += 1;
            heap.push(offer(symbol, counts[symbol]));
        }
    } else if sum > total {
        let offer =
            |symbol, count| (count > least).then(|| (Rank(price(symbol, count - 1)), symbol));
        let mut heap: BinaryHeap<_> = counts
            .iter()
            .enumerate()
            .filter_map(|(symbol, &count)| offer(symbol, count))
            .collect();
        for _ in total..sum {
            let Some((_, symbol)) = heap.pop() else { break };
            counts[symbol] -= 1;
            heap.extend(offer(symbol, counts[symbol]));
        }
    }
}

fn rounded(p: &[f64], total: usize, least: u32) -> Vec<u32> {
    p.iter()
        .map(|p| ((p * total as f64).round() as u32).max(least))
        .collect()
}

/// The counts of at least `least` that sum to `total` and minimise the sum of (p - count / total)² / p.
pub fn precise(p: &[f64], total: usize, least: u32) -> Vec<u32> {
    let mut counts = rounded(p, total, least);
    // One more unit adds (2 count + 1) / p to the scaled sum, less a term that all symbols share.
    rebalance(&mut counts, total, least, |symbol, count| {
        (f64::from(count) + 0.5) / p[symbol]
    });
    counts
}

/// Rounds, and charges the error to the likeliest symbol. Where that would leave it no slot, which is the case that
/// Duda's version fails on, the next likeliest pays the rest. `states` is at least the number of symbols.
pub fn fast(p: &[f64], states: usize) -> Vec<u32> {
    let mut slots = rounded(p, states, 1);
    let mut excess = slots.iter().map(|&count| i64::from(count)).sum::<i64>() - states as i64;
    let mut likeliest: Vec<usize> = (0..p.len()).collect();
    likeliest.sort_by_key(|&symbol| Reverse(Rank(p[symbol])));
    for symbol in likeliest {
        let taken = excess.min(i64::from(slots[symbol]) - 1);
        slots[symbol] = (i64::from(slots[symbol]) - taken) as u32;
        excess -= taken;
    }
    slots
}

/// The symbols that a table codes. Escaped symbols share the entry of the first of them, and a plain index of fixed
/// width then tells them apart.
pub struct Grouping {
    /// The probability of each entry.
    pub probabilities: Vec<f64>,
    /// The symbol that each entry is named after, in rising order.
    pub symbols: Vec<u32>,
    /// The escaped symbols: none, or at least two.
    pub escaped: Vec<u32>,
}

impl Grouping {
    /// Groups the symbols that `quantizer` escapes in a table of `states`.
    pub fn new(p: &[f64], states: usize, quantizer: Quantizer) -> Self {
        let rare = |&symbol: &u32| {
            quantizer == Quantizer::Escape && p[symbol as usize] < LEAST_SLOT / states as f64
        };
        let mut escaped: Vec<u32> = (0..p.len() as u32).filter(rare).collect();
        if escaped.len() < 2 {
            escaped.clear();
        }
        let (symbols, probabilities) = (0..p.len() as u32)
            .filter_map(|symbol| match escaped.binary_search(&symbol) {
                Ok(0) => Some((symbol, escaped.iter().map(|&rare| p[rare as usize]).sum())),
                Ok(_) => None,
                Err(_) => Some((symbol, p[symbol as usize])),
            })
            .unzip();
        Self {
            probabilities,
            symbols,
            escaped,
        }
    }

    /// The width of the index that follows an escape.
    pub fn index_bits(&self) -> u32 {
        self.escaped.len().next_power_of_two().ilog2()
    }

    /// The bits a symbol that those indices take beyond the information in them.
    pub fn index_redundancy(&self, p: &[f64]) -> f64 {
        let rare = || self.escaped.iter().map(|&symbol| p[symbol as usize]);
        let share: f64 = rare().sum();
        rare()
            .fold(0.0, |sum, p| {
                sum + p * (f64::from(self.index_bits()) + (p / share).log2())
            })
            .max(0.0)
    }
}
