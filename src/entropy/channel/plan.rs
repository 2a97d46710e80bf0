//! Choosing the lanes of a surveyed channel, and the tables of its blocks from first to last.

use super::classes::Classes;
use super::escape::Escape;
use super::lanes::CARRIED_BITS;
use super::price::Kind;
use super::script::{self, Coding, Earlier};
use super::split::PlainBlock;
use super::survey::{Block, Blocks};
use crate::entropy::header::{self, Choice, Header};
use crate::kernel::Kernel;
use crate::kernel::bytes::{ByteSet, Counts};

/// A lane costs about half a byte, so a channel earns more of them by its coded size. These are
/// the least sizes for 32, 64 and 128 wide lanes.
const SIZE_FOR_32: usize = 6_000;
const SIZE_FOR_64: usize = 16_000;
const SIZE_FOR_128: usize = 40_000;
/// A long channel also earns lanes by the time that it takes: as if this many symbols took a byte.
const SYMBOLS_PER_SIZE: usize = 6;
/// The narrow lanes are slower, so they take at most this many symbols to fill what the wide ones
/// can carry.
const MAX_TAIL: usize = 4096;
/// The share of a channel's size that its lanes may leave unfilled.
const MOST_WASTE: f32 = 0.03;
/// With contexts, each narrow step waits for the last. This many take as long as a table, and the
/// wide lanes save nearly all of that.
const NARROW_CONTEXTS_PER_TABLE: f32 = 8192.0;
/// The same without contexts.
const NARROW_STEPS_PER_TABLE: f32 = 16384.0;
/// About the most that 32 lanes cost. With contexts, each starts its stripe without one.
const WIDE_LANES_BITS: f32 = 512.0;

/// What it takes to name an escape value and to start the channel of escaped bytes.
const ESCAPE_BITS: f32 = 64.0;
/// The fixed time that an escape takes, in tables.
const ESCAPE_TIME: f32 = 0.25;
/// Both sides search a block for its escapes. Searching this many bytes takes as long as a table.
const SEARCH_PER_TABLE: f32 = 131_072.0;
/// The share of a table's charge that reusing the last one still saves, once a header is fitted.
const REUSE_SAVING: f32 = 0.25;

/// A channel with all its choices made.
pub struct Plan<'a> {
    pub blocks: Vec<PlannedBlock<'a>>,
    /// The number of wide lanes, or 0.
    pub lanes: usize,
    /// The rows that they code.
    pub rows: usize,
}

/// A block with its tables chosen.
pub struct PlannedBlock<'a> {
    pub bytes: &'a [u8],
    pub scripted: script::Block<Choice>,
    /// The bytes that it escapes.
    pub rare: ByteSet,
    /// The index of the block that brings its tables: its own, unless it reuses one.
    pub table_source: usize,
    /// How many of its bytes the wide lanes code.
    wide_len: usize,
}

impl<'a> PlannedBlock<'a> {
    pub fn is_coded(&self) -> bool {
        self.scripted.coding.is_coded()
    }

    pub fn is_raw(&self) -> bool {
        matches!(self.scripted.coding, Coding::Raw)
    }

    pub fn has_contexts(&self) -> bool {
        self.scripted.coding.classes().is_some()
    }

    pub fn wide_bytes(&self) -> &'a [u8] {
        &self.bytes[..self.wide_len]
    }

    pub fn narrow_bytes(&self) -> &'a [u8] {
        &self.bytes[self.wide_len..]
    }
}

/// Plans one channel.
pub struct Planner {
    kernel: Kernel,
    forced_header: Option<Header>,
    may_escape: bool,
    earlier: Earlier,
    last_escape_value: Option<u8>,
    /// Whether the last coded block had one table and no escape.
    can_reuse: bool,
}

impl Planner {
    pub fn new(kernel: Kernel, forced_header: Option<Header>, may_escape: bool) -> Self {
        Self {
            kernel,
            forced_header,
            may_escape,
            earlier: Earlier::default(),
            last_escape_value: None,
            can_reuse: false,
        }
    }

    /// `surveyed` are the blocks of `bytes`.
    pub fn plan(mut self, mut bytes: &[u8], surveyed: Blocks) -> Plan<'_> {
        let lanes = count_lanes(&surveyed);
        let rows = count_rows(&surveyed, lanes);
        let mut rows_left = rows;
        let mut table_source = 0;
        let mut blocks = Vec::with_capacity(surveyed.blocks.len());
        for block in surveyed.blocks {
            let len = block.len();
            let bytes = bytes.split_off(..len).expect("the survey is of these");
            let mut block_rows = 0;
            if block.is_coded() && lanes > 0 {
                block_rows = rows_left.min(len / lanes);
                rows_left -= block_rows;
            }
            let mut rare = ByteSet::default();
            let coding = match block {
                Block::Plain(plain) => match plain.price.kind {
                    Kind::Raw => Coding::Raw,
                    Kind::Run => Coding::Run(bytes[0]),
                    Kind::Table => self.one_table(*plain, surveyed.table_charge, &mut rare),
                },
                Block::Context { classes, .. } => {
                    let stripe_starts = (0..lanes).map(|lane| bytes[lane * block_rows]);
                    self.contexts(classes, stripe_starts)
                }
            };
            if !coding.tables().is_empty() {
                table_source = blocks.len();
            }
            blocks.push(PlannedBlock {
                bytes,
                scripted: script::Block { len, coding },
                rare,
                table_source,
                wide_len: block_rows * lanes,
            });
        }
        Plan {
            blocks,
            lanes,
            rows,
        }
    }

    fn fit(&self, class: usize, counts: &Counts) -> Choice {
        let earlier = self.earlier.of(class);
        header::choose(self.kernel, counts, earlier, self.forced_header)
    }

    /// The coding of a block without contexts. The bytes that it escapes go to `rare`.
    fn one_table(
        &mut self,
        mut block: PlainBlock,
        table_charge: f32,
        rare: &mut ByteSet,
    ) -> Coding<Choice> {
        let counts = &mut block.counts;
        let mut escape = None;
        if self.may_escape {
            let time = ESCAPE_TIME + block.len as f32 / SEARCH_PER_TABLE;
            let charge = ESCAPE_BITS + time * table_charge;
            escape = self.kernel.run(
                #[inline(always)]
                || Escape::apply(counts, self.last_escape_value, charge),
            );
        }
        let table = self.fit(0, counts);
        if self.can_reuse
            && escape.is_none()
            && let Some(last) = self.earlier.of(0)
            && let Some(loss) = header::loss(self.kernel, counts, last)
            && loss < table.bits + table.loss + REUSE_SAVING * table_charge
        {
            return Coding::Reuse;
        }
        self.earlier.record(0, &table.distribution);
        self.can_reuse = escape.is_none();
        if let Some(escape) = &escape {
            self.last_escape_value = Some(escape.value);
            *rare = escape.rare;
        }
        Coding::Table {
            escape: escape.map(|escape| escape.value),
            table,
        }
    }

    /// The coding of a block with contexts, given the first byte of each lane's stripe.
    fn contexts(
        &mut self,
        mut classes: Classes,
        stripe_starts: impl Iterator<Item = u8>,
    ) -> Coding<Choice> {
        // The byte before each stripe counts as 0.
        let after_zero = &mut classes.counts[usize::from(classes.map[0])];
        for byte in stripe_starts {
            after_zero[usize::from(byte)] += 1;
        }
        self.can_reuse = false;
        let mut tables = Vec::with_capacity(classes.counts.len());
        for (class, counts) in classes.counts.iter().enumerate() {
            let table = self.fit(class, counts);
            self.earlier.record(class, &table.distribution);
            tables.push(table);
        }
        Coding::Context {
            classes: classes.map,
            tables,
        }
    }
}

/// The number of wide lanes.
fn count_lanes(surveyed: &Blocks) -> usize {
    let len: usize = surveyed.coded().map(Block::len).sum();
    let bits: f32 = surveyed.coded().map(Block::bits).sum();
    let mut lanes = match (len / SYMBOLS_PER_SIZE).max(bits as usize / 8) {
        0..SIZE_FOR_32 if is_slow_if_narrow(surveyed) => 32,
        0..SIZE_FOR_32 => return 0,
        SIZE_FOR_32..SIZE_FOR_64 => 32,
        SIZE_FOR_64..SIZE_FOR_128 => 64,
        _ => 128,
    };
    // Where symbols take next to no bits, the tail cannot fill what the lanes carry.
    let fillable = bits * MAX_TAIL as f32 / len as f32;
    while lanes > 32 && (lanes * CARRIED_BITS) as f32 - fillable > MOST_WASTE * bits {
        lanes /= 2;
    }
    lanes
}

/// Whether the narrow lanes would take more time over the channel than its charge for a table says
/// that time is worth.
fn is_slow_if_narrow(surveyed: &Blocks) -> bool {
    let time_in_tables = |block: &Block| match block {
        Block::Plain(plain) => plain.len as f32 / NARROW_STEPS_PER_TABLE,
        Block::Context { len, .. } => *len as f32 / NARROW_CONTEXTS_PER_TABLE,
    };
    let len: usize = surveyed.coded().map(Block::len).sum();
    let time: f32 = surveyed.coded().map(time_in_tables).sum();
    len > MAX_TAIL && time * surveyed.table_charge > WIDE_LANES_BITS
}

/// The rows that leave the narrow lanes a tail just long enough to fill what the wide ones carry.
fn count_rows(surveyed: &Blocks, lanes: usize) -> usize {
    if lanes == 0 {
        return 0;
    }
    let mut tail = 0;
    let mut unfilled_bits = (lanes * CARRIED_BITS) as f32;
    for block in surveyed.coded().rev() {
        let needed = unfilled_bits.max(0.0) * block.len() as f32 / block.bits();
        tail += block.len().min(needed as usize);
        unfilled_bits -= block.bits();
    }
    let len: usize = surveyed.coded().map(Block::len).sum();
    (len - tail.min(MAX_TAIL)) / lanes
}
