//! uABS, the binary form of ANS. It takes a symbol as one decision for each bit of its number.

use std::hint::select_unpredictable;

use super::coder::Coder;
use super::words::{TOTAL, WordReader, WordWriter};

/// C(x, bit) for p = Pr(1) = `ones` / `total`. That is floor(x / p) for a one, and
/// ceil((x + 1) / (1 - p)) - 1 for a zero.
///
/// (x + 1) · `total` is at most 2^64, and `bit` is possible.
pub fn push(x: u64, bit: bool, ones: u64, total: u64) -> u64 {
    let rounding = select_unpredictable(bit, 0, total - 1);
    let share = select_unpredictable(bit, ones, total - ones);
    (x * total + rounding) / share
}

/// D(x): takes `x` back to the state that [`push`] made it from, and gives the bit.
pub fn pop(x: &mut u64, ones: u64, total: u64) -> bool {
    // Round x·p up to a whole number. The bit is one if another p carries it past that number.
    let scaled = *x * ones + (total - 1);
    let ones_before = scaled / total;
    let bit = scaled % total + ones >= total;
    *x = select_unpredictable(bit, ones_before, *x - ones_before);
    bit
}

/// The probabilities of a symbol's bits, the highest first.
pub struct Uabs {
    /// How many bits a symbol has.
    depth: u32,
    /// Pr(1) at each node, in units of 1 / `TOTAL`. The root is node 1, and node n leads to nodes
    /// 2n and 2n + 1.
    ones: [u64; 256],
}

impl Uabs {
    /// The tree for `p`.
    pub fn new(p: &[f64]) -> Self {
        let leaves = p.len().next_power_of_two();
        let mut weights = vec![0.0; 2 * leaves];
        weights[leaves..][..p.len()].copy_from_slice(p);
        let mut ones = [0; 256];
        for node in (1..leaves).rev() {
            let weight_of_one = weights[2 * node + 1];
            weights[node] = weights[2 * node] + weight_of_one;
            // Unused leaves lie to the right, so only a one can be impossible. The zero then
            // leaves the state as it is.
            if weight_of_one > 0.0 {
                let share = (weight_of_one / weights[node] * TOTAL as f64).round() as u64;
                ones[node] = share.clamp(1, TOTAL - 1);
            }
        }
        Self {
            depth: leaves.ilog2(),
            ones,
        }
    }
}

impl Coder for Uabs {
    const NAME: &'static str = "uabs";

    fn encode(&self, symbols: &[u8]) -> Vec<u8> {
        let mut state = WordWriter::new();
        for &symbol in symbols.iter().rev() {
            let mut node = (1 << self.depth) + usize::from(symbol);
            for _ in 0..self.depth {
                let bit = node % 2 == 1;
                node /= 2;
                let ones = self.ones[node];
                state.make_room(select_unpredictable(bit, ones, TOTAL - ones));
                state.x = push(state.x, bit, ones, TOTAL);
            }
        }
        state.finish()
    }

    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>> {
        let mut state = WordReader::new(coded)?;
        let mut symbols = Vec::with_capacity(count);
        for _ in 0..count {
            let mut node = 1;
            for _ in 0..self.depth {
                let bit = pop(&mut state.x, self.ones[node], TOTAL);
                state.refill()?;
                node = 2 * node + usize::from(bit);
            }
            symbols.push((node - (1 << self.depth)) as u8);
        }
        state.is_finished().then_some(symbols)
    }
}
