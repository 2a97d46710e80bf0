//! The tables of the shapes, made once for the whole process.

use std::sync::LazyLock;

use super::roots::Roots;
use super::shapes::{SHAPES, Shape};
use super::slots::Slots;
use super::tables::{DecodeTable, EncodeTable};
use crate::support::cost::log2;

/// Costs are counted in parts of a bit, this many to the bit.
pub const COST_PER_BIT: f32 = 64.0;
/// About the bits of a patch: a byte, and a position in a channel of a few hundred.
const PATCH_BITS: f32 = 16.0;

pub static DECODE_TABLES: LazyLock<Vec<DecodeTable>> = LazyLock::new(|| {
    let mut list = [0; _];
    let build = |shape| {
        let mut table = DecodeTable::EMPTY;
        table.slots = slots_of(shape);
        table.build(&mut list);
        table
    };
    SHAPES.iter().map(build).collect()
});

pub static FOR_ENCODING: LazyLock<Vec<BuiltIn>> =
    LazyLock::new(|| SHAPES.iter().map(BuiltIn::new).collect());

/// What the encoder knows of a shape.
pub struct BuiltIn {
    /// It codes each symbol that the shape lacks as the commonest one, for a patch to put right.
    pub table: EncodeTable,
    /// What each byte value costs, with its patch if it needs one.
    pub costs: [i16; 256],
    pub needs_patch: [bool; 256],
}

impl BuiltIn {
    fn new(shape: &Shape) -> Self {
        let slots = slots_of(shape);
        let mut table = EncodeTable::EMPTY;
        table.build(&slots, &mut [0; _]);
        let bits = |symbol: u8| shape.table_log as f32 - log2(slots.of(symbol) as f32);
        let commonest = (0..=255).max_by_key(|&symbol| slots.of(symbol));
        let commonest = commonest.expect("there are byte values");

        let mut costs = [(COST_PER_BIT * (bits(commonest) + PATCH_BITS)) as i16; 256];
        let needs_patch = slots.counts.map(|count| count == 0);
        for symbol in 0..=255 {
            let at = usize::from(symbol);
            if needs_patch[at] {
                table.codes[at] = table.codes[usize::from(commonest)];
            } else {
                costs[at] = (COST_PER_BIT * bits(symbol) + 0.5) as i16;
            }
        }
        Self {
            table,
            costs,
            needs_patch,
        }
    }
}

fn slots_of(shape: &Shape) -> Slots {
    let mut slots = Slots::NONE;
    let shared = slots.share(&Roots::listed(shape.roots), shape.table_log);
    shared.expect("a shape has symbols, and a state for each");
    slots
}
