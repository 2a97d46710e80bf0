//! The plain model: bytes coded by their frequencies alone.

use crate::entropy::channel::{self, Contexts};
use crate::model::coder::{Decoder, Encoder};
use crate::model::effort::Effort;
use crate::model::interface::{Bid, Codec, Description, Segment};
use crate::model::sample::{FEW_LETTERS, Sample};
use crate::support::fault::Fault;

/// Even the quick levels can afford to code a segment of this length once more.
const CHEAP_TO_RETRY: usize = 256 << 10;
/// Where contexts leave more than this share of a sample's size, they may well go unused.
const LITTLE_STRUCTURE: f32 = 0.95;
/// The bits a byte by which data that is not text is taken to do better as some other kind.
const BINARY_HANDICAP: f32 = 0.5;

pub struct Plain;

impl Codec for Plain {
    const ID: u8 = 8;
    const NAME: &str = "plain";

    /// How the channel is cut into blocks.
    type Recipe = channel::Effort;

    fn time(_: &Effort) -> f32 {
        1.0
    }

    /// Offers what the quickest level would write. Blocks are cut greedily, so on data with little
    /// structure a finer search can end a little worse.
    fn bid(encoder: &mut Encoder, segment: &Segment, _: f32) -> Option<Bid<Self::Recipe>> {
        let effort = &encoder.effort;
        let has_time = segment.bytes.len() <= CHEAP_TO_RETRY || !effort.trusts_samples;
        let rate = segment.sample.plain_rate();
        let has_little_structure = || segment.sample.context_rate() > LITTLE_STRUCTURE * rate;
        let may_win = effort.is_hurried || has_time && has_little_structure();
        may_win.then_some(Bid {
            rate,
            is_firm: false,
            recipe: effort.quickest_blocks,
        })
    }

    fn forced(encoder: &mut Encoder, _: &[u8]) -> Self::Recipe {
        encoder.effort.blocks
    }

    fn encode(
        encoder: &mut Encoder,
        blocks: &Self::Recipe,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        let blocks = channel::Effort {
            contexts: Contexts::Never,
            ..*blocks
        };
        encoder.put_channel(content, blocks, out);
        Some(Self::ID)
    }

    fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
        decoder.take_channel(payload, content)
    }

    fn describe(payload: &[u8], len: usize, description: &mut Description) -> Result<(), Fault> {
        description.add_channel(payload, len)
    }

    fn encoder_memory(_: &Effort, _: usize) -> usize {
        0
    }

    fn decoder_memory(_: usize) -> usize {
        0
    }

    /// Two kinds: general data, which is likely to gain from matches or contexts, and text of very
    /// few letters, which is not.
    fn price_kinds(sample: &Sample, rates: &mut Vec<f32>) {
        /// What ordinary text is likely to gain, in bits a byte.
        const TEXT_GAIN: f32 = 1.5;
        /// What text of very few letters loses by being taken for ordinary text.
        const FEW_LETTERS_LOSS: f32 = 0.4;
        /// The share of its size that other data is likely to keep.
        const BINARY_SHARE: f32 = 0.96;

        let plain = sample.plain_rate();
        if !sample.is_text() {
            rates.extend([BINARY_SHARE * plain, plain + BINARY_HANDICAP]);
        } else if plain < FEW_LETTERS && !sample.is_padded() {
            rates.extend([plain + FEW_LETTERS_LOSS, plain]);
        } else {
            rates.extend([plain - TEXT_GAIN, plain]);
        }
    }
}
