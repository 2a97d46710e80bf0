//! Deciding a channel's blocks, and what it will cost, before any of it is coded.

use super::BLOCK_UNIT;
use super::classes::{Classes, Clusterer, context_gain};
use super::split::{Kind, Splitter, Stretch};
use crate::kernel::Kernel;

/// A channel is surveyed in equal spans of at most this length. Each is one block with contexts, or is split.
const SPAN: usize = 1 << 20;
/// Contexts are tried on a span if a sample of this many runs of bytes speaks for them.
const SAMPLE_RUNS: usize = 48;
const SAMPLE_RUN_LEN: usize = 160;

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
        self.blocks.iter().any(|block| matches!(block, Block::Context(..)))
    }
}

/// Surveys channels, keeping scratch memory from one to the next.
#[derive(Default)]
pub(super) struct Surveyor {
    splitter: Splitter,
    clusterer: Clusterer,
}

impl Surveyor {
    pub fn survey(&mut self, kernel: Kernel, bytes: &[u8], effort: Effort) -> Survey {
        let span_len = bytes.len().div_ceil(bytes.len().div_ceil(SPAN).max(1)).max(1).next_multiple_of(BLOCK_UNIT);
        let mut blocks = Vec::new();
        for span in bytes.chunks(span_len) {
            let stretches = self.splitter.split(kernel, span, effort.granule, effort.table_charge);
            let plain_bits: f32 = stretches.iter().map(|stretch| stretch.bits).sum();
            let bits_to_beat = match effort.contexts {
                Contexts::Always => Some(f32::MAX),
                Contexts::IfSaving(share) if span.len() >= 1024 && plain_bits > 4096.0 => {
                    let runs = span.chunks(span.len().div_ceil(SAMPLE_RUNS));
                    let sample = runs.map(|run| &run[..run.len().min(SAMPLE_RUN_LEN)]);
                    (context_gain(kernel, sample) > 0.5 * share).then_some(plain_bits * (1.0 - share))
                }
                _ => None,
            };
            let classes = bits_to_beat.and_then(|bits| {
                Some(self.clusterer.cluster(kernel, span, effort.table_charge)).filter(|classes| classes.bits < bits)
            });
            match classes {
                Some(classes) => blocks.push(Block::Context(span.len(), classes)),
                None => blocks.extend(stretches.into_iter().map(|stretch| Block::Plain(Box::new(stretch)))),
            }
        }
        Survey { blocks, table_charge: effort.table_charge }
    }
}
