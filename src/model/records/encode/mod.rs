//! Encoding a frame of records.
//!
//! Once the text is split, [`columns`] gives each column a type, [`guides`] finds which columns
//! predict which, and [`layout`] writes them all.

mod columns;
mod echo;
mod guides;
mod layout;
mod list;
mod notation;
mod parse;
mod parse_short;
mod parts;
mod price;
mod strings;
mod tokens;

use super::format::{Limits, MOST_LEN, Payload};
use super::split::{self, Splitter};
use crate::kernel::records::Span;
use crate::model::coder::Encoder;
use columns::Tree;
pub use strings::put_lz;

/// What is kept from one frame to the next.
#[derive(Default)]
struct Memory {
    integers: columns::Integers,
    list: list::Memory,
    pricer: price::Pricer,
    writer: layout::Memory,
}

/// A bound on the memory that encoding `len` bytes takes, besides that of LZ.
pub fn memory(len: usize) -> usize {
    /// The nodes of shapes, the tables that find them, and the pricer's samples.
    const FIXED: usize = 8 << 20;
    let for_each_value = size_of::<Span>() + size_of::<u64>() + 1;
    FIXED + Limits::of_frame(len).values * for_each_value + 3 * len
}

/// Appends the payload, unless the content breaks a limit of the format, or has a column of text
/// with no byte left over to end its values.
pub fn encode(
    encoder: &mut Encoder,
    splitter: Splitter,
    content: &[u8],
    out: &mut Vec<u8>,
) -> Option<()> {
    if content.len() > MOST_LEN {
        return None;
    }
    encoder.with_scratch(|encoder, splitting: &mut split::Memory| {
        encoder.with_scratch(|encoder, memory: &mut Memory| {
            let kernel = encoder.kernel;
            let records = splitter.split(kernel, content, splitting);
            memory.integers.clear();
            memory.pricer.is_thorough = !encoder.effort.trusts_samples;
            let mut tree = Tree {
                kernel,
                text: content,
                columns: Vec::new(),
                integers: &mut memory.integers,
                limits: Limits::of_frame(content.len()),
                pool: &mut splitting.pool,
                list: &mut memory.list,
                pricer: &mut memory.pricer,
            };
            let labels = tree.add_root(records)?;
            let mut columns = tree.columns;
            guides::choose(kernel, &mut columns, &memory.integers, &mut memory.pricer);
            Payload::put_head(splitter.kind(), labels, out);
            let written = layout::write(
                encoder,
                content,
                &columns,
                &memory.integers,
                &mut memory.writer,
                out,
            );
            for column in columns.into_iter().rev() {
                if let columns::Kind::Text(values) = column.kind {
                    splitting.pool.give_back(values);
                }
            }
            splitting.pool.trim(Limits::of_frame(content.len()).values);
            written
        })
    })
}
