//! Running the parser that a level asks for.

use super::matching::{END_MARGIN, Text};
use super::sequences::Sequences;
use super::tokens::Streams;
use super::{fast, lazy, optimal};
use crate::kernel::Kernel;
use crate::model::effort::{LazySearch, Search};
use crate::model::interface::Prefix;

const MIB: usize = 1 << 20;
/// Bounds on the memory of each kind of parser that does not grow with the content: its tables, and
/// for the optimal one the candidates of a block.
const FAST_MEMORY: usize = MIB;
const LAZY_MEMORY: usize = 9 * MIB;
const OPTIMAL_MEMORY: usize = 41 * MIB;
/// The optimal parser's trees have two links for each byte.
const LINKS_PER_BYTE: usize = 2;

/// Content up to this length is copied and padded, so that matches can reach its very end.
const PADDED_LEN: usize = 16 << 10;
const PADDING: [u8; END_MARGIN] = [0; _];
/// The shortest and the longest strings that the parsers can hash.
pub const LEAST_MIN_LEN: u32 = 4;
pub const MOST_MIN_LEN: u32 = 8;
/// Short content after a prefix is worth matches this short, as its offsets are short too.
const PREPARED_MIN_LEN: u32 = LEAST_MIN_LEN;
/// In a prefix of this length, so many such strings are alike that the table would keep only those
/// near its end. Longer ones are then hashed.
const CROWDED_PREFIX_LEN: usize = 256 << 10;
const CROWDED_MIN_LEN: u32 = 6;

/// How to parse.
#[derive(Clone, Copy)]
pub struct Method {
    pub search: Search,
    /// The length of the strings that are hashed, from [`LEAST_MIN_LEN`] to [`MOST_MIN_LEN`].
    pub min_len: u32,
    /// Whether the content has so few different bytes that short strings say nothing.
    pub has_few_letters: bool,
}

/// The parsers' working memory.
#[derive(Default)]
pub struct Parser {
    sequences: Sequences,
    /// A copy of a text that must be padded, or joined to its prefix.
    text: Vec<u8>,
    finders: Finders,
    prepared: Option<Prepared>,
}

#[derive(Default)]
struct Finders {
    fast: Option<fast::Tables>,
    lazy: lazy::Table,
    optimal: optimal::Parser,
}

/// A prefix whose positions have been entered once, for any number of short contents.
///
/// Its serial alone tells it apart, because an encoder has one search for all content after a
/// prefix.
struct Prepared {
    serial: u64,
    /// The prefix, and then the last content.
    text: Vec<u8>,
    table: lazy::Table,
    /// The same table, which no parse ever changes.
    pristine: lazy::Table,
}

impl Parser {
    /// A bound on the memory that parsing `len` bytes takes.
    pub fn memory(search: Search, len: usize) -> usize {
        let streams = len;
        let tables = match search {
            Search::Quickest | Search::Fast => FAST_MEMORY,
            Search::Lazy(_) => LAZY_MEMORY,
            Search::Optimal(_) => OPTIMAL_MEMORY + LINKS_PER_BYTE * size_of::<u32>() * len,
        };
        streams + tables
    }

    /// Parses `content`, whose matches may reach into `prefix`.
    pub fn parse(
        &mut self,
        kernel: Kernel,
        prefix: Prefix,
        content: &[u8],
        method: Method,
    ) -> Streams<'_> {
        let start = prefix.bytes.len();
        if content.len() < start {
            return self.parse_after_prepared(kernel, prefix, content, method.search);
        }
        let mut bytes = content;
        if start > 0 || content.len() <= PADDED_LEN {
            self.text.clear();
            for part in [prefix.bytes, content, &PADDING] {
                self.text.extend_from_slice(part);
            }
            bytes = &self.text;
        }
        let text = Text { bytes, start };
        self.sequences.start(text, content.len());
        self.finders
            .parse(kernel, text, method, &mut self.sequences);
        self.sequences.finish(kernel, bytes);
        self.sequences.streams()
    }

    /// Takes a time that depends on the content alone, once the prefix has been seen.
    fn parse_after_prepared(
        &mut self,
        kernel: Kernel,
        prefix: Prefix,
        content: &[u8],
        search: Search,
    ) -> Streams<'_> {
        self.prepared
            .take_if(|prepared| prepared.serial != prefix.serial);
        let prepared = self
            .prepared
            .get_or_insert_with(|| Prepared::new(kernel, prefix, search));
        let start = prefix.bytes.len();
        prepared.text.truncate(start);
        prepared.text.extend_from_slice(content);
        prepared.text.extend_from_slice(&PADDING);
        let bytes = &prepared.text[..];
        let text = Text { bytes, start };
        self.sequences.start(text, content.len());
        prepared.table.parse(kernel, text, &mut self.sequences);
        prepared.table.restore(&prepared.pristine, bytes);
        self.sequences.finish(kernel, bytes);
        self.sequences.streams()
    }
}

impl Finders {
    fn parse(&mut self, kernel: Kernel, text: Text, method: Method, sequences: &mut Sequences) {
        let min_len = method.min_len;
        match method.search {
            Search::Quickest => {
                let tables = self.fast.get_or_insert_default();
                tables.parse::<false>(kernel, text, min_len, sequences);
            }
            Search::Fast => {
                let tables = self.fast.get_or_insert_default();
                tables.parse::<true>(kernel, text, min_len, sequences);
            }
            Search::Lazy(search) => {
                self.lazy.clear(search, min_len, text.bytes.len());
                self.lazy.parse(kernel, text, sequences);
            }
            Search::Optimal(mut search) => {
                // It weighs each match itself, and needs long strings only where few letters would
                // put them all in a few trees.
                if method.has_few_letters {
                    search.hash_len = MOST_MIN_LEN;
                }
                self.optimal.parse(kernel, text, search, sequences);
            }
        }
    }
}

impl Prepared {
    fn new(kernel: Kernel, prefix: Prefix, search: Search) -> Self {
        let search = match search {
            Search::Quickest | Search::Fast => LazySearch::LEAST,
            Search::Lazy(search) => search,
            Search::Optimal(_) => LazySearch::MOST,
        };
        // The content is shorter than the prefix.
        let longest_text = 2 * prefix.bytes.len();
        let min_len = if prefix.bytes.len() < CROWDED_PREFIX_LEN {
            PREPARED_MIN_LEN
        } else {
            CROWDED_MIN_LEN
        };
        let table = || {
            let mut table = lazy::Table::default();
            table.clear(search, min_len, longest_text);
            table.enter_prefix(kernel, prefix.bytes);
            table
        };
        Self {
            serial: prefix.serial,
            text: prefix.bytes.to_vec(),
            table: table(),
            pristine: table(),
        }
    }
}
