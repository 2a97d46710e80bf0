//! The striped spread, and the tables that it gives.
//!
//! List each symbol as often as it has slots, and write that list in rows of eight. Each column is
//! then a *stripe*: an eighth of the states, from the top row down. A symbol's slots take its
//! states in rising order, and here that order has a closed form. So a table is built eight entries
//! at a time, with no sorting and no counter for each symbol.

use std::array::from_fn;

use super::slots::Slots;
use crate::kernel::Kernel;
use crate::kernel::short::{MOST_STATES, STRIPE_OF_COLUMN, STRIPES, Step, Steps};

/// The bit from which [`SymbolCode::bits_offset`] leaves a number of bits. Only four lie above it,
/// which spares a mask.
pub const BITS_SHIFT: u32 = 28;

/// For a symbol that starts in column `first` and has `rest` entries beyond whole eights: how many
/// of those lie in a lower stripe than its entry `at` does. The indexes are `[first][rest][at]`.
static LOWER_IN_REST: [[[u8; STRIPES]; STRIPES]; STRIPES] = {
    let mut table = [[[0; STRIPES]; STRIPES]; STRIPES];
    let mut cell = 0;
    while cell < STRIPES.pow(3) {
        let first = cell / STRIPES / STRIPES;
        let rest = cell / STRIPES % STRIPES;
        let at = cell % STRIPES;
        let stripe = STRIPE_OF_COLUMN[(first + at) % STRIPES];
        let mut other = 0;
        while other < rest {
            table[first][rest][at] += (STRIPE_OF_COLUMN[(first + other) % STRIPES] < stripe) as u8;
            other += 1;
        }
        cell += 1;
    }
    table
};

/// The stripe of entry `at` of a symbol that starts in column `first`, at `[first][at]`.
static STRIPES_FROM: [[u8; STRIPES]; STRIPES] = {
    let mut table = [[0; STRIPES]; STRIPES];
    let mut cell = 0;
    while cell < STRIPES.pow(2) {
        let first = cell / STRIPES;
        let at = cell % STRIPES;
        table[first][at] = STRIPE_OF_COLUMN[(first + at) % STRIPES];
        cell += 1;
    }
    table
};

/// The list, with room for the last symbol to write two whole eights.
pub type List = [u32; MOST_STATES + 2 * STRIPES];

/// Writes a value for each of the `count` entries of a symbol, from place `first` of the list.
///
/// `value` is given the entry's rank among the symbol's states. The writes run on to whole eights,
/// and the next symbol overwrites the excess.
#[inline(always)]
fn fill_entries(list: &mut List, first: usize, count: u32, value: impl Fn(u32) -> u32) {
    let stripes = &STRIPES_FROM[first % STRIPES];
    let lower = &LOWER_IN_REST[first % STRIPES][count as usize % STRIPES];
    let per_stripe = count / STRIPES as u32;
    let mut ranks: [u32; STRIPES] =
        from_fn(|at| per_stripe * u32::from(stripes[at]) + u32::from(lower[at]));
    // Most symbols need no more than two eights, and so take no branch that is hard to predict.
    let mut place = first;
    loop {
        let (eights, _) = list[place..][..2 * STRIPES].as_chunks_mut();
        for eight in eights {
            *eight = from_fn::<_, STRIPES, _>(|at| value(ranks[at]));
            ranks = from_fn(|at| ranks[at] + 1);
        }
        place += 2 * STRIPES;
        if place >= first + count as usize {
            break;
        }
    }
}

/// The bits that the lower of a symbol's `count` slots read. The others read one fewer.
#[inline(always)]
fn most_bits(table_log: u32, count: u32) -> u32 {
    // `ilog2` becomes an instruction that is slow on AMD's CPUs.
    table_log + count.leading_zeros() - 31
}

pub struct DecodeTable {
    pub slots: Slots,
    pub steps: Steps,
}

impl DecodeTable {
    pub const EMPTY: Self = Self {
        slots: Slots::NONE,
        steps: [0; _],
    };

    /// Builds the table for its slots.
    pub fn build(&mut self, kernel: Kernel, list: &mut List) {
        kernel.run(
            #[inline(always)]
            || self.fill_list(list),
        );
        let (rows, _) = list[..1 << self.slots.table_log].as_chunks();
        kernel.lay_stripes(rows, &mut self.steps);
    }

    /// Gives each entry of the list its packed step.
    #[inline(always)]
    fn fill_list(&self, list: &mut List) {
        let table_log = self.slots.table_log;
        let states = 1 << table_log;
        let mut first = 0;
        for &symbol in self.slots.symbols() {
            let count = self.slots.of(symbol);
            let most_bits = most_bits(table_log, count);
            fill_entries(
                list,
                first,
                count,
                #[inline(always)]
                |rank| {
                    let scaled = (count + rank) << most_bits;
                    let fewer = u32::from(scaled >= 2 * states);
                    let step = Step {
                        bits: most_bits.wrapping_sub(fewer),
                        symbol,
                        baseline: (scaled >> fewer) - states,
                    };
                    step.packed()
                },
            );
            first += count as usize;
        }
    }
}

/// How one symbol is encoded. The encoder's states run from `L` to `2L - 1`.
#[derive(Clone, Copy)]
pub struct SymbolCode {
    /// Added to a state, this leaves the number of bits to write from [`BITS_SHIFT`] up.
    pub bits_offset: u32,
    /// Added to a slot's number, this gives its place in [`EncodeTable::states`], with wrapping.
    pub place_offset: u16,
    pub slots: u16,
}

pub struct EncodeTable {
    pub table_log: u32,
    pub codes: [SymbolCode; 256],
    /// The state of each slot: the lowest symbol's slots first, in their order.
    pub states: [u16; MOST_STATES],
}

impl EncodeTable {
    pub const EMPTY: Self = Self {
        table_log: 0,
        codes: [SymbolCode {
            bits_offset: 0,
            place_offset: 0,
            slots: 0,
        }; 256],
        states: [0; MOST_STATES],
    };

    /// Builds the table. The codes of symbols without slots stay as they were.
    #[inline(always)]
    pub fn build(&mut self, slots: &Slots, list: &mut List) {
        self.table_log = slots.table_log;
        let states = 1 << slots.table_log;
        let mut first = 0u32;
        for &symbol in slots.symbols() {
            let count = slots.of(symbol);
            let most_bits = most_bits(slots.table_log, count);
            self.codes[usize::from(symbol)] = SymbolCode {
                bits_offset: (most_bits << BITS_SHIFT).wrapping_sub(count << most_bits),
                place_offset: first.wrapping_sub(count) as u16,
                slots: count as u16,
            };
            fill_entries(
                list,
                first as usize,
                count,
                #[inline(always)]
                |rank| first + rank,
            );
            first += count;
        }

        let (rows, _) = list[..states].as_chunks::<STRIPES>();
        for (row, places) in rows.iter().enumerate() {
            for (&place, stripe) in places.iter().zip(STRIPE_OF_COLUMN) {
                let state = states + usize::from(stripe) * rows.len() + row;
                self.states[place as usize % MOST_STATES] = state as u16;
            }
        }
    }
}
