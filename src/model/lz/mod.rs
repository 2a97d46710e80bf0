//! The LZ model: a frame as literals and matches, in four channels and two plain streams.
//!
//! The decoder takes whole channels at the kernels' speed, and then runs a copy loop with no
//! entropy coding in it.

mod bid;
mod fast;
mod lazy;
mod matching;
mod optimal;
mod parser;
mod payload;
mod prices;
mod sequences;
mod tree;

use super::coder::{Decoder, Encoder};
use super::effort::{Effort, Search};
use super::interface::{Bid, Codec, Description, Segment};
use super::sample::Sample;
use crate::support::fault::Fault;
use parser::{Parser, Recipe};
use payload::Payload;

pub struct Lz;

impl Codec for Lz {
    const ID: u8 = 11;
    const NAME: &str = "lz";

    type Recipe = Recipe;

    fn time(effort: &Effort) -> f32 {
        match effort.search {
            Search::Fast => 5.0,
            Search::Lazy(_) => 20.0,
            Search::Optimal(_) => 300.0,
        }
    }

    fn bid(encoder: &mut Encoder, segment: &Segment, to_beat: f32) -> Option<Bid<Recipe>> {
        bid::bid(encoder, segment, to_beat)
    }

    fn forced(encoder: &mut Encoder, content: &[u8]) -> Recipe {
        Recipe {
            literal_rate: Sample::new(encoder.kernel, content).plain_rate(),
        }
    }

    fn encode(
        encoder: &mut Encoder,
        recipe: &Recipe,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        encoder.with_scratch(|encoder, parser: &mut Parser| {
            let streams = parser.parse(encoder.kernel, content, encoder.effort.search, recipe);
            payload::write(encoder, &streams, out);
        });
        Some(Self::ID)
    }

    fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
        Payload::open(payload, content.len())?.decode(decoder, content)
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
