//! A canonical Huffman coder, with no limit on the length of a code.

use super::Coder;
use super::bits::{BitReader, BitWriter, MAX_WIDTH};
use crate::lab::prefix::huffman_lengths;

/// A prefix code.
pub struct Huffman {
    lengths: Vec<u32>,
    /// Each symbol's code, padded with zeros to `MAX_WIDTH` bits.
    padded: Vec<u64>,
    /// The padded codes and their symbols, in rising order.
    sorted: Vec<(u64, u8)>,
}

impl Huffman {
    /// The code for the frequencies `p` of a file. It would take over 100 GB to need a code beyond `MAX_WIDTH` bits.
    pub fn new(p: &[f64]) -> Self {
        let lengths = huffman_lengths(p);
        let mut order: Vec<usize> = (0..p.len()).collect();
        order.sort_by_key(|&symbol| lengths[symbol]);
        let (mut padded, mut sorted, mut next) = (vec![0; p.len()], Vec::new(), 0);
        for symbol in order {
            padded[symbol] = next;
            sorted.push((next, symbol as u8));
            next += 1 << (MAX_WIDTH - lengths[symbol]);
        }
        Self {
            lengths,
            padded,
            sorted,
        }
    }
}

impl Coder for Huffman {
    const NAME: &'static str = "huffman";

    fn encode(&self, symbols: &[u8]) -> Vec<u8> {
        let mut bits = BitWriter::default();
        for &symbol in symbols.iter().rev() {
            let length = self.lengths[usize::from(symbol)];
            bits.push(
                self.padded[usize::from(symbol)] >> (MAX_WIDTH - length),
                length,
            );
        }
        bits.finish()
    }

    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>> {
        const TABLE_BITS: u32 = 12;
        let search =
            |window: u64| self.sorted[self.sorted.partition_point(|entry| entry.0 <= window) - 1].1;
        let short: Vec<u8> = (0..1 << TABLE_BITS)
            .map(|top| search(top << (MAX_WIDTH - TABLE_BITS)))
            .collect();
        let mut bits = BitReader::new(coded)?;
        let mut symbols = Vec::with_capacity(count);
        for _ in 0..count {
            let mut symbol = short[bits.peek(TABLE_BITS) as usize];
            if self.lengths[usize::from(symbol)] > TABLE_BITS {
                symbol = search(bits.peek(MAX_WIDTH));
            }
            bits.pop(self.lengths[usize::from(symbol)])?;
            symbols.push(symbol);
        }
        bits.is_empty().then_some(symbols)
    }
}
