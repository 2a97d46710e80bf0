//! The price of every way in Duda's paper to write a distribution down.
//!
//! Bits are the exact lengths of the codes, rounded up, with an ideal entropy coder where one is
//! called for. As in the paper, the decoder knows the method and its parameters, and the loss is
//! that of the probabilities alone.

mod block;
mod cdf;
mod cuts;
mod pvq;
mod tree;

use super::distribution::Distribution;
use super::ordered::Ordered;
use super::report::PricedHeader;
use block::Block;
pub use block::best_of_each_method;

/// Prices the headers for a block of `length` symbols and a table of `states`, and marks the best.
///
/// With `pvq_bits`, PVQ takes only the largest K whose enumerative code fits in that many bits.
pub fn compare(
    distribution: &Distribution,
    states: usize,
    length: u64,
    pvq_bits: Option<u64>,
) -> Vec<PricedHeader> {
    let block = Block::new(distribution, length);
    let mut headers = Vec::new();
    match block.p.len() {
        0 => {}
        1 => headers.push(block.price("single symbol", "", 0.0, 0.0)),
        _ => {
            headers.extend(pvq::headers(&block, states, pvq_bits));
            headers.extend(cdf::headers(&block, states));
        }
    }
    let best = headers
        .iter_mut()
        .min_by_key(|header| Ordered(header.description_length));
    if let Some(best) = best {
        best.best = true;
    }
    headers
}
