//! What an analysis is asked to do.

use super::automaton::count_slots;
use super::{Error, MAX_STATES, Quantizer, Spread};

/// The choices of an analysis. Slots and keys number the symbols that occur, from 0.
#[derive(Clone, Debug)]
pub struct Request {
    /// The size of the automaton.
    pub states: usize,
    /// The length of block that headers are priced for.
    pub length: u64,
    pub quantizer: Quantizer,
    /// Takes the place of the quantizer's result.
    pub slots: Option<Vec<u32>>,
    /// A key to evaluate beside the spreads.
    pub key: Option<Vec<u32>>,
    pub spreads: Vec<Spread>,
    /// How many swaps to climb for, if at all.
    pub swaps: Option<u64>,
    /// Steers the climb and the keyed spread.
    pub seed: u64,
    /// Whether to price headers.
    pub headers: bool,
    /// The one budget for PVQ, in place of the usual range.
    pub pvq_bits: Option<u64>,
    /// Whether to show what anscomp itself does.
    pub codec: bool,
    /// Whether to code the data, where there is any.
    pub coders: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            states: 2048,
            length: 32 << 10,
            quantizer: Quantizer::default(),
            slots: None,
            key: None,
            spreads: Spread::ALL.to_vec(),
            swaps: None,
            seed: 0,
            headers: true,
            pvq_bits: None,
            codec: true,
            coders: true,
        }
    }
}

impl Request {
    /// Checks the size, and that the slots and the key fit it and `symbols`.
    pub(super) fn check(&self, symbols: usize) -> Result<(), Error> {
        let states = self.states;
        if let Some(slots) = &self.slots {
            if slots.len() != symbols {
                return Err(Error::SlotCount {
                    slots: slots.len(),
                    symbols,
                });
            }
            if let Some(symbol) = slots.iter().position(|&count| count == 0) {
                return Err(Error::EmptySlot(symbol));
            }
            let sum = slots.iter().map(|&count| count as usize).sum();
            if sum != states {
                return Err(Error::SlotSum { sum, states });
            }
        }
        if let Some(key) = &self.key {
            if let Some(&symbol) = key.iter().find(|&&symbol| symbol as usize >= symbols) {
                return Err(Error::KeySymbol { symbol, symbols });
            }
            if let Some(symbol) = count_slots(key, symbols)
                .iter()
                .position(|&count| count == 0)
            {
                return Err(Error::KeyLacks(symbol));
            }
            if key.len() != states {
                return Err(Error::KeyLength {
                    length: key.len(),
                    states,
                });
            }
        }
        if (1..=MAX_STATES).contains(&states) {
            Ok(())
        } else {
            Err(Error::StatesOutOfRange(states))
        }
    }
}
