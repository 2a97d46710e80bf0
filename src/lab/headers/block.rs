//! Pricing a header for a block of symbols.

use std::f64::consts::LN_2;

use crate::lab::distribution::{Distribution, entropy, loss};
use crate::lab::report::PricedHeader;

/// A logarithm that should be a whole number may come out above it by this much.
pub const LOG_NOISE: f64 = 1e-7;

/// The block that headers are priced for.
pub struct Block<'a> {
    pub p: &'a [f64],
    pub length: f64,
    entropy: f64,
    /// What it takes to say which symbols occur.
    presence_bits: f64,
}

impl<'a> Block<'a> {
    pub fn new(distribution: &'a Distribution, length: u64) -> Self {
        let p = distribution.probabilities();
        let possible = distribution.alphabet_len() as f64;
        let present = p.len() as f64;
        let presence_bits = if present < possible {
            // How many occur, and then which.
            possible.log2() + log2_binomial(possible, present)
        } else {
            0.0
        };
        Self {
            p,
            length: length as f64,
            entropy: entropy(p),
            presence_bits,
        }
    }

    /// A header that takes `bits` for the probabilities, and leaves this `redundancy`.
    pub fn price(
        &self,
        method: &str,
        parameters: &str,
        bits: f64,
        redundancy: f64,
    ) -> PricedHeader {
        let bits = (bits + self.presence_bits - LOG_NOISE).ceil().max(0.0);
        PricedHeader {
            name: format!("{method} {parameters}").trim_end().into(),
            method: method.into(),
            bits: bits as u64,
            loss: loss(redundancy, self.entropy),
            description_length: bits + self.length * redundancy,
            best: false,
            counts: None,
        }
    }
}

/// The header with the least description length for each method, in order of first appearance.
pub fn best_of_each_method(headers: &[PricedHeader]) -> Vec<&PricedHeader> {
    let mut best: Vec<&PricedHeader> = Vec::new();
    for header in headers {
        match best.iter_mut().find(|best| best.method == header.method) {
            Some(best) if header.description_length < best.description_length => *best = header,
            Some(_) => {}
            None => best.push(header),
        }
    }
    best
}

pub fn log2_gamma(x: f64) -> f64 {
    libm::lgamma(x) / LN_2
}

/// The bits that it takes to choose `k` of `n` things. Neither need be whole.
pub fn log2_binomial(n: f64, k: f64) -> f64 {
    log2_gamma(n + 1.0) - log2_gamma(k + 1.0) - log2_gamma(n - k + 1.0)
}
