//! A probability distribution over the symbols that occur.

use super::error::Error;
use super::limits::MAX_SYMBOLS;

/// Smaller probabilities are raised to this, so that their reciprocals stay finite. No reported
/// digit depends on it.
const LEAST_PROBABILITY: f64 = 1e-200;
/// A sum of weights above this could overflow.
const HUGE_WEIGHT: f64 = 1e290;
/// Huge weights are multiplied by this first. It is a power of two, so it changes no ratio.
const HUGE_WEIGHT_SCALE: f64 = 1.0 / (1u128 << 64) as f64;

/// Positive probabilities that sum to 1, or none at all for an empty file.
#[derive(Clone, Debug)]
pub struct Distribution {
    alphabet_len: usize,
    symbols: Vec<u32>,
    probabilities: Vec<f64>,
}

impl Distribution {
    /// Normalises `weights`. Symbols of weight zero drop out.
    pub fn from_weights(weights: &[f64]) -> Result<Self, Error> {
        if weights.len() > MAX_SYMBOLS {
            return Err(Error::TooManySymbols);
        }
        let is_valid = |weight: &f64| weight.is_finite() && *weight >= 0.0;
        if !weights.iter().all(is_valid) {
            return Err(Error::InvalidWeight);
        }
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(Error::AllZero);
        }
        Ok(Self::normalise(weights))
    }

    /// The frequencies of the bytes of `data`.
    pub fn from_bytes(data: &[u8]) -> Self {
        let mut counts = [0u64; 256];
        for &byte in data {
            counts[usize::from(byte)] += 1;
        }
        Self::normalise(&counts.map(|count| count as f64))
    }

    fn normalise(weights: &[f64]) -> Self {
        let has_huge = weights.iter().any(|&weight| weight > HUGE_WEIGHT);
        let scale = if has_huge { HUGE_WEIGHT_SCALE } else { 1.0 };
        let total: f64 = weights.iter().map(|weight| weight * scale).sum();
        let mut symbols = Vec::new();
        let mut probabilities = Vec::new();
        for (symbol, &weight) in (0..).zip(weights) {
            if weight > 0.0 {
                symbols.push(symbol);
                probabilities.push((weight * scale / total).max(LEAST_PROBABILITY));
            }
        }
        Self {
            alphabet_len: weights.len(),
            symbols,
            probabilities,
        }
    }

    /// How many symbols there are, counting those that never occur.
    pub fn alphabet_len(&self) -> usize {
        self.alphabet_len
    }

    /// The symbols that occur, in rising order.
    pub fn symbols(&self) -> &[u32] {
        &self.symbols
    }

    /// One probability for each of [`Self::symbols`].
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }
}

/// Shannon's H, in bits a symbol.
pub fn entropy(p: &[f64]) -> f64 {
    p.iter().fold(0.0, |sum, p| sum - p * p.log2())
}

/// ΔH: the bits a symbol that a coder wastes on a source `p` when it assumes probabilities in
/// proportion to `assumed`.
pub fn divergence(p: &[f64], assumed: &[f64]) -> f64 {
    let total: f64 = assumed.iter().sum();
    let mut bits: f64 = 0.0;
    for (p, q) in p.iter().zip(assumed) {
        bits += p * (p * total / q).log2();
    }
    bits.max(0.0)
}

/// ΔH/H. A source without entropy has one symbol, which every method here codes for nothing.
pub fn loss(redundancy: f64, entropy: f64) -> f64 {
    if entropy > 0.0 {
        redundancy / entropy
    } else {
        0.0
    }
}
