//! Splitting text into records: runs of fields, with literals between them.
//!
//! No splitter can fail or lose a byte. Whatever it makes of the text, the records' literals and
//! fields, end to end, are that text.

mod aligned;
mod builder;
mod detect;
mod inner;
mod keyed;
mod marks;
mod rows;
mod table;
mod template;

pub use builder::{Builder, NONE, Pool, ROOT, Records};
pub use detect::{best_guess, has_alike_records, probe};
pub use inner::{cut_tails, split_values};

use super::format::Split;
use crate::kernel::Kernel;
use marks::Marks;
use rows::{Dialect, Rows};

/// The most columns that a frame's text is split into, before each is split further.
const MOST_COLUMNS: usize = 2048;
/// A frame's records may differ in one place for each this many bytes, within the next two bounds.
const BYTES_PER_NODE: usize = 48;
const LEAST_NODES: usize = 1 << 10;
const MOST_NODES: usize = 1 << 16;

/// A way to split text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splitter {
    /// Lines of at least `width` fields. Lines of a ragged table often have more.
    Table {
        separator: u8,
        width: usize,
        is_ragged: bool,
    },
    /// The rows of an `INSERT` in SQL, many to a line, of at least `width` fields.
    Tuples { width: usize },
    /// Lines whose fields start at fixed places.
    Aligned,
    /// FASTQ, whose records are four lines.
    Reads,
    /// JSON. If it is regular, each line has the same keys, so a key's every use is a column.
    Keyed { is_regular: bool },
    /// Any lines. Their fields are the words that have digits.
    Template,
}

/// The splitters' working memory.
#[derive(Default)]
pub struct Memory {
    pub pool: Pool,
    starts: Marks,
    ends: Marks,
}

impl Splitter {
    pub fn kind(self) -> Split {
        match self {
            Self::Table { .. } | Self::Tuples { .. } | Self::Aligned | Self::Reads => Split::Table,
            Self::Keyed { .. } => Split::Keyed,
            Self::Template => Split::Template,
        }
    }

    pub fn split(self, kernel: Kernel, text: &[u8], memory: &mut Memory) -> Records {
        let most_nodes = (text.len() / BYTES_PER_NODE).clamp(LEAST_NODES, MOST_NODES);
        let mut builder = Builder::new(text, &mut memory.pool, most_nodes, MOST_COLUMNS);
        match self {
            Self::Table {
                separator, width, ..
            } => {
                let rows = Rows::new(kernel, text, Dialect::lines(separator), &mut memory.ends);
                table::split(kernel, rows, width, &mut memory.starts, &mut builder);
            }
            Self::Tuples { width } => {
                let rows = Rows::new(kernel, text, Dialect::SQL, &mut memory.ends);
                table::split(kernel, rows, width, &mut memory.starts, &mut builder);
            }
            Self::Aligned => aligned::split(&mut builder),
            Self::Reads => table::split_reads(&mut builder),
            Self::Keyed { is_regular } => {
                keyed::split(kernel, is_regular, &mut memory.ends, &mut builder);
            }
            Self::Template => {
                template::split(kernel, &mut memory.starts, &mut memory.ends, &mut builder);
            }
        }
        builder.finish()
    }
}
