//! tANS with one state and any key (Blanes's Algorithms 1 and 2). The encoder starts in state L.

use super::bits::{BitReader, BitWriter};
use super::coder::Coder;
use crate::lab::automaton::{Renormalisation, count_slots, sources};
use crate::lab::quantize::index_bits;

/// The tables of a key.
pub struct Tans<'a> {
    key: &'a [u32],
    /// For each symbol, the states that it owns, in rising order: Blanes's C.
    owned: Vec<Vec<u32>>,
    /// For each state, its source: the second half of his D.
    sources: Vec<u32>,
    escaped: &'a [u32],
}

impl<'a> Tans<'a> {
    /// `key` holds every symbol below `symbols`, except that the first of `escaped` stands for them
    /// all.
    pub fn new(key: &'a [u32], symbols: usize, escaped: &'a [u32]) -> Self {
        let mut owned = vec![Vec::new(); symbols];
        for (x, &symbol) in (key.len() as u32..).zip(key) {
            owned[symbol as usize].push(x);
        }
        let sources = sources(key, &count_slots(key, symbols));
        Self {
            key,
            owned,
            sources,
            escaped,
        }
    }

    /// The state that `symbol` leads to from `source`.
    pub fn next_state(&self, symbol: usize, source: u32) -> u32 {
        self.owned[symbol][source as usize - self.owned[symbol].len()]
    }

    fn route(&self, symbol: u32) -> Route {
        let index = self.escaped.binary_search(&symbol).ok();
        let owner = index.map_or(symbol, |_| self.escaped[0]) as usize;
        let slots = self.owned[owner].len() as u32;
        Route {
            index,
            owner,
            renormalisation: Renormalisation::new(slots, self.key.len() as u32),
        }
    }
}

/// How the encoder takes one symbol.
struct Route {
    /// The symbol's place among the escaped ones, if it is one.
    index: Option<usize>,
    /// The symbol whose states it uses.
    owner: usize,
    renormalisation: Renormalisation,
}

impl Coder for Tans<'_> {
    const NAME: &'static str = "tans";

    fn encode(&self, symbols: &[u8]) -> Vec<u8> {
        let states = self.key.len() as u32;
        let known_symbols = 0..self.owned.len() as u32;
        let routes: Vec<Route> = known_symbols.map(|symbol| self.route(symbol)).collect();
        let mut x = states;
        let mut bits = BitWriter::default();
        for &symbol in symbols.iter().rev() {
            let route = &routes[usize::from(symbol)];
            if let Some(index) = route.index {
                bits.push(index as u64, index_bits(self.escaped.len()));
            }
            let shed = route.renormalisation.bits(x);
            bits.push(x.into(), shed);
            x = self.next_state(route.owner, x >> shed);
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
            x = (x << certain) | bits.pop(certain)? as u32;
            if x < states {
                x = (x << 1) | bits.pop(1)? as u32;
            }
            if self.escaped.first() == Some(&symbol) {
                let index = bits.pop(index_bits(self.escaped.len()))?;
                symbol = *self.escaped.get(index as usize)?;
            }
            symbols.push(symbol as u8);
        }
        (x == states && bits.is_empty()).then_some(symbols)
    }
}
