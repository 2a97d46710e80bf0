//! Streaming rANS, the form of ANS that computes each step and needs no key.

use std::iter::repeat_n;

use super::coder::Coder;
use super::words::{TOTAL, WordReader, WordWriter};
use crate::lab::quantize::precise;

/// The points `start..start + size` of [`TOTAL`].
#[derive(Clone, Copy)]
struct Share {
    start: u64,
    size: u64,
}

/// The symbols' shares.
pub struct Rans {
    shares: Vec<Share>,
    /// The symbol of each point.
    owners: Vec<u8>,
}

impl Rans {
    /// Quantizes `p`.
    pub fn new(p: &[f64]) -> Self {
        let mut shares = Vec::new();
        let mut owners = Vec::new();
        for (symbol, size) in precise(p, TOTAL as usize, 1).into_iter().enumerate() {
            shares.push(Share {
                start: owners.len() as u64,
                size: size.into(),
            });
            owners.extend(repeat_n(symbol as u8, size as usize));
        }
        Self { shares, owners }
    }
}

impl Coder for Rans {
    const NAME: &'static str = "rans";

    fn encode(&self, symbols: &[u8]) -> Vec<u8> {
        let mut state = WordWriter::new();
        for &symbol in symbols.iter().rev() {
            let Share { start, size } = self.shares[usize::from(symbol)];
            state.make_room(size);
            state.x = state.x / size * TOTAL + state.x % size + start;
        }
        state.finish()
    }

    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>> {
        let mut state = WordReader::new(coded)?;
        let mut symbols = Vec::with_capacity(count);
        for _ in 0..count {
            let point = state.x % TOTAL;
            let symbol = self.owners[point as usize];
            let Share { start, size } = self.shares[usize::from(symbol)];
            state.x = size * (state.x / TOTAL) + point - start;
            state.refill()?;
            symbols.push(symbol);
        }
        state.is_finished().then_some(symbols)
    }
}
