//! Estimates of what a block costs, in bits. Time is charged in bits too.

use super::sparse;
use crate::kernel::bytes::Counts;
use crate::support::cost::{entropy, float, present};

/// What it takes to name a block's type and length.
const BLOCK_BITS: f32 = 24.0;
/// A header and its loss take about this many bits, and the next for each symbol.
const HEADER_BITS: f32 = 48.0;
const HEADER_BITS_PER_SYMBOL: f32 = 3.0;
/// A table of 2048 states falls short of the entropy by about this much for each coded byte.
pub const SHORTFALL: f32 = 0.003;

/// The part of the whole `table_charge` that a table takes. Half of a full table's time goes on
/// its symbols.
#[inline(always)]
pub fn charge(counts: &Counts, table_charge: f32) -> f32 {
    table_charge * (0.5 + 0.5 * float(present(counts)) / 256.0)
}

/// A guess at a table's header and its loss.
#[inline(always)]
pub fn table_bits(counts: &Counts) -> f32 {
    HEADER_BITS + HEADER_BITS_PER_SYMBOL * float(present(counts))
}

/// The ways to hold a block without contexts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Raw,
    Run,
    Table,
}

/// The cheapest way to hold a block.
#[derive(Clone, Copy)]
pub struct Price {
    pub kind: Kind,
    /// An estimate of its size, with the charge for its table.
    pub bits: f32,
}

/// How blocks are priced.
#[derive(Clone, Copy)]
pub struct Pricing {
    pub table_charge: f32,
    /// Whether the counts are estimates, scaled up from a sparse count.
    pub is_sparse: bool,
}

impl Pricing {
    #[inline(always)]
    pub fn price(self, len: usize, counts: &Counts) -> Price {
        let raw = 8.0 * len as f32;
        let mut coded = entropy(counts)
            + table_bits(counts)
            + charge(counts, self.table_charge)
            + SHORTFALL * len as f32;
        if self.is_sparse {
            // Estimates fit themselves too well, and the real bytes too badly, by the same amount.
            coded += 2.0 * sparse::loss(counts);
        }
        let priced = |kind, bits: f32| Price {
            kind,
            bits: bits + BLOCK_BITS,
        };
        match present(counts) {
            1 => priced(Kind::Run, 8.0),
            _ if coded < raw => priced(Kind::Table, coded),
            _ => priced(Kind::Raw, raw),
        }
    }
}
