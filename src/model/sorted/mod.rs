//! The sorted model: block sorting, which makes text smaller than LZ does and is slower to decode.
//!
//! The content becomes a [`column`], in which bytes that come before the same strings lie together.
//! The column becomes [`runs`], and [`filing`] sorts their ranks and lengths into two channels.
//! `docs/format/sorted.md` is the format.

mod column;
mod filing;
mod payload;
mod runs;
mod suffixes;

use super::coder::{Decoder, Encoder};
use super::effort::Effort;
use super::interface::{Bid, Codec, Description, Segment};
use crate::support::fault::Fault;
use payload::Payload;

/// Content that the other models leave at more bits a byte than this is noise to sorting too.
const NOISE_RATE: f32 = 7.9;

pub struct Sorted;

impl Codec for Sorted {
    const ID: u8 = 14;
    const NAME: &str = "sorted";
    const DECODES_SLOWLY: bool = true;

    type Recipe = ();

    fn time(_: &Effort) -> f32 {
        70.0
    }

    /// No sample tells what sorting would give, so it offers to tie.
    fn bid(_: &mut Encoder, _: &Segment, to_beat: f32) -> Option<Bid<()>> {
        (to_beat < NOISE_RATE).then_some(Bid {
            rate: to_beat,
            is_firm: false,
            recipe: (),
        })
    }

    fn forced(_: &mut Encoder, _: &[u8]) {}

    fn encode(encoder: &mut Encoder, (): &(), content: &[u8], out: &mut Vec<u8>) -> Option<u8> {
        payload::write(encoder, content, out);
        Some(Self::ID)
    }

    fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
        Payload::open(payload, content.len())?.decode(decoder, content)
    }

    fn describe(payload: &[u8], len: usize, description: &mut Description) -> Result<(), Fault> {
        Payload::open(payload, len)?.describe(description)
    }

    /// Sorting takes more than the later stages do.
    fn encoder_memory(_: &Effort, len: usize) -> usize {
        suffixes::memory(len)
    }

    fn decoder_memory(len: usize) -> usize {
        Payload::buffer_len(len)
    }
}
