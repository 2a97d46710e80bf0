//! The context model: the previous byte picks the table for the next.

use super::plain::Plain;
use crate::entropy::channel::{self, Contexts};
use crate::entropy::coder;
use crate::model::coder::{Decoder, Encoder};
use crate::model::effort::Effort;
use crate::model::interface::{Bid, Codec, Description, Segment};
use crate::support::fault::Fault;

/// The share of the plain size that a hurried bid offers. Contexts are then tried only where the
/// other models save less.
const GUESSED_SHARE: f32 = 0.9;

pub struct Context;

impl Codec for Context {
    const ID: u8 = 10;
    const NAME: &str = "context";

    /// When a block is coded with contexts.
    type Recipe = Contexts;

    fn time(_: &Effort) -> f32 {
        2.0
    }

    fn bid(encoder: &mut Encoder, segment: &Segment, _: f32) -> Option<Bid<Self::Recipe>> {
        let recipe = encoder.effort.blocks.contexts;
        let rate = if !encoder.effort.is_hurried {
            segment.sample.context_rate()
        } else if coder::may_have_contexts(recipe, segment.bytes.len()) {
            GUESSED_SHARE * segment.sample.plain_rate()
        } else {
            return None;
        };
        Some(Bid {
            rate,
            is_firm: false,
            recipe,
        })
    }

    fn forced(_: &mut Encoder, _: &[u8]) -> Self::Recipe {
        Contexts::Always
    }

    /// The frame is a plain one if no block gains from contexts.
    fn encode(
        encoder: &mut Encoder,
        &contexts: &Self::Recipe,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        let blocks = channel::Effort {
            contexts,
            ..encoder.effort.blocks
        };
        let has_contexts = encoder.put_channel(content, blocks, out);
        Some(if has_contexts { Self::ID } else { Plain::ID })
    }

    fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
        Plain::decode(decoder, payload, content)
    }

    fn describe(payload: &[u8], len: usize, description: &mut Description) -> Result<(), Fault> {
        Plain::describe(payload, len, description)
    }

    fn encoder_memory(_: &Effort, _: usize) -> usize {
        0
    }

    fn decoder_memory(_: usize) -> usize {
        0
    }
}
