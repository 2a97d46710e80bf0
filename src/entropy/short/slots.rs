//! Sharing a table's slots among its symbols.

use super::roots::Roots;
use crate::support::fault::{Fault, ensure};

/// Shares of the table are counted in parts of a slot, this many to the slot.
const SLOT: u32 = 1 << 20;

/// How many slots each symbol has. They sum to the number of states.
pub struct Slots {
    /// The binary logarithm of the number of states.
    pub table_log: u32,
    pub counts: [u16; 256],
    /// The symbols that have slots, in rising order.
    symbols: [u8; 256],
    symbol_count: usize,
}

impl Slots {
    pub const NONE: Self = Self {
        table_log: 0,
        counts: [0; 256],
        symbols: [0; 256],
        symbol_count: 0,
    };

    /// Gives each present symbol a slot, and shares the rest by what each would like beyond that.
    ///
    /// Rounding the running sum, and not each share, makes them add up in one pass.
    #[inline(always)]
    pub fn share(&mut self, roots: &Roots, table_log: u32) -> Result<(), Fault> {
        let states = 1u32 << table_log;
        let square = |root: u8| u32::from(root) * u32::from(root);
        let roots = roots.used();
        let present: u32 = roots.iter().map(|&root| u32::from(root > 0)).sum();
        ensure(present > 0, "a header has no symbols")?;
        ensure(present <= states, "a table has more symbols than states")?;

        let scale = states * SLOT / roots.iter().map(|&root| square(root)).sum::<u32>();
        let mut wishes = [0; 256];
        let mut all_wishes = 0;
        for (wish, &root) in wishes.iter_mut().zip(roots) {
            *wish = (square(root) * scale).max(SLOT + u32::from(root > 0)) - SLOT;
            all_wishes += *wish;
        }
        // The slots that a unit of wish gets, with 32 bits after the point.
        let ratio = (u64::from(states - present) << 32) / u64::from(all_wishes);

        self.table_log = table_log;
        self.counts = [0; 256];
        let mut running_sum = 1 << 31;
        let mut given = 0;
        let mut symbol_count = 0;
        for (symbol, &wish) in wishes[..roots.len()].iter().enumerate() {
            running_sum += u64::from(wish) * ratio;
            let due = (running_sum >> 32) as u16;
            self.counts[symbol] = due - given + u16::from(wish > 0);
            given = due;
            self.symbols[symbol_count % 256] = symbol as u8;
            symbol_count += usize::from(wish > 0);
        }
        self.symbol_count = symbol_count;
        Ok(())
    }

    /// The symbols that have slots, in rising order.
    #[inline(always)]
    pub fn symbols(&self) -> &[u8] {
        &self.symbols[..self.symbol_count]
    }

    #[inline(always)]
    pub fn of(&self, symbol: u8) -> u32 {
        self.counts[usize::from(symbol)].into()
    }
}
