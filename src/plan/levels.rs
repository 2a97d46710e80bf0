//! What each level spends its time on.

use std::ops::RangeInclusive;

use crate::entropy::channel::{self, Contexts};
use crate::entropy::coder::ShortChannels;
use crate::model::{Effort, LazySearch, OptimalSearch, Search};

/// The numbers of the levels.
pub const LEVELS: RangeInclusive<u8> = 1..=TABLE.len() as u8;
/// The level that is used unless the user names one.
pub const DEFAULT_LEVEL: u8 = 3;

const MIB: usize = 1 << 20;
/// From this length of a chunk on, no level hurries: judging samples takes a small share of the
/// time.
const UNHURRIED_LEN: usize = 128 << 10;
/// Many short channels add up to much time. The levels that hurry therefore charge for their tables
/// as if a chunk had no more than this many.
const CHANNELS_PER_CHUNK: usize = 16;

const NARROW_LAZY: Search = Search::Lazy(LazySearch::LEAST);
const LAZY: Search = Search::Lazy(LazySearch {
    ways: 16,
    look_ahead: 1,
});
const WIDE_LAZY: Search = Search::Lazy(LazySearch::MOST);
const SHALLOW_OPTIMAL: Search = Search::Optimal(OptimalSearch {
    hash_len: 5,
    depth: 12,
    enough: 96,
    passes: 1,
});
const OPTIMAL: Search = Search::Optimal(OptimalSearch {
    hash_len: 4,
    depth: 32,
    enough: 160,
    passes: 1,
});
const DEEP_OPTIMAL: Search = Search::Optimal(OptimalSearch {
    hash_len: 4,
    depth: 48,
    enough: 256,
    passes: 2,
});

/// A row of the table.
pub struct Level {
    /// The length of the chunks in which the encoder takes its input, unless the user sets one.
    pub chunk_len: usize,
    /// Models that take more nanoseconds a byte than this do not bid.
    pub time_limit: f32,
    /// The bits that a nanosecond is worth, when bids are compared.
    pub time_price: f32,
    /// Whether the user may add the models that decode slowly.
    pub allows_extreme: bool,
    /// See [`Effort`] for these two.
    search: Search,
    quicker_searches: &'static [Search],
    /// Whether short chunks go without the searches that take about the same time for any input,
    /// such as for contexts. On a few KiB they would take several times what the coding does.
    hurries: bool,
    /// For channels of bytes or numbers.
    blocks: Blocks,
    /// For the channels of matches. Their symbols stand for several bytes each, so their statistics
    /// change sooner, but their tables and contexts are a larger share of the time.
    match_blocks: Blocks,
    /// For weights and wide records, if not as for other numbers. Weights lose about a thousandth
    /// of their size to coarse blocks, and gain a tenth of their time.
    coarse_blocks: Option<Blocks>,
    /// Which channels get the short coding.
    short: ShortChannels,
    /// See [`Effort`] for these two.
    margin: f32,
    trusts_samples: bool,
}

/// How a channel is cut into blocks.
struct Blocks {
    /// Blocks are cut at multiples of this many bytes.
    granule: usize,
    /// The bytes that a table must save to be worth building.
    table_charge: f32,
    /// The share of a block's size that contexts must save.
    context_saving: f32,
    /// Whether only some of a long channel's bytes are counted.
    counts_sparsely: bool,
}

static TABLE: [Level; 9] = [
    // Level 1.
    Level {
        chunk_len: MIB,
        time_limit: 1.0,
        time_price: 0.001,
        allows_extreme: false,
        search: Search::Quickest,
        quicker_searches: &[],
        hurries: false,
        blocks: Blocks {
            granule: 8192,
            table_charge: 300.0,
            context_saving: 0.015,
            counts_sparsely: true,
        },
        match_blocks: Blocks {
            granule: 32768,
            table_charge: 1000.0,
            context_saving: 0.3,
            counts_sparsely: true,
        },
        coarse_blocks: Some(Blocks {
            granule: 16384,
            table_charge: 300.0,
            context_saving: 0.3,
            counts_sparsely: true,
        }),
        short: ShortChannels::NONE,
        margin: 1.1,
        trusts_samples: true,
    },
    // Level 2.
    Level {
        chunk_len: MIB,
        time_limit: 2.0,
        time_price: 0.001,
        allows_extreme: false,
        search: Search::Quickest,
        quicker_searches: &[],
        hurries: true,
        blocks: Blocks {
            granule: 8192,
            table_charge: 120.0,
            context_saving: 0.015,
            counts_sparsely: true,
        },
        match_blocks: Blocks {
            granule: 32768,
            table_charge: 1000.0,
            context_saving: 0.3,
            counts_sparsely: true,
        },
        coarse_blocks: Some(Blocks {
            granule: 16384,
            table_charge: 300.0,
            context_saving: 0.3,
            counts_sparsely: true,
        }),
        short: ShortChannels::QUICK,
        margin: 1.1,
        trusts_samples: true,
    },
    // Level 3.
    Level {
        chunk_len: 4 * MIB,
        time_limit: 20.0,
        time_price: 0.001,
        allows_extreme: true,
        search: Search::Fast,
        quicker_searches: &[],
        hurries: true,
        blocks: Blocks {
            granule: 8192,
            table_charge: 200.0,
            context_saving: 0.015,
            counts_sparsely: true,
        },
        match_blocks: Blocks {
            granule: 8192,
            table_charge: 300.0,
            context_saving: 0.05,
            counts_sparsely: false,
        },
        coarse_blocks: None,
        short: ShortChannels::QUICK,
        margin: 1.1,
        trusts_samples: true,
    },
    // Level 4.
    Level {
        chunk_len: 4 * MIB,
        time_limit: 50.0,
        time_price: 0.0002,
        allows_extreme: true,
        search: NARROW_LAZY,
        quicker_searches: &[Search::Fast],
        hurries: false,
        blocks: Blocks {
            granule: 4096,
            table_charge: 120.0,
            context_saving: 0.012,
            counts_sparsely: false,
        },
        match_blocks: Blocks {
            granule: 2048,
            table_charge: 60.0,
            context_saving: 0.036,
            counts_sparsely: false,
        },
        coarse_blocks: None,
        short: ShortChannels::QUICK,
        margin: 1.1,
        trusts_samples: true,
    },
    // Level 5.
    Level {
        chunk_len: 8 * MIB,
        time_limit: 100.0,
        time_price: 0.0001,
        allows_extreme: true,
        search: LAZY,
        quicker_searches: &[Search::Fast, NARROW_LAZY],
        hurries: false,
        blocks: Blocks {
            granule: 4096,
            table_charge: 80.0,
            context_saving: 0.01,
            counts_sparsely: false,
        },
        match_blocks: Blocks {
            granule: 2048,
            table_charge: 40.0,
            context_saving: 0.03,
            counts_sparsely: false,
        },
        coarse_blocks: None,
        short: ShortChannels::THOROUGH,
        margin: 1.1,
        trusts_samples: false,
    },
    // Level 6.
    Level {
        chunk_len: 8 * MIB,
        time_limit: 100.0,
        time_price: 0.0001,
        allows_extreme: true,
        search: WIDE_LAZY,
        quicker_searches: &[Search::Fast, NARROW_LAZY, LAZY],
        hurries: false,
        blocks: Blocks {
            granule: 2048,
            table_charge: 60.0,
            context_saving: 0.008,
            counts_sparsely: false,
        },
        match_blocks: Blocks {
            granule: 1024,
            table_charge: 30.0,
            context_saving: 0.024,
            counts_sparsely: false,
        },
        coarse_blocks: None,
        short: ShortChannels::THOROUGH,
        margin: 1.1,
        trusts_samples: false,
    },
    // Level 7.
    Level {
        chunk_len: 16 * MIB,
        time_limit: 1000.0,
        time_price: 0.0,
        allows_extreme: true,
        search: SHALLOW_OPTIMAL,
        quicker_searches: &[Search::Fast, NARROW_LAZY, LAZY, WIDE_LAZY],
        hurries: false,
        blocks: Blocks {
            granule: 1024,
            table_charge: 40.0,
            context_saving: 0.005,
            counts_sparsely: false,
        },
        match_blocks: Blocks {
            granule: 512,
            table_charge: 20.0,
            context_saving: 0.015,
            counts_sparsely: false,
        },
        coarse_blocks: None,
        short: ShortChannels::THOROUGH,
        margin: 1.3,
        trusts_samples: false,
    },
    // Level 8.
    Level {
        chunk_len: 16 * MIB,
        time_limit: 1000.0,
        time_price: 0.0,
        allows_extreme: true,
        search: OPTIMAL,
        quicker_searches: &[Search::Fast, NARROW_LAZY, LAZY, WIDE_LAZY, SHALLOW_OPTIMAL],
        hurries: false,
        blocks: Blocks {
            granule: 512,
            table_charge: 20.0,
            context_saving: 0.003,
            counts_sparsely: false,
        },
        match_blocks: Blocks {
            granule: 256,
            table_charge: 10.0,
            context_saving: 0.009,
            counts_sparsely: false,
        },
        coarse_blocks: None,
        short: ShortChannels::THOROUGH,
        margin: 1.3,
        trusts_samples: false,
    },
    // Level 9.
    Level {
        chunk_len: 32 * MIB,
        time_limit: 1000.0,
        time_price: 0.0,
        allows_extreme: true,
        search: DEEP_OPTIMAL,
        quicker_searches: &[
            Search::Fast,
            NARROW_LAZY,
            LAZY,
            WIDE_LAZY,
            SHALLOW_OPTIMAL,
            OPTIMAL,
        ],
        hurries: false,
        blocks: Blocks {
            granule: 256,
            table_charge: 8.0,
            context_saving: 0.002,
            counts_sparsely: false,
        },
        match_blocks: Blocks {
            granule: 256,
            table_charge: 10.0,
            context_saving: 0.006,
            counts_sparsely: false,
        },
        coarse_blocks: None,
        short: ShortChannels::THOROUGH,
        margin: 1.3,
        trusts_samples: false,
    },
];

impl Level {
    /// Panics unless `number` is one of [`LEVELS`].
    pub fn numbered(number: u8) -> &'static Self {
        &TABLE[usize::from(number - LEVELS.start())]
    }

    /// What the level asks of the models.
    pub fn effort(&self) -> Effort {
        Effort {
            blocks: self.blocks.effort(),
            match_blocks: self.match_blocks.effort(),
            coarse_blocks: self.coarse_blocks.as_ref().unwrap_or(&self.blocks).effort(),
            quickest_blocks: TABLE[0].blocks.effort(),
            short: self.short,
            is_hurried: false,
            search: self.search,
            quicker_searches: self.quicker_searches,
            margin: self.margin,
            trusts_samples: self.trusts_samples,
        }
    }

    /// What it asks of them for a chunk of `len` bytes.
    pub fn effort_for(&self, len: usize) -> Effort {
        let mut effort = self.effort();
        if self.hurries {
            for blocks in [
                &mut effort.blocks,
                &mut effort.match_blocks,
                &mut effort.coarse_blocks,
            ] {
                blocks.least_charged_len = len / CHANNELS_PER_CHUNK;
            }
        }
        if self.hurries && len < UNHURRIED_LEN {
            effort.is_hurried = true;
            effort.margin = 1.0;
            effort.match_blocks.contexts = Contexts::Never;
            effort.short = ShortChannels::HURRIED;
        }
        effort
    }
}

impl Blocks {
    fn effort(&self) -> channel::Effort {
        channel::Effort {
            granule: self.granule,
            table_charge: 8.0 * self.table_charge,
            contexts: Contexts::IfSaving(self.context_saving),
            counts_sparsely: self.counts_sparsely,
            least_charged_len: 0,
        }
    }
}
