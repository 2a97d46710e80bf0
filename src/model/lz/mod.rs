//! The LZ model: a frame as literals and matches, in four channels and two plain streams.
//!
//! The decoder takes whole channels at the kernels' speed, and then runs a copy loop with no
//! entropy coding in it. `docs/format/lz.md` is the format.
//!
//! | Module | Job |
//! |---|---|
//! | `bid`, `windows`, `distant` | Guess from samples what matches would save |
//! | `encode`, `min_len`, `parser` | Choose how to parse, and run that parser |
//! | `fast`, `lazy`, `optimal` | The parsers, from the quickest to the most thorough |
//! | `matching`, `tree`, `prices` | What they find and weigh matches with |
//! | `sequences`, `tokens`, `payload` | Write matches as streams, and streams as a payload |
//! | `decode` | Turns streams back into content |

mod bid;
mod decode;
mod distant;
mod encode;
mod fast;
mod lazy;
mod matching;
mod min_len;
mod optimal;
mod parser;
mod payload;
mod prices;
mod sequences;
mod tokens;
mod tree;
mod windows;

use super::coder::{Decoder, Encoder};
use super::effort::{Effort, Search};
use super::interface::{Bid, Codec, Description, Prefix, Segment};
use super::sample::Sample;
use crate::support::fault::Fault;
use bid::Recipe;
pub use encode::encode_with;
use parser::Parser;
pub use payload::{Payload, expand, write};
pub use tokens::{HAS_LITERALS, LONG, MIN_MATCH, Streams};

pub struct Lz;

impl Codec for Lz {
    const ID: u8 = 11;
    const NAME: &str = "lz";

    type Recipe = Recipe;

    fn time(effort: &Effort) -> f32 {
        match effort.search {
            Search::Quickest => 2.0,
            Search::Fast => 5.0,
            Search::Lazy(_) => 20.0,
            Search::Optimal(_) => 300.0,
        }
    }

    fn bid(encoder: &mut Encoder, segment: &Segment, to_beat: f32) -> Option<Bid<Recipe>> {
        bid::bid(encoder, segment, to_beat)
    }

    fn forced(encoder: &mut Encoder, content: &[u8]) -> Recipe {
        Recipe::of(&Sample::new(encoder.kernel, content))
    }

    fn encode(
        encoder: &mut Encoder,
        recipe: &Recipe,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        Self::encode_after(encoder, recipe, Prefix::NONE, content, out)
    }

    fn encode_after(
        encoder: &mut Encoder,
        recipe: &Recipe,
        prefix: Prefix,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        encode_with(encoder, recipe, prefix, content, write, out);
        Some(Self::ID)
    }

    fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
        Payload::open(payload, content.len())?.decode(decoder, content, 0)
    }

    fn decode_after(
        decoder: &mut Decoder,
        payload: &[u8],
        prefix: &[u8],
        content: &mut [u8],
    ) -> Result<(), Fault> {
        let payload = Payload::open(payload, content.len())?;
        decoder.with_buffer(prefix.len() + content.len(), |decoder, text| {
            text[..prefix.len()].copy_from_slice(prefix);
            payload.decode(decoder, text, prefix.len())?;
            content.copy_from_slice(&text[prefix.len()..]);
            Ok(())
        })
    }

    fn describe(payload: &[u8], len: usize, description: &mut Description) -> Result<(), Fault> {
        Payload::open(payload, len)?.describe(description)
    }

    fn encoder_memory(effort: &Effort, len: usize) -> usize {
        Parser::memory(effort.search, len)
    }

    fn decoder_memory(len: usize) -> usize {
        Payload::buffer_len(len)
    }

    /// Matches reach further in one frame, and its channels are cut into blocks anyway.
    fn joins(_: &Recipe, _: &Recipe) -> bool {
        true
    }
}
