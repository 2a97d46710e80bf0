//! uABS, the binary form of ANS: its exact step, and a stream that takes each byte as eight decisions down a tree.

use std::hint::select_unpredictable;

use super::{Coder, close, open};

/// The stream's probabilities are fractions of this.
const ONE: u64 = 1 << 16;
/// The state stays in `LOW..LOW << 16`. As `ONE` divides it, a bit's share of that range is a whole number, so the
/// decoder reads a word exactly when the encoder wrote one.
const LOW: u64 = 1 << 32;

/// C(x, bit) for Pr(1) = `ones` / `total`: floor(x / p) for a one, and ceil((x + 1) / (1 - p)) - 1 for a zero.
/// (x + 1) · `total` is at most 2^64, and `bit` is possible.
pub fn push(x: u64, bit: bool, ones: u64, total: u64) -> u64 {
    let (rounding, share) = select_unpredictable(bit, (0, ones), (total - 1, total - ones));
    (x * total + rounding) / share
}

/// D(x): the state and the bit that [`push`] made `x` from.
pub fn pop(x: u64, ones: u64, total: u64) -> (u64, bool) {
    // With x·p rounded up to a whole number, the bit is one if another p carries it past that number.
    let scaled = x * ones + (total - 1);
    let (ones_before, bit) = (scaled / total, scaled % total + ones >= total);
    (select_unpredictable(bit, ones_before, x - ones_before), bit)
}

/// The probabilities of a symbol's bits, the highest first.
pub struct Uabs {
    /// How many bits a symbol has.
    depth: u32,
    /// Pr(1) in units of 1 / `ONE` at each node. The root is 1, and node n leads to 2n and 2n + 1.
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
            let (zero, one) = (weights[2 * node], weights[2 * node + 1]);
            weights[node] = zero + one;
            // Unused leaves lie to the right, so only a one can be impossible. The zero then leaves the state as it is.
            if one > 0.0 {
                ones[node] = ((one / weights[node] * ONE as f64).round() as u64).clamp(1, ONE - 1);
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
        let (mut x, mut coded) = (LOW, Vec::new());
        for &symbol in symbols.iter().rev() {
            let leaf = 1 << self.depth | usize::from(symbol);
            for level in 0..self.depth {
                let (bit, ones) = (leaf >> level & 1 == 1, self.ones[leaf >> (level + 1)]);
                if x >= select_unpredictable(bit, ones, ONE - ones) * ((LOW << 16) / ONE) {
                    coded.extend((x as u16).to_le_bytes());
                    x >>= 16;
                }
                x = push(x, bit, ones, ONE);
            }
        }
        close(coded, x)
    }

    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>> {
        let (mut x, mut words) = open(coded)?;
        let mut symbols = Vec::with_capacity(count);
        for _ in 0..count {
            let mut node = 1;
            for _ in 0..self.depth {
                let (previous, bit) = pop(x, self.ones[node], ONE);
                x = if previous < LOW {
                    previous << 16 | words.next()?
                } else {
                    previous
                };
                node = 2 * node + usize::from(bit);
            }
            symbols.push((node - (1 << self.depth)) as u8);
        }
        (x == LOW && words.next().is_none()).then_some(symbols)
    }
}
