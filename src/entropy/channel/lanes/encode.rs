//! Coding the blocks of a channel, last to first, since ANS gives symbols back in reverse.

use super::wide;
use crate::entropy::channel::Check;
use crate::entropy::channel::plan::{Plan, PlannedBlock};
use crate::entropy::channel::script::Coding;
use crate::entropy::tans::{EncodeTable, Spread, narrow};
use crate::kernel::Kernel;
use crate::support::buffers::scratch;

/// Codes lanes, keeping scratch memory from one channel to the next.
pub struct Encoder {
    kernel: Kernel,
    table: EncodeTable,
    wide_buffer: Vec<u8>,
    narrow_buffer: Vec<u8>,
}

impl Encoder {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            table: EncodeTable::new(kernel),
            wide_buffer: Vec::new(),
            narrow_buffer: Vec::new(),
        }
    }

    /// Appends the wide lanes and the narrow ones.
    pub fn encode(&mut self, plan: &Plan, spread: Spread, check: Check, out: &mut Vec<u8>) {
        let last_first = || plan.blocks.iter().rev().filter(|block| block.is_coded());
        if last_first().next().is_none() {
            return;
        }
        let mut tables = CurrentTables {
            table: &mut self.table,
            blocks: &plan.blocks,
            spread,
            source: None,
        };

        let narrow_len = last_first().map(|block| block.narrow_bytes().len()).sum();
        let buffer = scratch(&mut self.narrow_buffer, narrow::Encoder::room(narrow_len));
        let mut narrow = narrow::Encoder::new(self.kernel, check.bits(), buffer);
        for block in last_first().filter(|block| !block.narrow_bytes().is_empty()) {
            let table = tables.of(block);
            if block.has_contexts() {
                let previous = block.wide_bytes().last().copied().unwrap_or(0);
                narrow.encode_in_context(table, previous, block.narrow_bytes());
            } else {
                narrow.encode(table, block.narrow_bytes());
            }
        }
        let mut narrow_stream = narrow.finish();

        if plan.lanes > 0 {
            let room = wide::Encoder::room(plan.lanes, plan.rows);
            let buffer = scratch(&mut self.wide_buffer, room);
            let mut wide = wide::Encoder::new(self.kernel, plan.lanes, &mut narrow_stream, buffer);
            for block in last_first().filter(|block| !block.wide_bytes().is_empty()) {
                if block.has_contexts() {
                    wide.striped(tables.of(block), block.wide_bytes());
                } else {
                    wide.interleaved(tables.of(block), block.wide_bytes());
                }
            }
            wide.finish(out);
        }
        out.extend_from_slice(narrow_stream);
    }
}

/// Builds a block's tables, unless they are the ones that were built last.
struct CurrentTables<'a> {
    table: &'a mut EncodeTable,
    blocks: &'a [PlannedBlock<'a>],
    spread: Spread,
    /// The index of the block whose tables have been built.
    source: Option<usize>,
}

impl CurrentTables<'_> {
    fn of(&mut self, block: &PlannedBlock) -> &EncodeTable {
        if self.source != Some(block.table_source) {
            self.source = Some(block.table_source);
            self.build(&self.blocks[block.table_source]);
        }
        self.table
    }

    fn build(&mut self, block: &PlannedBlock) {
        match &block.scripted.coding {
            Coding::Table { escape, table } => {
                self.table.build(0, &table.distribution, self.spread, &[0]);
                if let Some(escape) = *escape {
                    for byte in (0..=255).filter(|&byte| block.rare.contains(byte)) {
                        self.table.alias(byte, escape);
                    }
                }
            }
            Coding::Context { classes, tables } => {
                // Only the bytes that occur, and 0, are ever a context.
                let occurs = |byte: usize| {
                    let mut distributions = tables.iter().map(|table| &table.distribution);
                    byte == 0 || distributions.any(|distribution| distribution.units()[byte] > 0)
                };
                let mut members = Vec::with_capacity(256);
                for (class, table) in tables.iter().enumerate() {
                    let in_class = (0..256).filter(|&byte| usize::from(classes[byte]) == class);
                    members.clear();
                    members.extend(in_class.filter(|&byte| occurs(byte)).map(|byte| byte as u8));
                    self.table
                        .build(class, &table.distribution, self.spread, &members);
                }
            }
            Coding::Raw | Coding::Run(_) | Coding::Reuse => {}
        }
    }
}
