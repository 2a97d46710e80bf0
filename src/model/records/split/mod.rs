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
const MOST_TOP_COLUMNS: usize = 2048;
/// A frame's records may differ in one place for each this many bytes, within the next two bounds.
const BYTES_PER_NODE: usize = 48;
const LEAST_NODES: usize = 1 << 10;
const MOST_NODES: usize = 1 << 16;

/// A way to split text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splitter {
    /// Rows of fields with separators between them.
    Table(Table),
    /// Lines whose fields start at fixed places.
    Aligned,
    /// FASTQ, whose records are four lines.
    Reads,
    /// JSON. If it is regular, each line has the same keys, so a key's every use is a column.
    Keyed { is_regular: bool },
    /// Any lines. Their fields are the words that have digits.
    Template,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    pub dialect: Dialect,
    /// The fewest fields of a row.
    pub width: usize,
    /// Whether rows often have more.
    pub is_ragged: bool,
}

impl Table {
    /// A table that suits the rows of both, if they are of one kind.
    pub fn common(self, other: Self) -> Option<Self> {
        let is_near = self.width.abs_diff(other.width) <= self.width / 8;
        let is_alike =
            self.dialect == other.dialect && (is_near || self.is_ragged || other.is_ragged);
        is_alike.then_some(Self {
            dialect: self.dialect,
            width: self.width.min(other.width),
            is_ragged: self.is_ragged || self != other,
        })
    }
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
            Self::Table(_) | Self::Aligned | Self::Reads => Split::Table,
            Self::Keyed { .. } => Split::Keyed,
            Self::Template => Split::Template,
        }
    }

    pub fn split(self, kernel: Kernel, text: &[u8], memory: &mut Memory) -> Records {
        let most_nodes = (text.len() / BYTES_PER_NODE).clamp(LEAST_NODES, MOST_NODES);
        let mut builder = Builder::new(text, &mut memory.pool, most_nodes, MOST_TOP_COLUMNS);
        match self {
            Self::Table(Table { dialect, width, .. }) => {
                let rows = Rows::new(kernel, text, dialect, &mut memory.ends);
                table::split(kernel, rows, width, &mut memory.starts, &mut builder);
            }
            Self::Aligned => aligned::split(&mut builder),
            Self::Reads => table::split_reads(&mut builder),
            Self::Keyed { is_regular } => {
                keyed::split(
                    kernel,
                    is_regular,
                    &mut memory.ends,
                    &mut memory.starts,
                    &mut builder,
                );
            }
            Self::Template => {
                template::split(kernel, &mut memory.starts, &mut memory.ends, &mut builder);
            }
        }
        builder.finish()
    }
}
