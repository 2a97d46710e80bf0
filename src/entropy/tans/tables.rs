//! The decoder's and the encoder's tables, both from one layout.
//!
//! Each holds a table for every class, end to end. A decoder's state is `class << 11 | state`, and
//! an entry leads straight into the class that its symbol picks, so the kernels know nothing of
//! classes.

use super::spread::{BySlot, fill_slots};
use super::{ClassMap, Distribution, STATE_BITS, STATES, Spread, quantize};
use crate::kernel::Kernel;
use crate::kernel::rows::{DecodeEntries, DecodeStep, EncodeEntries, EncodeStep};
use crate::support::buffers::zeroed;
use crate::support::cost::whole_log2;

/// The tables that a block is decoded with.
pub struct DecodeTable {
    kernel: Kernel,
    entries: Box<DecodeEntries>,
}

impl DecodeTable {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            entries: zeroed(),
        }
    }

    pub fn entries(&self) -> &DecodeEntries {
        &self.entries
    }

    /// Builds the table of one class.
    pub fn build(
        &mut self,
        class: usize,
        distribution: &Distribution,
        spread: Spread,
        classes: &ClassMap,
    ) {
        let table = &mut *self.entries;
        self.kernel.run(
            #[inline(always)]
            || {
                let slots = quantize(distribution);
                let mut entries = [0; _];
                decode_entries(&slots, classes, &mut entries);
                let first_state = (class * STATES) as u16;
                spread.lay_out(distribution, &slots, first_state, |place, state| {
                    table[usize::from(state)] = entries[place];
                });
            },
        );
    }
}

/// Finds the decoder's entry for each slot.
#[inline(always)]
fn decode_entries(slots: &[u32; 256], classes: &ClassMap, entries: &mut BySlot) {
    // First each slot gets its symbol, its next class where the bits will be, and its number.
    let mut first = 0;
    for (symbol, &count) in slots.iter().enumerate() {
        let draft = DecodeStep {
            symbol: symbol as u8,
            bits: classes[symbol].into(),
            next: count,
        };
        fill_slots(entries, first, count, draft.into(), 1);
        first += count as usize;
    }
    for entry in &mut entries[..STATES] {
        let DecodeStep {
            symbol,
            bits: class,
            next: number,
        } = DecodeStep::from(*entry);
        // A slot reads enough bits to bring its number back to L or above. The class stands in for
        // the number's leading 1, so the same shift takes it to its place above the state.
        let log = whole_log2(number);
        let step = DecodeStep {
            symbol,
            bits: STATE_BITS - log,
            next: number.wrapping_add(class.wrapping_sub(1).wrapping_shl(log)),
        };
        *entry = step.into();
    }
}

/// The encoder's entry for each symbol, for a class whose next states start at the place `first`.
#[inline(always)]
fn encode_entries(slots: &[u32; 256], mut first: u32) -> [u32; 256] {
    let mut entries = [0; 256];
    for (entry, &count) in entries.iter_mut().zip(slots) {
        // States from `count << most_bits` up shed that many bits, and those below one fewer.
        let most_bits = STATE_BITS - whole_log2(count | 1);
        let bias = (most_bits << EncodeStep::BITS_PLACE).wrapping_sub(count << most_bits);
        *entry = u32::from(EncodeStep {
            bias: bias as u16,
            offset: first.wrapping_sub(count) as u16,
        });
        first += count;
    }
    entries
}

/// The tables that a block is encoded with.
pub struct EncodeTable {
    kernel: Kernel,
    entries: EncodeEntries,
}

impl EncodeTable {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            entries: EncodeEntries {
                symbols: zeroed(),
                next: zeroed(),
            },
        }
    }

    pub fn entries(&self) -> &EncodeEntries {
        &self.entries
    }

    /// Builds the table of one class, for use after each of the `previous` bytes. Without
    /// contexts, that is byte 0.
    pub fn build(
        &mut self,
        class: usize,
        distribution: &Distribution,
        spread: Spread,
        previous: &[u8],
    ) {
        let EncodeEntries { symbols, next } = &mut self.entries;
        self.kernel.run(
            #[inline(always)]
            || {
                let slots = quantize(distribution);
                let (next_by_class, _) = next.as_chunks_mut::<STATES>();
                let next = &mut next_by_class[class];
                spread.lay_out(distribution, &slots, STATES as u16, |place, state| {
                    next[place] = state;
                });
                let entries = encode_entries(&slots, (class * STATES) as u32);
                let (rows, _) = symbols.as_chunks_mut::<256>();
                for &previous in previous {
                    rows[usize::from(previous)] = entries;
                }
            },
        );
    }

    /// Makes `symbol` code as `alias` does, in a table without contexts.
    pub fn alias(&mut self, symbol: u8, alias: u8) {
        self.entries.symbols[usize::from(symbol)] = self.entries.symbols[usize::from(alias)];
    }
}
