//! Sharing a table's slots among its symbols.

use super::roots::{EACH_BYTE, GROUP_LEN, Roots};
use crate::support::fault::{Fault, ensure};

/// Shares of the table are counted in parts of a slot, this many to the slot.
const SLOT: u32 = 1 << 20;

/// For each mask of eight bits, the places of those that are set, a byte each from the lowest up.
static SET_BITS: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1usize;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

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
        self.list_symbols(roots);
        let present = self.symbol_count as u32;
        let roots = roots.used();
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
        for &symbol in &self.symbols[..present as usize] {
            running_sum += u64::from(wishes[usize::from(symbol)]) * ratio;
            let due = (running_sum >> 32) as u16;
            self.counts[usize::from(symbol)] = 1 + due - given;
            given = due;
        }
        Ok(())
    }

    /// Lists the present symbols, a group at a time.
    #[inline(always)]
    fn list_symbols(&mut self, roots: &Roots) {
        /// Multiplying by this gathers the top bit of each byte in the top byte.
        const GATHER: u64 = 0x0002_0408_1020_4081;
        let mut count = 0;
        let (groups, _) = roots.used().as_chunks();
        for (group, roots) in groups.iter().enumerate() {
            // No root passes 127, so this sets the top bit of each that is not 0.
            let tops = (u64::from_le_bytes(*roots) + 0x7f * EACH_BYTE) & (0x80 * EACH_BYTE);
            let mask = tops.wrapping_mul(GATHER) >> 56;
            let symbols = SET_BITS[mask as usize] + (group * GROUP_LEN) as u64 * EACH_BYTE;
            self.symbols[count..][..GROUP_LEN].copy_from_slice(&symbols.to_le_bytes());
            count += mask.count_ones() as usize;
        }
        self.symbol_count = count;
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
