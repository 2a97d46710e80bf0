//! A canonical Huffman coder, with no limit on the length of a code.

use super::bits::{BitReader, BitWriter, MAX_WIDTH};
use super::coder::Coder;
use crate::lab::prefix::huffman_lengths;

/// The decoder looks up codes of up to this many bits in a table that stays in the cache. It
/// searches for the longer ones, which are rare.
const TABLE_BITS: u32 = 12;

/// A prefix code.
pub struct Huffman {
    lengths: Vec<u32>,
    /// Each symbol's code, padded with zeros to `MAX_WIDTH` bits.
    padded: Vec<u64>,
    /// The symbols, in rising order of their padded codes.
    order: Vec<usize>,
}

impl Huffman {
    /// The code for the frequencies `p` of a file. It would take over 100 GB to need a code beyond
    /// `MAX_WIDTH` bits.
    pub fn new(p: &[f64]) -> Self {
        let lengths = huffman_lengths(p);
        let mut order: Vec<usize> = (0..p.len()).collect();
        order.sort_by_key(|&symbol| lengths[symbol]);
        let mut padded = vec![0; p.len()];
        let mut next_code = 0;
        for &symbol in &order {
            padded[symbol] = next_code;
            next_code += 1 << (MAX_WIDTH - lengths[symbol]);
        }
        Self {
            lengths,
            padded,
            order,
        }
    }

    /// The symbol whose code begins `window`, which has `MAX_WIDTH` bits.
    fn search(&self, window: u64) -> u8 {
        let passed = self
            .order
            .partition_point(|&symbol| self.padded[symbol] <= window);
        self.order[passed - 1] as u8
    }
}

impl Coder for Huffman {
    const NAME: &'static str = "huffman";

    fn encode(&self, symbols: &[u8]) -> Vec<u8> {
        let mut bits = BitWriter::default();
        for &symbol in symbols.iter().rev() {
            let length = self.lengths[usize::from(symbol)];
            let code = self.padded[usize::from(symbol)] >> (MAX_WIDTH - length);
            bits.push(code, length);
        }
        bits.finish()
    }

    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>> {
        let table: Vec<u8> = (0..1 << TABLE_BITS)
            .map(|top| self.search(top << (MAX_WIDTH - TABLE_BITS)))
            .collect();
        let mut bits = BitReader::new(coded)?;
        let mut symbols = Vec::with_capacity(count);
        for _ in 0..count {
            let mut symbol = table[bits.peek(TABLE_BITS) as usize];
            if self.lengths[usize::from(symbol)] > TABLE_BITS {
                symbol = self.search(bits.peek(MAX_WIDTH));
            }
            bits.pop(self.lengths[usize::from(symbol)])?;
            symbols.push(symbol);
        }
        bits.is_empty().then_some(symbols)
    }
}
