//! Deciding a channel's blocks, and what it will cost, before any of it is coded.

use super::classes::{Classes, Clusterer};
use super::packing::{self, Parts, Prospect};
use super::price::{Kind, SHORTFALL};
use super::sampling::context_gain;
use super::split::{PlainBlock, Splitter};
use super::{BLOCK_UNIT, sparse};
use crate::kernel::Kernel;
use crate::kernel::packing::Alphabet;
use crate::support::cost::{entropy, joined};

/// A channel is surveyed in equal *spans* of at most this length. A span becomes one block with
/// contexts, or is split into blocks without.
const MAX_SPAN: usize = 1 << 20;
/// A channel has about this many blocks at most, since each holds memory until it is written.
const MOST_BLOCKS: usize = 1 << 15;
/// The bytes of a block's counts and tables.
const BLOCK_MEMORY: usize = 7 << 10;
/// A short channel takes little time in any case. Its tables are charged at most this many bits,
/// and one more for each [`LEN_PER_CHARGED_BIT`] bytes.
const SHORT_CHARGE: f32 = 400.0;
const LEN_PER_CHARGED_BIT: f32 = 128.0;

/// Contexts are tried on a span if a sample of this many runs of bytes shows that they help.
const SAMPLE_RUNS: usize = 48;
const SAMPLE_RUN_LEN: usize = 160;
/// That sample's estimate is low: it shows about this share of the real gain.
const SAMPLED_SHARE_OF_GAIN: f32 = 0.6;
/// No shorter span can pay for a class map and a second header.
const LEAST_CONTEXT_LEN: f32 = 1024.0;
/// Finding classes takes a fixed time, so a span must be at least this long for each share of its
/// size that contexts must save.
const CONTEXT_SET_UP: f32 = 400_000.0;
/// A gain from contexts, as a share of the size with one table, that cutting into blocks is
/// unlikely to match.
const SURE_GAIN: f32 = 0.12;
/// Where contexts must save this share or more, time is dear, and classes are sought only if the
/// sample promises to beat the split.
const HURRIED_SAVING: f32 = 0.015;
/// That promise must also pay for about this many tables, each with a header of this size.
const LIKELY_CLASSES: f32 = 3.0;
const CLASS_HEADER_BITS: f32 = 400.0;
/// From this share on, time is dearer still, and the promise is lowered by what the split gains.
/// Where statistics drift, a byte tells which part of the span it is in, and the sample takes that
/// for a gain from contexts. On real files this nearly halves the searches, and loses 1% of their gain.
const VERY_HURRIED_SAVING: f32 = 0.04;

/// The share of a channel's size that packing may add, for each bit of the charge for a table.
/// Both stand for what time is worth: this allows 0.7% at the quickest level.
const PACKING_LOSS_PER_CHARGE: f32 = 3e-6;
/// A sample's estimate of what packing gains or loses is good to about this share of the size.
const PACKING_SAMPLE_ERROR: f32 = 0.01;
/// If packing gains more than this share, values depend on their neighbours, and contexts or
/// shorter blocks might gain more.
const DEPENDENT_GAIN: f32 = 0.03;

/// When a span is coded with contexts.
#[derive(Clone, Copy, PartialEq)]
pub enum Contexts {
    Never,
    /// If that saves this share of its size, which stands for the time that contexts take.
    IfSaving(f32),
    Always,
}

/// How hard the encoder looks for savings, and what it thinks the decoder's time is worth.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Blocks are cut at multiples of this, itself a multiple of 256.
    pub granule: usize,
    /// The bits that a table must save to be worth building.
    pub table_charge: f32,
    pub contexts: Contexts,
    /// Whether long channels may be counted sparsely, and other choices made from samples.
    pub counts_sparsely: bool,
    /// A short channel's tables are charged less, but no less than in a channel of this length.
    pub least_charged_len: usize,
}

impl Effort {
    /// A bound on the memory that the survey of a channel of `len` bytes takes: its blocks, and its
    /// parts if it is packed.
    pub fn memory(&self, len: usize) -> usize {
        (len / self.granule).min(MOST_BLOCKS) * BLOCK_MEMORY + len
    }

    /// Escaped bytes are few, and far apart in their channel, so they get a plain search.
    pub(super) fn for_escapes(table_charge: f32) -> Self {
        Self {
            granule: 4096,
            table_charge,
            contexts: Contexts::Never,
            counts_sparsely: false,
            least_charged_len: 0,
        }
    }
}

/// A block, as far as the survey decides it.
pub(super) enum Block {
    Plain(Box<PlainBlock>),
    Context { len: usize, classes: Classes },
}

impl Block {
    pub fn len(&self) -> usize {
        match self {
            Self::Plain(plain) => plain.len,
            Self::Context { len, .. } => *len,
        }
    }

    /// An estimate of its size, with the charges for its tables.
    pub fn bits(&self) -> f32 {
        match self {
            Self::Plain(plain) => plain.price.bits,
            Self::Context { classes, .. } => classes.bits,
        }
    }

    /// Whether it goes through the lanes.
    pub fn is_coded(&self) -> bool {
        match self {
            Self::Plain(plain) => plain.price.kind == Kind::Table,
            Self::Context { .. } => true,
        }
    }
}

/// The blocks of some bytes, and the charge for a table that they were cut with.
pub(super) struct Blocks {
    pub blocks: Vec<Block>,
    pub table_charge: f32,
}

impl Blocks {
    fn bits(&self) -> f32 {
        self.blocks.iter().map(Block::bits).sum()
    }

    pub fn coded(&self) -> impl DoubleEndedIterator<Item = &Block> {
        self.blocks.iter().filter(|block| block.is_coded())
    }

    pub fn are_all(&self, kind: Kind) -> bool {
        let is_of_kind =
            |block: &Block| matches!(block, Block::Plain(plain) if plain.price.kind == kind);
        self.blocks.iter().all(is_of_kind)
    }
}

/// A channel that has been packed.
pub(super) struct Packed {
    pub alphabet: Alphabet,
    pub parts: Parts,
    /// An estimate of the size of all but its codes.
    bits_beside_codes: f32,
}

/// What has been decided of a channel.
pub struct Survey {
    pub(super) packed: Option<Box<Packed>>,
    /// The blocks of its codes if it is packed, and otherwise those of its bytes.
    pub(super) blocks: Blocks,
}

impl Survey {
    /// An estimate of the channel's size, with the charges for its tables.
    pub fn bits(&self) -> f32 {
        let beside = self.packed.as_ref().map(|packed| packed.bits_beside_codes);
        self.blocks.bits() + beside.unwrap_or(0.0)
    }

    /// The same without the tables' shortfall. That is counted for each step, so it would favour
    /// packing, though a table of codes has more symbols and falls further short.
    fn bits_to_compare(&self) -> f32 {
        let plain = |block: &&Block| matches!(block, Block::Plain(_));
        let steps: usize = self.blocks.coded().filter(plain).map(Block::len).sum();
        self.bits() - SHORTFALL * steps as f32
    }

    /// Whether any block has contexts.
    pub fn has_contexts(&self) -> bool {
        let mut blocks = self.blocks.blocks.iter();
        blocks.any(|block| matches!(block, Block::Context { .. }))
    }
}

/// Surveys channels, keeping scratch memory from one to the next.
pub(super) struct Surveyor {
    kernel: Kernel,
    splitter: Splitter,
    clusterer: Clusterer,
    spare_parts: Parts,
}

impl Surveyor {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            splitter: Splitter::default(),
            clusterer: Clusterer::default(),
            spare_parts: Parts::default(),
        }
    }

    /// Takes back the memory of a packed channel.
    pub fn recycle(&mut self, parts: Parts) {
        self.spare_parts = parts;
    }

    pub fn survey(&mut self, bytes: &[u8], mut effort: Effort) -> Survey {
        let most_loss = PACKING_LOSS_PER_CHARGE * effort.table_charge;
        let charged_len = bytes.len().max(effort.least_charged_len);
        let most_charge = SHORT_CHARGE + charged_len as f32 / LEN_PER_CHARGED_BIT;
        effort.table_charge = effort.table_charge.min(most_charge);
        let sampled_loss = most_loss + PACKING_SAMPLE_ERROR;
        let prospect = packing::choose(self.kernel, bytes, sampled_loss, &mut self.spare_parts);
        let Some(prospect) = prospect else {
            return self.survey_unpacked(bytes, effort);
        };
        if !self
            .spare_parts
            .pack(self.kernel, &prospect.alphabet, bytes)
        {
            return self.survey_unpacked(bytes, effort);
        }
        let is_sure = self.is_sure_of(&prospect, bytes.len(), effort);
        let packed = self.survey_packed(prospect.alphabet, effort);
        if is_sure {
            return packed;
        }
        let unpacked = self.survey_unpacked(bytes, effort);
        if packed.bits_to_compare() < unpacked.bits_to_compare() * (1.0 + most_loss) {
            return packed;
        }
        if let Some(packed) = packed.packed {
            self.recycle(packed.parts);
        }
        unpacked
    }

    /// Whether a channel that has just been packed need not be surveyed unpacked as well.
    fn is_sure_of(&self, prospect: &Prospect, len: usize, effort: Effort) -> bool {
        // The codes can gain from contexts and from cutting too, if they are long enough to pay
        // for their larger headers.
        let has_no_rival = prospect.gain < DEPENDENT_GAIN || len >= sparse::LEAST_LEN;
        let escape_share = self.spare_parts.escaped.len() as f32 / len as f32;
        effort.counts_sparsely && has_no_rival && prospect.foresaw(escape_share)
    }

    fn survey_unpacked(&mut self, bytes: &[u8], effort: Effort) -> Survey {
        let is_sparse = effort.counts_sparsely && bytes.len() >= sparse::LEAST_LEN;
        Survey {
            packed: None,
            blocks: self.blocks(bytes, effort, is_sparse),
        }
    }

    /// Surveys the parts that have just been packed with `alphabet`.
    fn survey_packed(&mut self, alphabet: Alphabet, effort: Effort) -> Survey {
        let parts = std::mem::take(&mut self.spare_parts);
        let codes = parts.codes();
        let is_sparse = effort.counts_sparsely && codes.len() >= sparse::LEAST_CODES;
        let blocks = self.blocks(codes, effort, is_sparse);
        let packed = Packed {
            bits_beside_codes: parts.bits_beside_codes(self.kernel, &alphabet, 1.0),
            alphabet,
            parts,
        };
        Survey {
            packed: Some(Box::new(packed)),
            blocks,
        }
    }

    /// Cuts `bytes` into blocks, as they are. `is_sparse` says that only some are to be counted.
    pub fn blocks(&mut self, bytes: &[u8], mut effort: Effort, is_sparse: bool) -> Blocks {
        let least_granule = (bytes.len() / MOST_BLOCKS).next_multiple_of(BLOCK_UNIT);
        effort.granule = effort.granule.max(least_granule);
        let spans = bytes.len().div_ceil(MAX_SPAN).max(1);
        let span_len = bytes.len().div_ceil(spans).max(1);
        let mut blocks = Vec::new();
        for span in bytes.chunks(span_len.next_multiple_of(BLOCK_UNIT)) {
            self.survey_span(span, effort, is_sparse, &mut blocks);
        }
        Blocks {
            blocks,
            table_charge: effort.table_charge,
        }
    }

    fn survey_span(
        &mut self,
        span: &[u8],
        effort: Effort,
        is_sparse: bool,
        blocks: &mut Vec<Block>,
    ) {
        let mut split = None;
        match self.classes_that_pay(span, effort, is_sparse, &mut split) {
            Some(classes) => {
                let len = span.len();
                blocks.push(Block::Context { len, classes });
            }
            None => {
                let split = split
                    .unwrap_or_else(|| self.splitter.split(self.kernel, span, effort, is_sparse));
                blocks.extend(split.into_iter().map(Box::new).map(Block::Plain));
            }
        }
    }

    /// The span's classes, if it should have contexts. If it is split to see, that goes to `split`.
    fn classes_that_pay(
        &mut self,
        span: &[u8],
        effort: Effort,
        is_sparse: bool,
        split: &mut Option<Vec<PlainBlock>>,
    ) -> Option<Classes> {
        let kernel = self.kernel;
        let least_saving = match effort.contexts {
            Contexts::Never => return None,
            Contexts::Always => {
                return Some(self.clusterer.cluster(kernel, span, effort.table_charge));
            }
            Contexts::IfSaving(share) => share,
        };
        if (span.len() as f32) < LEAST_CONTEXT_LEN.max(least_saving * CONTEXT_SET_UP) {
            return None;
        }
        let likely_gain = likely_context_gain(kernel, span);
        if likely_gain <= least_saving {
            return None;
        }

        // Splitting is the cheaper search, so it goes first unless contexts look sure to win.
        let mut split_span = || self.splitter.split(kernel, span, effort, is_sparse);
        let sure_gain = SURE_GAIN + least_saving;
        let looks_sure = effort.counts_sparsely && likely_gain > sure_gain;
        if !looks_sure && least_saving >= HURRIED_SAVING {
            let blocks = split.insert(split_span());
            let one_table_bits = bits_with_one_table(kernel, blocks);
            let headers = LIKELY_CLASSES * (effort.table_charge + CLASS_HEADER_BITS);
            let trusted_gain = if least_saving >= VERY_HURRIED_SAVING {
                likely_gain - (1.0 - total_bits(blocks) / one_table_bits).max(0.0)
            } else {
                likely_gain
            };
            let likely_bits = one_table_bits * (1.0 - trusted_gain) + headers;
            if likely_bits >= total_bits(blocks) * (1.0 - least_saving) {
                return None;
            }
        }
        let classes = self.clusterer.cluster(kernel, span, effort.table_charge);
        if looks_sure && classes.bits < (1.0 - sure_gain) * classes.plain_bits {
            return Some(classes);
        }
        let split_bits = total_bits(split.get_or_insert_with(split_span));
        (classes.bits < split_bits * (1.0 - least_saving)).then_some(classes)
    }
}

/// The most that a sample promises from contexts, as a share of the span's size with one table.
fn likely_context_gain(kernel: Kernel, span: &[u8]) -> f32 {
    let starts = span.chunks(span.len().div_ceil(SAMPLE_RUNS));
    let runs = starts.map(|rest| &rest[..rest.len().min(SAMPLE_RUN_LEN)]);
    context_gain(kernel, runs) / SAMPLED_SHARE_OF_GAIN
}

fn total_bits(blocks: &[PlainBlock]) -> f32 {
    blocks.iter().map(|block| block.price.bits).sum()
}

fn bits_with_one_table(kernel: Kernel, blocks: &[PlainBlock]) -> f32 {
    kernel.run(
        #[inline(always)]
        || {
            let mut all = [0; 256];
            for block in blocks {
                all = joined(&all, &block.counts);
            }
            entropy(&all)
        },
    )
}
