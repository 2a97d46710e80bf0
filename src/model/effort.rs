//! How hard the models work. The table of levels fills it in.

use crate::entropy::channel;
use crate::entropy::coder::ShortChannels;

/// What a level asks of the models.
#[derive(Clone, Copy)]
pub struct Effort {
    /// How channels of bytes or numbers are cut into blocks.
    pub blocks: channel::Effort,
    /// The same for channels whose symbols stand for several bytes each, as those of matches do.
    pub match_blocks: channel::Effort,
    /// The same for weights and wide records, where tables take much of the time.
    pub coarse_blocks: channel::Effort,
    /// How the quickest level cuts blocks.
    pub quickest_blocks: channel::Effort,
    /// Which channels get the short coding.
    pub short: ShortChannels,
    /// Whether the input is so small that a bid may take no more than a microsecond or two.
    pub is_hurried: bool,
    /// How matches are looked for.
    pub search: Search,
    /// The searches of lower levels, which are tried too on regular content.
    pub quicker_searches: &'static [Search],
    /// A bid is coded too if it is less than this many times the best payload so far.
    pub margin: f32,
    /// Whether what a sample says is acted on without coding the alternative.
    pub trusts_samples: bool,
}

/// How matches are looked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    /// The first candidate from one hash table.
    Quickest,
    /// The best of a few candidates from two hash tables.
    Fast,
    /// The best of several candidates, put off while the next byte has a better one.
    Lazy(LazySearch),
    /// The cheapest path through all useful matches.
    Optimal(OptimalSearch),
}

/// How hard the lazy parser looks.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct LazySearch {
    /// The positions kept for each hash: 4, 8, 16 or 32.
    pub ways: usize,
    /// How many bytes ahead it looks for a better match.
    pub look_ahead: usize,
}

impl LazySearch {
    /// The quickest search, and the most thorough.
    pub const LEAST: Self = Self {
        ways: 4,
        look_ahead: 1,
    };
    pub const MOST: Self = Self {
        ways: 32,
        look_ahead: 2,
    };
}

/// How hard the optimal parser looks.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct OptimalSearch {
    /// The shortest match that the trees hold, from 4 to 8. Longer makes them smaller, and a
    /// shallow search better.
    pub hash_len: u32,
    /// The most positions that a search visits.
    pub depth: usize,
    /// A match this long is taken at once.
    pub enough: usize,
    /// How often each block is parsed.
    pub passes: usize,
}
