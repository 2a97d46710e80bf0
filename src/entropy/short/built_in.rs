//! The tables of the shapes, made once for the whole process.

use std::sync::LazyLock;

use super::roots::Roots;
use super::shapes::{SHAPES, Shape};
use super::slots::Slots;
use super::tables::{DecodeTable, EncodeTable};
use crate::kernel::Kernel;
use crate::support::cost::log2;

/// About the bits of a patch: a byte, and a position in a channel of a few hundred.
const PATCH_BITS: f32 = 16.0;

pub static DECODE_TABLES: LazyLock<Vec<DecodeTable>> = LazyLock::new(|| {
    let mut list = [0; _];
    let build = |shape| {
        let mut table = DecodeTable::EMPTY;
        table.slots = slots_of(shape);
        table.build(Kernel::PORTABLE, &mut list);
        table
    };
    SHAPES.iter().map(build).collect()
});

pub static FOR_ENCODING: LazyLock<Vec<BuiltIn>> =
    LazyLock::new(|| SHAPES.iter().map(BuiltIn::new).collect());

/// For each byte value, the bits that it takes with each shape's table, patch and all.
pub static COSTS: LazyLock<Vec<Costs>> = LazyLock::new(|| {
    let mut costs = vec![[0.0; _]; 256];
    for (shape, built_in) in FOR_ENCODING.iter().enumerate() {
        let table = &built_in.table;
        for (byte, costs) in costs.iter_mut().enumerate() {
            let step_bits = table.table_log as f32 - log2(table.codes[byte].slots.into());
            costs[shape] = step_bits + PATCH_BITS * f32::from(built_in.needs_patch[byte]);
        }
    }
    costs
});

/// A cost for each shape, in whole vectors, so that all shapes are priced at once.
pub type Costs = [f32; SHAPES.len().next_multiple_of(8)];

/// What the encoder knows of a shape.
pub struct BuiltIn {
    /// It codes each symbol that the shape lacks as the commonest one, for a patch to put right.
    pub table: EncodeTable,
    pub needs_patch: [bool; 256],
}

impl BuiltIn {
    fn new(shape: &Shape) -> Self {
        let slots = slots_of(shape);
        let mut table = EncodeTable::EMPTY;
        table.build(&slots, &mut [0; _]);
        let commonest = table.codes.into_iter().max_by_key(|code| code.slots);
        let commonest = commonest.expect("there are byte values");
        for code in table.codes.iter_mut().filter(|code| code.slots == 0) {
            *code = commonest;
        }
        Self {
            table,
            needs_patch: slots.counts.map(|count| count == 0),
        }
    }
}

fn slots_of(shape: &Shape) -> Slots {
    let mut slots = Slots::NONE;
    let shared = slots.share(&Roots::listed(shape.roots), shape.table_log);
    shared.expect("a shape has symbols, and a state for each");
    slots
}
