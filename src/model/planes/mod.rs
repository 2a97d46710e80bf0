//! The planes model: each byte position of a fixed-width record has a channel of its own.

mod bid;
mod find;
mod floats;
mod grid;
mod layout;
mod number;
mod padding;
mod payload;
mod tile;
mod transform;
mod wire;

use super::coder::{Decoder, Encoder};
use super::effort::Effort;
use super::interface::{Bid, Codec, Description, Segment};
use super::sample::Sample;
use crate::support::fault::Fault;
use bid::Recipe;
use payload::Payload;

pub struct Planes;

impl Codec for Planes {
    const ID: u8 = 9;
    const NAME: &str = "planes";

    type Recipe = Recipe;

    fn time(_: &Effort) -> f32 {
        2.0
    }

    fn bid(encoder: &mut Encoder, segment: &Segment, _: f32) -> Option<Bid<Recipe>> {
        bid::bid(encoder, segment)
    }

    fn forced(encoder: &mut Encoder, content: &[u8]) -> Recipe {
        bid::forced(encoder, content)
    }

    fn encode(
        encoder: &mut Encoder,
        recipe: &Recipe,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        if !recipe.layout.suits(content.len()) {
            return None;
        }
        payload::write(encoder, recipe, content, out);
        Some(Self::ID)
    }

    fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
        Payload::open(payload, content.len())?.decode(decoder, content, &mut |_| ())
    }

    fn decode_with_crc(
        decoder: &mut Decoder,
        payload: &[u8],
        content: &mut [u8],
    ) -> Result<u32, Fault> {
        let mut crc = crc32fast::Hasher::new();
        let payload = Payload::open(payload, content.len())?;
        payload.decode(decoder, content, &mut |bytes| crc.update(bytes))?;
        Ok(crc.finalize())
    }

    fn describe(payload: &[u8], len: usize, description: &mut Description) -> Result<(), Fault> {
        Payload::open(payload, len)?.describe(description)
    }

    fn encoder_memory(_: &Effort, len: usize) -> usize {
        // The planes, and a grid's records without their padding.
        2 * len + transform::MOST_EXTRA_ROOM
    }

    fn decoder_memory(len: usize) -> usize {
        len + transform::MOST_EXTRA_ROOM
    }

    fn price_kinds(sample: &Sample, rates: &mut Vec<f32>) {
        bid::price_kinds(sample, rates);
    }

    fn divide(
        encoder: &mut Encoder,
        content: &[u8],
        recipe: &Recipe,
        frame: impl FnMut(usize, Recipe),
    ) {
        bid::divide(encoder, content, recipe, frame);
    }
}

#[cfg(test)]
mod tests;
