//! The decoder's and the encoder's tables, both from one layout.
//!
//! Each holds a table for every class, end to end. A decoder's state is `class << 11 | state`, and an entry leads
//! straight into the class that its symbol picks, so the kernels know nothing of classes.

use super::spread::STEP;
use super::{ClassMap, Distribution, Layout, STATE_BITS, STATES};
use crate::entropy::tans::Spread;
use crate::kernel::Kernel;
use crate::kernel::rows::{DecodeEntries, EncodeEntries};
use crate::support::buffers::zeroed;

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
        let table = &mut self.entries[class * STATES..][..STATES];
        self.kernel.run(
            #[inline(always)]
            || {
                let layout = Layout::new(distribution, spread);
                let (mut by_slot, mut first) = ([0; STATES + STEP], 0);
                for (symbol, &count) in layout
                    .slots
                    .iter()
                    .enumerate()
                    .filter(|&(_, &count)| count > 0)
                {
                    // Slot `i` takes enough bits to bring `i` back to L or above: one fewer from the next power of two.
                    // The class stands in for the leading 1 of `i`, so the same shift takes it to its place.
                    let (log, class) = (count.ilog2(), u32::from(classes[symbol]).wrapping_sub(1));
                    let base = |log: u32| {
                        ((symbol as u32) << 24 | (STATE_BITS.wrapping_sub(log) & 15) << 16)
                            .wrapping_add(class << log)
                    };
                    let (low, high) = (base(log), base(log + 1));
                    for done in (0..count).step_by(STEP) {
                        for (at, entry) in by_slot[first + done as usize..][..STEP]
                            .iter_mut()
                            .enumerate()
                        {
                            let slot = count + done + at as u32;
                            *entry = slot.wrapping_add(if slot < 2 << log { low } else { high });
                        }
                    }
                    first += count as usize;
                }
                for (&state, &entry) in layout.states.iter().zip(&by_slot) {
                    table[usize::from(state) % STATES] = entry;
                }
            },
        );
    }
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

    /// Builds the table of one class, for use after each of the `previous` bytes. Without contexts, that is byte 0.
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
                let layout = Layout::new(distribution, spread);
                for (next, &state) in next[class * STATES..].iter_mut().zip(&layout.states) {
                    *next = state + STATES as u16;
                }
                let (mut row, mut first) = ([0; 256], (class * STATES) as u32);
                for (entry, &count) in row.iter_mut().zip(&layout.slots) {
                    // States from `count << most` up shed `most` bits, and those below one fewer.
                    let most = STATE_BITS - (count | 1).ilog2();
                    *entry = first.wrapping_sub(count) << 16
                        | (most << 12).wrapping_sub(count << most) & 0xffff;
                    first += count;
                }
                for &previous in previous {
                    symbols.as_chunks_mut::<256>().0[usize::from(previous)] = row;
                }
            },
        );
    }

    /// Makes `symbol` code as `alias` does, in a table without contexts.
    pub fn alias(&mut self, symbol: u8, alias: u8) {
        self.entries.symbols[usize::from(symbol)] = self.entries.symbols[usize::from(alias)];
    }
}
