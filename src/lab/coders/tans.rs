//! tANS with one state and any key (Blanes's Algorithms 1 and 2). The encoder starts in state L.

use super::Coder;
use super::bits::{BitReader, BitWriter};
use crate::lab::automaton::{Renormalisation, count_slots};

/// The tables of a key.
pub struct Tans<'a> {
    key: &'a [u32],
    /// For each symbol, the states that it owns, in rising order: Blanes's C.
    owned: Vec<Vec<u32>>,
    /// For each state, the renormalised state that it is reached from: the second half of his D.
    sources: Vec<u32>,
    escaped: &'a [u32],
}

impl<'a> Tans<'a> {
    /// `key` holds every symbol below `symbols`, except that the first of `escaped` stands for them all.
    pub fn new(key: &'a [u32], symbols: usize, escaped: &'a [u32]) -> Self {
        let slots = count_slots(key, symbols);
        let mut owned = vec![Vec::new(); symbols];
        let mut sources = Vec::with_capacity(key.len());
        for (x, &symbol) in (key.len() as u32..).zip(key) {
            let owned = &mut owned[symbol as usize];
            sources.push(slots[symbol as usize] + owned.len() as u32);
            owned.push(x);
        }
        Self {
            key,
            owned,
            sources,
            escaped,
        }
    }

    /// The state that `symbol` leads to from the renormalised state `source`.
    pub fn next_state(&self, symbol: usize, source: u32) -> u32 {
        self.owned[symbol][source as usize - self.owned[symbol].len()]
    }
}

/// The bits of an index among `count` things.
fn index_bits(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}

impl Coder for Tans<'_> {
    const NAME: &'static str = "tans";

    fn encode(&self, symbols: &[u8]) -> Vec<u8> {
        let states = self.key.len() as u32;
        let plan = |symbol: u32| {
            let index = self.escaped.binary_search(&symbol).ok();
            let entry = index.map_or(symbol, |_| self.escaped[0]) as usize;
            (
                index,
                entry,
                Renormalisation::new(self.owned[entry].len() as u32, states),
            )
        };
        let plans: Vec<_> = (0..self.owned.len() as u32).map(plan).collect();
        let (mut x, mut bits) = (states, BitWriter::default());
        for &symbol in symbols.iter().rev() {
            let (index, entry, renormalisation) = plans[usize::from(symbol)];
            if let Some(index) = index {
                bits.push(index as u64, index_bits(self.escaped.len()));
            }
            let shed = renormalisation.bits(x);
            bits.push(x.into(), shed);
            x = self.next_state(entry, x >> shed);
        }
        bits.push((x - states).into(), index_bits(self.key.len()));
        bits.finish()
    }

    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>> {
        let states = self.key.len() as u32;
        let mut bits = BitReader::new(coded)?;
        let mut x = states + bits.pop(index_bits(self.key.len()))? as u32;
        let mut symbols = Vec::with_capacity(count);
        for _ in 0..count {
            let place = (x - states) as usize;
            let mut symbol = *self.key.get(place)?;
            x = self.sources[place];
            // Unless L is a power of two, the bits themselves decide whether one more is needed.
            let certain = states.ilog2().saturating_sub(x.ilog2());
            x = x << certain | bits.pop(certain)? as u32;
            if x < states {
                x = x << 1 | bits.pop(1)? as u32;
            }
            if self.escaped.first() == Some(&symbol) {
                symbol = *self
                    .escaped
                    .get(bits.pop(index_bits(self.escaped.len()))? as usize)?;
            }
            symbols.push(symbol as u8);
        }
        (x == states && bits.is_empty()).then_some(symbols)
    }
}
