//! Streaming rANS, with a 48-bit state that moves 16 bits at a time.

use std::iter::repeat_n;

use super::{Coder, close, open};
use crate::lab::quantize::precise;

/// Probabilities are fractions of 2^16.
const PRECISION: u32 = 16;
/// The state stays in `LOW..LOW << 16`.
const LOW: u64 = 1 << 32;

/// The sub-ranges of the symbols.
pub struct Rans {
    /// The start and size of each symbol's.
    ranges: Vec<(u64, u64)>,
    /// The symbol of each point.
    owners: Vec<u8>,
}

impl Rans {
    /// Quantizes `p`.
    pub fn new(p: &[f64]) -> Self {
        let (mut ranges, mut owners) = (Vec::new(), Vec::new());
        for (symbol, size) in precise(p, 1 << PRECISION, 1).into_iter().enumerate() {
            ranges.push((owners.len() as u64, u64::from(size)));
            owners.extend(repeat_n(symbol as u8, size as usize));
        }
        Self { ranges, owners }
    }
}

impl Coder for Rans {
    const NAME: &'static str = "rans";

    fn encode(&self, symbols: &[u8]) -> Vec<u8> {
        let (mut x, mut coded) = (LOW, Vec::new());
        for &symbol in symbols.iter().rev() {
            let (start, size) = self.ranges[usize::from(symbol)];
            if x >= size * (LOW << 16 >> PRECISION) {
                coded.extend((x as u16).to_le_bytes());
                x >>= 16;
            }
            x = ((x / size) << PRECISION) + x % size + start;
        }
        close(coded, x)
    }

    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>> {
        let (mut x, mut words) = open(coded)?;
        let mut symbols = Vec::with_capacity(count);
        for _ in 0..count {
            let point = x % (1 << PRECISION);
            let symbol = self.owners[point as usize];
            let (start, size) = self.ranges[usize::from(symbol)];
            x = size * (x >> PRECISION) + point - start;
            if x < LOW {
                x = x << 16 | words.next()?;
            }
            symbols.push(symbol);
        }
        (x == LOW && words.next().is_none()).then_some(symbols)
    }
}
