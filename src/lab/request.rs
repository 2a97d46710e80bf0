//! What an analysis is asked to do.

use super::automaton::count_slots;
use super::error::Error;
use super::limits::MAX_STATES;
use super::quantize::{Quantizer, total};
use super::spread::Spread;
use crate::entropy::tans::STATES;

/// Without a file, headers are priced for 32 KiB, the usual block of zstd's entropy coders.
const DEFAULT_LENGTH: u64 = 32 << 10;

/// The choices of an analysis. Slots and keys number the symbols that occur, from 0.
#[derive(Clone, Debug)]
pub struct Request {
    /// The size of the automaton.
    pub states: usize,
    /// The length of block that headers are priced for.
    pub length: u64,
    /// What makes the slots.
    pub quantizer: Quantizer,
    /// Takes the place of the quantizer's result.
    pub slots: Option<Vec<u32>>,
    /// A key to evaluate beside the spreads.
    pub key: Option<Vec<u32>>,
    /// The spreads to evaluate.
    pub spreads: Vec<Spread>,
    /// How many swaps to climb for, if at all.
    pub swaps: Option<u64>,
    /// Steers the climb and the keyed spread.
    pub seed: u64,
    /// Whether to price headers.
    pub headers: bool,
    /// The one budget for PVQ, in place of the usual range.
    pub pvq_bits: Option<u64>,
    /// Whether to show what the compressor itself does.
    pub codec: bool,
    /// Whether to code the data, where there is any.
    pub coders: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            states: STATES,
            length: DEFAULT_LENGTH,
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
    /// Whether `spread` is asked for, or is the start of a climb that is.
    pub(super) fn needs(&self, spread: Spread) -> bool {
        self.spreads.contains(&spread) || (spread == Spread::Baseline && self.swaps.is_some())
    }

    /// Checks the number of states, and that the slots and the key fit it and `symbols`.
    pub(super) fn check(&self, symbols: usize) -> Result<(), Error> {
        if let Some(slots) = &self.slots {
            check_slots(slots, self.states, symbols)?;
        }
        if let Some(key) = &self.key {
            check_key(key, self.states, symbols)?;
        }
        if !(1..=MAX_STATES).contains(&self.states) {
            return Err(Error::StatesOutOfRange(self.states));
        }
        Ok(())
    }
}

fn check_slots(slots: &[u32], states: usize, symbols: usize) -> Result<(), Error> {
    if slots.len() != symbols {
        let slots = slots.len();
        return Err(Error::SlotCount { slots, symbols });
    }
    if let Some(symbol) = slots.iter().position(|&count| count == 0) {
        return Err(Error::EmptySlot(symbol));
    }
    let sum = total(slots);
    if sum != states {
        return Err(Error::SlotSum { sum, states });
    }
    Ok(())
}

fn check_key(key: &[u32], states: usize, symbols: usize) -> Result<(), Error> {
    if let Some(&symbol) = key.iter().find(|&&symbol| symbol as usize >= symbols) {
        return Err(Error::KeySymbol { symbol, symbols });
    }
    let slots = count_slots(key, symbols);
    if let Some(symbol) = slots.iter().position(|&count| count == 0) {
        return Err(Error::KeyLacks(symbol));
    }
    let length = key.len();
    if length != states {
        return Err(Error::KeyLength { length, states });
    }
    Ok(())
}
