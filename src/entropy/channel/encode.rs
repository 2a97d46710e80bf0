//! Writing a surveyed channel. Tables are chosen from first to last, and the symbols coded from last to first.

use super::escape::Escape;
use super::script::{self, Coding, Earlier, Outline};
use super::split::{Kind, Stretch};
use super::survey::{Block, Contexts, Effort, Survey, Surveyor};
use super::{Check, SCRIPTED, SINGLE_BYTE, STORED, wide};
use crate::entropy::header::Header;
use crate::entropy::header::{self, Choice};
use crate::entropy::tans::Spread;
use crate::entropy::tans::{EncodeTable, narrow};
use crate::kernel::Kernel;
use crate::kernel::bytes::{ByteSet, Counts, is_run};
use crate::support::bits::put_length;
use crate::support::buffers::scratch;

/// The narrow lanes are slower, so they take at most this many symbols to fill what the wide ones can carry.
const MAX_TAIL: usize = 4096;
/// The share of a channel's size that its lanes may leave unfilled.
const MOST_WASTE: f32 = 0.03;
/// Both sides search a block for its escapes. Searching this many bytes takes about as long as a table does.
const SEARCH_PER_TABLE: f32 = 131_072.0;

/// A block with its tables chosen.
struct Planned<'a> {
    bytes: &'a [u8],
    /// How many of its bytes the wide lanes code.
    wide_len: usize,
    coding: Coding<Choice>,
    /// The bytes that it escapes.
    rare: ByteSet,
}

/// Codes channels, keeping scratch memory from one to the next.
pub struct Encoder {
    kernel: Kernel,
    header: Option<Header>,
    spread: Spread,
    surveyor: Surveyor,
    table: EncodeTable,
    words: Vec<u8>,
    narrow: Vec<u8>,
}

impl Encoder {
    /// `header` forces an encoding.
    pub fn new(kernel: Kernel, header: Option<Header>, spread: Spread) -> Self {
        let (surveyor, words, narrow) = Default::default();
        Self {
            kernel,
            header,
            spread,
            surveyor,
            table: EncodeTable::new(kernel),
            words,
            narrow,
        }
    }

    /// Counts `bytes` and decides their blocks.
    pub fn survey(&mut self, bytes: &[u8], effort: Effort) -> Survey {
        self.surveyor.survey(self.kernel, bytes, effort)
    }

    /// Appends a channel that holds `bytes` as they are.
    pub fn store(bytes: &[u8], out: &mut Vec<u8>) {
        out.push(STORED as u8);
        out.extend_from_slice(bytes);
    }

    /// Appends a channel that is `byte`, repeated.
    pub fn repeat(byte: u8, out: &mut Vec<u8>) {
        out.extend([SINGLE_BYTE as u8, byte]);
    }

    /// Appends the channel for `bytes`, given their survey. It takes at most one byte more than they do.
    pub fn encode(&mut self, bytes: &[u8], survey: Survey, check: Check, out: &mut Vec<u8>) {
        self.encode_nested(bytes, survey, check, out, true);
    }

    fn encode_nested(
        &mut self,
        bytes: &[u8],
        survey: Survey,
        check: Check,
        out: &mut Vec<u8>,
        may_escape: bool,
    ) {
        let all_are = |kind| {
            survey
                .blocks
                .iter()
                .all(|block| matches!(block, Block::Plain(plain) if plain.kind == kind))
        };
        if all_are(Kind::Raw) {
            return Self::store(bytes, out);
        }
        if all_are(Kind::Run) && is_run(bytes) {
            return Self::repeat(bytes[0], out);
        }
        let ((lanes, rows), table_charge) = (choose_lanes(&survey), survey.table_charge);
        let blocks = self.plan(bytes, survey, lanes, rows, may_escape);

        let (mut escaped, mut escapes) = (Vec::new(), Vec::new());
        for block in blocks.iter().filter(|block| !block.rare.is_empty()) {
            self.kernel
                .find(&block.rare, block.bytes, |at| escaped.push(block.bytes[at]));
        }
        if !escaped.is_empty() {
            let effort = Effort {
                granule: 4096,
                table_charge,
                contexts: Contexts::Never,
                counts_sparsely: false,
            };
            let survey = self.survey(&escaped, effort);
            self.encode_nested(&escaped, survey, check.of_escapes(), &mut escapes, false);
        }

        let raw = || {
            blocks
                .iter()
                .filter(|block| matches!(block.coding, Coding::Raw))
                .map(|block| block.bytes)
        };
        let (raw_len, escapes_size) = (raw().map(<[u8]>::len).sum(), escapes.len());
        let outline = Outline {
            spread: self.spread,
            lanes,
            rows,
            raw_len,
            escapes: escaped.len(),
            escapes_size,
        };
        let script = script::write(
            &outline,
            blocks
                .iter()
                .map(|block| (block.bytes.len(), &block.coding)),
        );
        let start = out.len();
        put_length(SCRIPTED + script.len(), out);
        [&script[..]]
            .into_iter()
            .chain(raw())
            .chain([&escapes[..]])
            .for_each(|part| out.extend_from_slice(part));
        self.code_symbols(&outline, &blocks, check, out);
        if out.len() - start > bytes.len() {
            out.truncate(start);
            Self::store(bytes, out);
        }
    }

    /// Chooses each block's tables.
    fn plan<'a>(
        &self,
        mut bytes: &'a [u8],
        survey: Survey,
        lanes: usize,
        mut rows: usize,
        may_escape: bool,
    ) -> Vec<Planned<'a>> {
        let mut tables = Tables {
            encoder: self,
            earlier: Earlier::default(),
            escape: None,
            can_reuse: false,
        };
        let mut planned = Vec::with_capacity(survey.blocks.len());
        for block in survey.blocks {
            let bytes = bytes
                .split_off(..block.len())
                .expect("the survey is of these bytes");
            let stripe = if block.is_coded() {
                rows.min(bytes.len() / lanes.max(1))
            } else {
                0
            };
            rows -= stripe;
            let (coding, rare) = match block {
                Block::Plain(stretch) => match stretch.kind {
                    Kind::Raw => (Coding::Raw, ByteSet::default()),
                    Kind::Run => (Coding::Run(bytes[0]), ByteSet::default()),
                    Kind::Table => tables.plain(*stretch, survey.table_charge, may_escape),
                },
                Block::Context(_, mut classes) => {
                    // The byte before each stripe counts as 0.
                    let first_class = &mut classes.counts[usize::from(classes.map[0])];
                    (0..lanes).for_each(|lane| first_class[usize::from(bytes[lane * stripe])] += 1);
                    tables.can_reuse = false;
                    let tables = classes
                        .counts
                        .iter()
                        .enumerate()
                        .map(|(class, counts)| tables.choose(class, counts));
                    (
                        Coding::Context {
                            tables: tables.collect(),
                            classes: classes.map,
                        },
                        ByteSet::default(),
                    )
                }
            };
            planned.push(Planned {
                bytes,
                wide_len: stripe * lanes,
                coding,
                rare,
            });
        }
        planned
    }

    /// Appends the wide lanes and the narrow ones. The narrow ones come last in the channel, so they are coded first.
    fn code_symbols(
        &mut self,
        outline: &Outline,
        blocks: &[Planned],
        check: Check,
        out: &mut Vec<u8>,
    ) {
        let coded: Vec<_> = blocks
            .iter()
            .filter(|block| block.coding.is_coded())
            .collect();
        if coded.is_empty() {
            return;
        }
        // For each block, the one that brought its tables.
        let mut owners: Vec<_> = (0..coded.len()).collect();
        (1..coded.len())
            .filter(|&at| matches!(coded[at].coding, Coding::Reuse))
            .for_each(|at| owners[at] = owners[at - 1]);
        let mut built = usize::MAX;
        let mut build = |table: &mut EncodeTable, at: usize| {
            if std::mem::replace(&mut built, owners[at]) != owners[at] {
                build_tables(coded[owners[at]], outline.spread, table);
            }
        };
        let narrow_len = coded
            .iter()
            .map(|block| block.bytes.len() - block.wide_len)
            .sum();
        let mut narrow = narrow::Encoder::new(
            check.bits(),
            scratch(&mut self.narrow, narrow::Encoder::room(narrow_len)),
        );
        for (at, block) in coded
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, block)| block.wide_len < block.bytes.len())
        {
            build(&mut self.table, at);
            let (before, rest) = block.bytes.split_at(block.wide_len);
            let has_contexts = matches!(block.coding, Coding::Context { .. });
            narrow.encode(
                &self.table,
                rest,
                has_contexts.then(|| before.last().copied().unwrap_or(0)),
            );
        }
        let mut narrow = narrow.finish();
        if outline.lanes > 0 {
            let words = scratch(
                &mut self.words,
                wide::Encoder::room(outline.lanes, outline.rows),
            );
            let mut wide = wide::Encoder::new(self.kernel, outline.lanes, &mut narrow, words);
            for (at, block) in coded
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, block)| block.wide_len > 0)
            {
                build(&mut self.table, at);
                match block.coding {
                    Coding::Context { .. } => {
                        wide.striped(&self.table, &block.bytes[..block.wide_len])
                    }
                    _ => wide.interleaved(&self.table, &block.bytes[..block.wide_len]),
                }
            }
            wide.finish(out);
        }
        out.extend_from_slice(narrow);
    }
}

/// Chooses the tables of one channel, in order.
struct Tables<'a> {
    encoder: &'a Encoder,
    earlier: Earlier,
    /// The last escape value.
    escape: Option<u8>,
    /// Whether the last coded block had one table and no escape.
    can_reuse: bool,
}

impl Tables<'_> {
    fn fit(&self, class: usize, counts: &Counts) -> Choice {
        header::choose(
            self.encoder.kernel,
            counts,
            self.earlier.of(class),
            self.encoder.header,
        )
    }

    fn choose(&mut self, class: usize, counts: &Counts) -> Choice {
        let choice = self.fit(class, counts);
        self.earlier.record(class, &choice.distribution);
        choice
    }

    /// The coding of a block without contexts, and the bytes that it escapes.
    fn plain(
        &mut self,
        stretch: Stretch,
        table_charge: f32,
        may_escape: bool,
    ) -> (Coding<Choice>, ByteSet) {
        let (kernel, mut counts) = (self.encoder.kernel, stretch.counts);
        let escape_time = 0.25 + stretch.len as f32 / SEARCH_PER_TABLE;
        let escape_charge = if may_escape {
            64.0 + escape_time * table_charge
        } else {
            f32::MAX
        };
        let escape = kernel.run(
            #[inline(always)]
            || Escape::apply(&mut counts, self.escape, escape_charge),
        );
        let table = self.fit(0, &counts);
        let reusable = self
            .earlier
            .of(0)
            .filter(|_| self.can_reuse && escape.is_none());
        let reuse_loss = reusable.and_then(|earlier| header::loss(kernel, &counts, earlier));
        if reuse_loss.is_some_and(|loss| loss < table.bits + table.loss + 0.25 * table_charge) {
            return (Coding::Reuse, ByteSet::default());
        }
        self.earlier.record(0, &table.distribution);
        let (value, rare) = escape.map(|escape| (escape.value, escape.rare)).unzip();
        (self.escape, self.can_reuse) = (value.or(self.escape), value.is_none());
        (
            Coding::Table {
                escape: value,
                table,
            },
            rare.unwrap_or_default(),
        )
    }
}

/// The number of wide lanes, and the rows that they code.
///
/// A lane costs about half a byte, so a channel earns more of them by its coded size, or by the time that it takes.
fn choose_lanes(survey: &Survey) -> (usize, usize) {
    let coded = || survey.blocks.iter().filter(|block| block.is_coded());
    let (len, bits): (usize, f32) = (
        coded().map(Block::len).sum(),
        coded().map(Block::bits).sum(),
    );
    let mut lanes = match (len / 6).max(bits as usize / 8) {
        0..6_000 => return (0, 0),
        6_000..16_000 => 32,
        16_000..40_000 => 64,
        _ => 128,
    };
    // Where symbols take next to no bits, the tail cannot fill what the lanes carry, and that room is wasted.
    let fillable = bits * MAX_TAIL as f32 / len as f32;
    while lanes > 32 && (lanes * wide::CARRIED_BITS) as f32 - fillable > MOST_WASTE * bits {
        lanes /= 2;
    }
    let (mut tail, mut room) = (0, (lanes * wide::CARRIED_BITS) as f32);
    for block in coded().rev() {
        let needed = (room.max(0.0) * block.len() as f32 / block.bits()) as usize;
        (tail, room) = (tail + needed.min(block.len()), room - block.bits());
    }
    (lanes, (len - tail.min(MAX_TAIL)) / lanes)
}

fn build_tables(block: &Planned, spread: Spread, table: &mut EncodeTable) {
    match &block.coding {
        Coding::Table {
            escape,
            table: choice,
        } => {
            table.build(0, &choice.distribution, spread, &[0]);
            if let Some(escape) = *escape {
                (0..=255)
                    .filter(|&byte| block.rare.contains(byte))
                    .for_each(|byte| table.alias(byte, escape));
            }
        }
        Coding::Context { classes, tables } => {
            // Only the bytes that occur, and 0, are ever a context.
            let occurs = |byte: usize| {
                byte == 0
                    || tables
                        .iter()
                        .any(|table| table.distribution.units()[byte] > 0)
            };
            for (class, choice) in tables.iter().enumerate() {
                let members =
                    (0..256).filter(|&byte| usize::from(classes[byte]) == class && occurs(byte));
                table.build(
                    class,
                    &choice.distribution,
                    spread,
                    &members.map(|byte| byte as u8).collect::<Vec<_>>(),
                );
            }
        }
        Coding::Raw | Coding::Run(_) | Coding::Reuse => {}
    }
}
