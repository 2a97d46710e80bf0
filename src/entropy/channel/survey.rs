//! Deciding a channel's blocks, and what it will cost, before any of it is coded.

use super::BLOCK_UNIT;
use super::classes::{Classes, Clusterer};
use super::sampling::context_gain;
use super::split::{Kind, Splitter, Stretch};
use crate::kernel::Kernel;

/// A channel is surveyed in equal spans of at most this length. Each is one block with contexts, or is split.
const SPAN: usize = 1 << 20;
/// Each block holds some KiB of counts and tables until its channel is written, so a channel has about this many at most.
const MOST_BLOCKS: usize = 1 << 15;
const BLOCK_MEMORY: usize = 7 << 10;
/// Contexts are tried on a span if a sample of this many runs of bytes speaks for them.
const SAMPLE_RUNS: usize = 48;
const SAMPLE_RUN_LEN: usize = 160;
const LEAST_CONTEXT_LEN: f32 = 1024.0;
/// Grouping takes a fixed time, so the more that contexts must save, the longer a span must be: this times that share.
const CONTEXT_SET_UP: f32 = 400_000.0;
/// A gain from contexts, as a share of the size with one table, that cutting into blocks is unlikely to match.
const SURE_GAIN: f32 = 0.12;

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
    /// Whether long channels may be counted sparsely.
    pub counts_sparsely: bool,
}

impl Effort {
    /// A bound on the memory that the blocks of a channel of `len` bytes take.
    pub fn memory(&self, len: usize) -> usize {
        (len / self.granule).min(MOST_BLOCKS) * BLOCK_MEMORY
    }
}

/// A block, as far as the survey decides it.
pub(super) enum Block {
    Plain(Box<Stretch>),
    Context(usize, Classes),
}

impl Block {
    pub fn len(&self) -> usize {
        match self {
            Self::Plain(stretch) => stretch.len,
            Self::Context(len, _) => *len,
        }
    }

    pub fn bits(&self) -> f32 {
        match self {
            Self::Plain(stretch) => stretch.bits,
            Self::Context(_, classes) => classes.bits,
        }
    }

    /// Whether it goes through the lanes.
    pub fn is_coded(&self) -> bool {
        !matches!(self, Self::Plain(stretch) if stretch.kind != Kind::Table)
    }
}

/// The blocks of a channel.
pub struct Survey {
    pub(super) blocks: Vec<Block>,
    pub(super) table_charge: f32,
}

impl Survey {
    /// An estimate of the channel's size, with the charges for its tables.
    pub fn bits(&self) -> f32 {
        self.blocks.iter().map(Block::bits).sum()
    }

    /// Whether any block has contexts.
    pub fn has_contexts(&self) -> bool {
        self.blocks
            .iter()
            .any(|block| matches!(block, Block::Context(..)))
    }
}

/// Surveys channels, keeping scratch memory from one to the next.
#[derive(Default)]
pub(super) struct Surveyor {
    splitter: Splitter,
    clusterer: Clusterer,
}

impl Surveyor {
    pub fn survey(&mut self, kernel: Kernel, bytes: &[u8], mut effort: Effort) -> Survey {
        // A short channel takes little time in any case, so its tables are charged less.
        effort.table_charge = effort.table_charge.min(400.0 + bytes.len() as f32 / 128.0);
        effort.granule = effort
            .granule
            .max((bytes.len() / MOST_BLOCKS).next_multiple_of(BLOCK_UNIT));
        let span_len = bytes
            .len()
            .div_ceil(bytes.len().div_ceil(SPAN).max(1))
            .max(1)
            .next_multiple_of(BLOCK_UNIT);
        let mut blocks = Vec::new();
        for span in bytes.chunks(span_len) {
            self.survey_span(kernel, span, effort, &mut blocks);
        }
        Survey {
            blocks,
            table_charge: effort.table_charge,
        }
    }

    fn survey_span(
        &mut self,
        kernel: Kernel,
        span: &[u8],
        effort: Effort,
        blocks: &mut Vec<Block>,
    ) {
        let (gain, share) = match effort.contexts {
            Contexts::Always => (1.0, 0.0),
            Contexts::IfSaving(share)
                if span.len() as f32 >= LEAST_CONTEXT_LEN.max(share * CONTEXT_SET_UP) =>
            {
                let runs = span.chunks(span.len().div_ceil(SAMPLE_RUNS));
                (
                    context_gain(
                        kernel,
                        runs.map(|run| &run[..run.len().min(SAMPLE_RUN_LEN)]),
                    ),
                    share,
                )
            }
            _ => (0.0, 0.0),
        };
        let classes =
            (gain > 0.6 * share).then(|| self.clusterer.cluster(kernel, span, effort.table_charge));
        // Cutting seldom wins back a large gain, and the levels that count sparsely do not wait to see.
        let is_sure = |classes: &Classes| {
            effort.counts_sparsely && classes.bits < (1.0 - SURE_GAIN - share) * classes.plain_bits
        };
        let stretches = match &classes {
            Some(classes) if effort.contexts == Contexts::Always || is_sure(classes) => None,
            _ => Some(self.splitter.split(kernel, span, effort)),
        };
        let plain_bits = stretches
            .as_ref()
            .map_or(f32::MAX, |all| all.iter().map(|stretch| stretch.bits).sum());
        match classes.filter(|classes| classes.bits < plain_bits * (1.0 - share)) {
            Some(classes) => blocks.push(Block::Context(span.len(), classes)),
            None => blocks.extend(
                stretches
                    .into_iter()
                    .flatten()
                    .map(|stretch| Block::Plain(Box::new(stretch))),
            ),
        }
    }
}
