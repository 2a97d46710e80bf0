//! The price of every way in Duda's paper to write a distribution down.
//!
//! Bits are the exact lengths of the codes, with an ideal entropy coder where one is called for, rounded up. As in the
//! paper, the decoder knows the method and its parameters, and the loss is that of the probabilities alone.

mod cdf;
mod pvq;

use serde::Serialize;

use super::distribution::{Distribution, entropy, loss};
use super::quantize::Rank;

/// One header for a distribution.
#[derive(Clone, Debug, Serialize)]
pub struct Priced {
    /// The method and its parameters.
    pub name: String,
    /// The method alone.
    pub method: String,
    pub bits: u64,
    /// ΔH/H of the probabilities that the header decodes to.
    pub loss: f64,
    /// `bits` + N·ΔH, Duda's equation 3.
    pub description_length: f64,
    /// Whether this is the winner of its list.
    pub best: bool,
    /// PVQ's Q, when one budget was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts: Option<Vec<u32>>,
}

/// The block that headers are priced for.
struct Block<'a> {
    p: &'a [f64],
    entropy: f64,
    length: f64,
    /// What it takes to say which symbols occur.
    presence_bits: f64,
}

impl Block<'_> {
    fn price(&self, method: &str, parameters: &str, bits: f64, redundancy: f64) -> Priced {
        let bits = whole_bits(bits + self.presence_bits);
        Priced {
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

/// Prices the headers for a block of `length` symbols and a table of `states`, and marks the winner. With `pvq_bits`,
/// PVQ takes only the largest K whose enumerative code fits in that many bits.
pub fn compare(
    distribution: &Distribution,
    states: usize,
    length: u64,
    pvq_bits: Option<u64>,
) -> Vec<Priced> {
    let p = distribution.probabilities();
    let (alphabet, present) = (distribution.alphabet() as f64, p.len() as f64);
    let presence_bits = if present < alphabet {
        alphabet.log2() + lg_choose(alphabet, present)
    } else {
        0.0
    };
    let block = Block {
        p,
        entropy: entropy(p),
        length: length as f64,
        presence_bits,
    };
    let mut headers = match p.len() {
        0 => Vec::new(),
        1 => vec![block.price("single symbol", "", 0.0, 0.0)],
        _ => [
            pvq::headers(&block, states, pvq_bits),
            cdf::headers(&block, states),
        ]
        .concat(),
    };
    if let Some(winner) = headers
        .iter_mut()
        .min_by_key(|header| Rank(header.description_length))
    {
        winner.best = true;
    }
    headers
}

/// The header with the least description length for each method, in order of first appearance.
pub fn best_of_each_method(headers: &[Priced]) -> Vec<&Priced> {
    let mut leaders: Vec<&Priced> = Vec::new();
    for header in headers {
        match leaders
            .iter_mut()
            .find(|leader| leader.method == header.method)
        {
            Some(leader) if header.description_length < leader.description_length => {
                *leader = header
            }
            Some(_) => {}
            None => leaders.push(header),
        }
    }
    leaders
}

/// Rounds up, but not for the noise in a logarithm that should be whole.
fn whole_bits(bits: f64) -> f64 {
    (bits - 1e-7).ceil().max(0.0)
}

fn lg_gamma(x: f64) -> f64 {
    libm::lgamma(x) / std::f64::consts::LN_2
}

fn lg_choose(n: f64, k: f64) -> f64 {
    lg_gamma(n + 1.0) - lg_gamma(k + 1.0) - lg_gamma(n - k + 1.0)
}
