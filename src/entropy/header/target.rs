//! The counts that a header is to describe, and what a description of them loses.

use crate::entropy::tans::STATES;
use crate::support::cost::{Counts, float, log2, sum};

/// The least probability that a slot can stand for: that of the last state, `log2(e) / 2L`.
pub const LEAST_PROBABILITY: f32 = 0.72 / STATES as f32;
/// A table of 2048 states cannot follow a header finer than the one that suits this many symbols.
const FINEST_LEN: f32 = (1 << 18) as f32;

/// A value for each present symbol, in order, and then zeros.
pub type Compact<T> = [T; 256];

/// The symbols that occur in a table, in order.
#[derive(Clone)]
pub struct Alphabet {
    symbols: [u8; 256],
    len: usize,
}

impl Alphabet {
    #[inline(always)]
    pub fn new(mut is_present: impl FnMut(usize) -> bool) -> Self {
        let mut symbols = [0; 256];
        let mut len = 0;
        for symbol in 0..256 {
            // To avoid a branch, every symbol is stored, and the next overwrites an absent one.
            symbols[len % 256] = symbol as u8;
            len += usize::from(is_present(symbol));
        }
        Self { symbols, len }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The values of the present symbols.
    #[inline(always)]
    pub fn compact(&self, values: &[u32; 256]) -> Compact<u32> {
        let mut compact = [0; 256];
        for (value, &symbol) in compact.iter_mut().zip(&self.symbols[..self.len]) {
            *value = values[usize::from(symbol)];
        }
        compact
    }

    /// A value for every symbol: 0 for the absent ones.
    #[inline(always)]
    pub fn expand(&self, compact: &Compact<u32>) -> [u32; 256] {
        let mut values = [0; 256];
        for (&value, &symbol) in compact.iter().zip(&self.symbols[..self.len]) {
            values[usize::from(symbol)] = value;
        }
        values
    }
}

/// Counts, made ready for fitting and pricing.
pub struct Target {
    pub alphabet: Alphabet,
    pub probabilities: Compact<f32>,
    /// `N`, the number of symbols counted.
    pub len: f32,
}

impl Target {
    #[inline(always)]
    pub fn new(counts: &Counts) -> Self {
        Self::over(Alphabet::new(|symbol| counts[symbol] > 0), counts)
    }

    /// `alphabet` holds every symbol that was counted.
    #[inline(always)]
    pub fn over(alphabet: Alphabet, counts: &Counts) -> Self {
        let len = float(counts.iter().sum());
        let counts = alphabet.compact(counts);
        let mut probabilities = [0.0; 256];
        for (probability, count) in probabilities.iter_mut().zip(counts) {
            *probability = float(count) / len;
        }
        Self {
            alphabet,
            probabilities,
            len,
        }
    }

    /// The `N` for which a header should balance its own bits against its loss.
    #[inline(always)]
    pub fn len_to_fit(&self) -> f32 {
        self.len.min(FINEST_LEN)
    }

    /// The bits above the entropy that a table made from `weights` spends on these counts.
    #[inline(always)]
    pub fn loss(&self, weights: &Compact<u32>) -> f32 {
        // A table gives every symbol a slot, which raises the smallest weights.
        let least = LEAST_PROBABILITY * float(weights.iter().sum());
        let mut coded = [0.0; 256];
        for (coded, &weight) in coded.iter_mut().zip(weights) {
            *coded = if weight == 0 {
                0.0
            } else {
                float(weight).max(least)
            };
        }
        let total = sum(|at| coded[at]);
        // The Kullback-Leibler divergence. The `max` keeps an absent symbol from giving 0 / 0.
        let loss_per_symbol = sum(
            #[inline(always)]
            |at| self.probabilities[at] * log2(self.probabilities[at] * total / coded[at].max(1.0)),
        );
        self.len * loss_per_symbol
    }
}
