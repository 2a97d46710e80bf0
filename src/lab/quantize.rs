//! Duda's quantizers, which turn probabilities into numbers of slots for any number of states.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::distribution::divergence;
use super::error::Error;
use super::ordered::Ordered;

/// The least probability that a table can express, times L. A symbol that owns only the last state
/// stands for 1 / (2 ln 2) of an average slot.
const LEAST_SLOT: f64 = 0.72;

/// How probabilities become numbers of slots.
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

/// A distribution in slots.
pub struct Quantized {
    pub entries: Entries,
    /// The number of slots of each entry.
    pub slots: Vec<u32>,
    /// What the indices of escaped symbols waste, in bits a symbol.
    pub index_redundancy: f64,
}

impl Quantized {
    pub fn new(p: &[f64], states: usize, quantizer: Quantizer) -> Result<Self, Error> {
        let escaped = match quantizer {
            Quantizer::Escape => too_rare(p, states),
            Quantizer::Precise | Quantizer::Fast => Vec::new(),
        };
        let entries = Entries::new(p, escaped);
        if entries.symbols.len() > states {
            let symbols = p.len();
            return Err(Error::TooFewStates { states, symbols });
        }
        let slots = match quantizer {
            Quantizer::Fast => fast(p, states),
            Quantizer::Precise | Quantizer::Escape => precise(&entries.probabilities, states, 1),
        };
        Ok(Self {
            index_redundancy: entries.index_redundancy(p),
            entries,
            slots,
        })
    }

    /// Takes `slots`, one number for each symbol, as they are.
    pub fn given(p: &[f64], slots: &[u32]) -> Self {
        Self {
            entries: Entries::new(p, Vec::new()),
            slots: slots.to_vec(),
            index_redundancy: 0.0,
        }
    }

    /// The redundancy of an ideal coder that takes the slots for the probabilities.
    pub fn redundancy(&self) -> f64 {
        let slots: Vec<f64> = self.slots.iter().map(|&count| count.into()).collect();
        divergence(&self.entries.probabilities, &slots) + self.index_redundancy
    }

    /// The slots of each of the `symbols`. Of the escaped ones, only the first has any.
    pub fn slots_by_symbol(&self, symbols: usize) -> Vec<u32> {
        let mut slots = vec![0; symbols];
        for (&symbol, &count) in self.entries.symbols.iter().zip(&self.slots) {
            slots[symbol as usize] = count;
        }
        slots
    }
}

/// The symbols to escape. Escaping a single one would gain nothing.
fn too_rare(p: &[f64], states: usize) -> Vec<u32> {
    let is_rare = |&symbol: &u32| p[symbol as usize] < LEAST_SLOT / states as f64;
    let rare: Vec<u32> = (0..p.len() as u32).filter(is_rare).collect();
    if rare.len() < 2 { Vec::new() } else { rare }
}

/// What a table gives slots to. Each symbol is an *entry*, except that the escaped symbols share
/// one. An index of fixed width follows that entry, to tell them apart.
pub struct Entries {
    pub probabilities: Vec<f64>,
    /// The symbol of each entry, in rising order. The first escaped symbol stands for them all.
    pub symbols: Vec<u32>,
    /// The escaped symbols, in rising order.
    pub escaped: Vec<u32>,
}

impl Entries {
    fn new(p: &[f64], escaped: Vec<u32>) -> Self {
        let mut probabilities = Vec::new();
        let mut symbols = Vec::new();
        for symbol in 0..p.len() as u32 {
            let probability = match escaped.binary_search(&symbol) {
                Ok(0) => escaped.iter().map(|&rare| p[rare as usize]).sum(),
                Ok(_) => continue,
                Err(_) => p[symbol as usize],
            };
            probabilities.push(probability);
            symbols.push(symbol);
        }
        Self {
            probabilities,
            symbols,
            escaped,
        }
    }

    /// Turns a key of entries into a key of symbols.
    pub fn rename_to_symbols(&self, key: &mut [u32]) {
        for entry in key {
            *entry = self.symbols[*entry as usize];
        }
    }

    /// The bits a symbol that the indices take beyond the information in them.
    fn index_redundancy(&self, p: &[f64]) -> f64 {
        let width = f64::from(index_bits(self.escaped.len()));
        let rare = || self.escaped.iter().map(|&symbol| p[symbol as usize]);
        let escape_probability: f64 = rare().sum();
        let mut redundancy: f64 = 0.0;
        for p in rare() {
            redundancy += p * (width + (p / escape_probability).log2());
        }
        redundancy.max(0.0)
    }
}

/// The bits of an index among `count` things.
pub fn index_bits(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}

/// The sum of `counts`, which may not fit in their own type.
pub fn total(counts: &[u32]) -> usize {
    counts.iter().map(|&count| count as usize).sum()
}

/// One unit of a symbol's count. Units are ordered by price, and then by symbol.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Unit {
    price: Ordered,
    symbol: usize,
}

/// Brings the sum of `counts` to `wanted`, by adding the cheapest units or removing the dearest.
///
/// `price(symbol, count)` is that of the unit after `count`, and rises with `count`. In a tie, the
/// lower symbol gets more. No count falls below `least`.
pub fn rebalance(counts: &mut [u32], wanted: usize, least: u32, price: impl Fn(usize, u32) -> f64) {
    let unit_after = |symbol, count| Unit {
        price: Ordered(price(symbol, count)),
        symbol,
    };
    let sum = total(counts);
    let symbols = 0..counts.len();
    if sum < wanted {
        let next_unit = |symbol, counts: &[u32]| Reverse(unit_after(symbol, counts[symbol]));
        let mut heap: BinaryHeap<_> = symbols.map(|symbol| next_unit(symbol, counts)).collect();
        for _ in sum..wanted {
            let Some(Reverse(cheapest)) = heap.pop() else {
                break;
            };
            counts[cheapest.symbol] += 1;
            heap.push(next_unit(cheapest.symbol, counts));
        }
    } else if sum > wanted {
        let last_unit = |symbol: usize, counts: &[u32]| {
            (counts[symbol] > least).then(|| unit_after(symbol, counts[symbol] - 1))
        };
        let mut heap: BinaryHeap<_> = symbols
            .filter_map(|symbol| last_unit(symbol, counts))
            .collect();
        for _ in wanted..sum {
            let Some(dearest) = heap.pop() else { break };
            counts[dearest.symbol] -= 1;
            heap.extend(last_unit(dearest.symbol, counts));
        }
    }
}

fn rounded(p: &[f64], total: usize, least: u32) -> Vec<u32> {
    let round = |p: &f64| (p * total as f64).round() as u32;
    p.iter().map(|p| round(p).max(least)).collect()
}

/// The counts that sum to `total` and minimise the sum of (p - count / total)² / p. None is below
/// `least`.
pub fn precise(p: &[f64], total: usize, least: u32) -> Vec<u32> {
    let mut counts = rounded(p, total, least);
    // One more unit adds (2 count + 1) / p to the scaled sum, less a term that all symbols share.
    let price = |symbol: usize, count| (f64::from(count) + 0.5) / p[symbol];
    rebalance(&mut counts, total, least, price);
    counts
}

/// Rounds, and charges the error to the likeliest symbol. `states` is at least `p.len()`.
///
/// Duda's version fails if that leaves the symbol no slot. Here the next likeliest pays the rest.
pub fn fast(p: &[f64], states: usize) -> Vec<u32> {
    let mut slots = rounded(p, states, 1);
    let mut excess = total(&slots) as i64 - states as i64;
    let mut likeliest_first: Vec<usize> = (0..p.len()).collect();
    likeliest_first.sort_by_key(|&symbol| Reverse(Ordered(p[symbol])));
    for symbol in likeliest_first {
        let taken = excess.min(i64::from(slots[symbol]) - 1);
        slots[symbol] = (i64::from(slots[symbol]) - taken) as u32;
        excess -= taken;
    }
    slots
}
