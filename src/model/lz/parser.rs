//! Running the parser that a level asks for.

use super::sequences::Sequences;
use super::{fast, lazy, optimal};
use crate::kernel::Kernel;
use crate::kernel::copy::Streams;
use crate::model::effort::{OptimalSearch, Search};
use crate::model::sample::FEW_LETTERS;

/// What a bid has found out about the content.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// About the bits that a literal takes.
    pub literal_rate: f32,
}

/// The parsers' working memory.
#[derive(Default)]
pub struct Parser {
    sequences: Sequences,
    pub table: Vec<u32>,
    optimal: optimal::Parser,
}

impl Parser {
    /// A bound on the memory that parsing `len` bytes takes.
    pub fn memory(search: Search, len: usize) -> usize {
        match search {
            Search::Fast => len + (1 << 20),
            Search::Lazy(_) => len + (8 << 20),
            Search::Optimal(_) => 9 * len + (32 << 20),
        }
    }

    pub fn parse(
        &mut self,
        kernel: Kernel,
        bytes: &[u8],
        search: Search,
        recipe: &Recipe,
    ) -> Streams<'_> {
        let min_len = min_len(bytes.len(), recipe.literal_rate);
        let sequences = &mut self.sequences;
        sequences.start(bytes.len());
        match search {
            Search::Fast => fast::parse(kernel, bytes, min_len, &mut self.table, sequences),
            Search::Lazy(search) => {
                lazy::parse(kernel, bytes, min_len, search, &mut self.table, sequences);
            }
            Search::Optimal(mut search) => {
                if recipe.literal_rate < FEW_LETTERS {
                    search = OptimalSearch {
                        hash_len: 8,
                        ..search
                    };
                }
                self.optimal.parse(kernel, bytes, search, sequences);
            }
        }
        sequences.finish(bytes)
    }
}

/// The length, from 4 to 8, of the strings that the greedy parsers hash in a frame of `len` bytes.
///
/// A match must stand for more bits than its offset takes, and offsets grow with the frame.
fn min_len(len: usize, rate: f32) -> u32 {
    let offset_bits = (len.max(1).ilog2().min(20) + 3) as f32;
    let least = 4 + u32::from(len >= 32 << 10) + u32::from(len >= 96 << 10);
    ((offset_bits / rate.max(1.0)).round() as u32).clamp(least, 8)
}
