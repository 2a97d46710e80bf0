//! The counts that a header is to describe, and what a description of them loses.

use crate::entropy::tans::STATES;
use crate::kernel::bytes::Counts;
use crate::support::cost::{float, log2, sum};

/// The least probability that a slot can stand for: that of the last state, `log2(e) / 2L`.
pub const LEAST_PROBABILITY: f32 = 0.72 / STATES as f32;
/// A table of 2048 states cannot follow a description finer than the one that suits this many symbols.
const FINEST_LEN: f32 = (1 << 18) as f32;

/// A value for each present symbol, in order, and then zeros.
pub type Packed<T> = [T; 256];

/// The symbols that occur in a table, in order.
#[derive(Clone)]
pub struct Alphabet {
    symbols: [u8; 256],
    len: usize,
}

impl Alphabet {
    #[inline(always)]
    pub fn new(mut is_present: impl FnMut(usize) -> bool) -> Self {
        let (mut symbols, mut len) = ([0; 256], 0);
        for symbol in 0..256 {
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
    pub fn pack(&self, values: &[u32; 256]) -> Packed<u32> {
        let mut packed = [0; 256];
        packed
            .iter_mut()
            .zip(&self.symbols[..self.len])
            .for_each(|(to, &symbol)| *to = values[usize::from(symbol)]);
        packed
    }

    /// A value for every symbol: 0 for the absent ones.
    #[inline(always)]
    pub fn unpack(&self, packed: &Packed<u32>) -> [u32; 256] {
        let mut values = [0; 256];
        packed
            .iter()
            .zip(&self.symbols[..self.len])
            .for_each(|(&from, &symbol)| values[usize::from(symbol)] = from);
        values
    }
}

/// Counts, made ready for fitting and pricing.
pub struct Target {
    pub alphabet: Alphabet,
    pub probabilities: Packed<f32>,
    /// The number of symbols counted.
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
        let (counts, len) = (alphabet.pack(counts), float(counts.iter().sum()));
        let mut probabilities = [0.0; 256];
        probabilities
            .iter_mut()
            .zip(counts)
            .for_each(|(probability, count)| *probability = float(count) / len);
        Self {
            alphabet,
            probabilities,
            len,
        }
    }

    /// The `N` for which a header should balance its own bits against `N · ΔH`.
    #[inline(always)]
    pub fn len_to_fit(&self) -> f32 {
        self.len.min(FINEST_LEN)
    }

    /// `N · ΔH`: the bits above the entropy that a table made from `weights` spends on these counts.
    #[inline(always)]
    pub fn loss(&self, weights: &Packed<u32>) -> f32 {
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
        let excess = sum(
            #[inline(always)]
            |at| self.probabilities[at] * log2(self.probabilities[at] * total / coded[at].max(1.0)),
        );
        self.len * excess
    }
}
