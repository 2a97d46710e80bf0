//! The records model: tables, JSON and logs, sorted into columns.
//!
//! A *column* is a sequence of strings, its *values*. It is text, numbers, ids into a list of
//! entries, or *shapes*: literals with the values of other columns between them. The content is the
//! values of one column of shapes, end to end.
//!
//! [`split`] finds the fields, [`encode`] gives each column the type and coding that suit it, and
//! [`decode`] knows nothing of separators or keys.

mod bid;
mod decode;
mod encode;
mod format;
mod pieces;
mod retry;
mod split;
mod trial;

use super::coder::{Decoder, Encoder};
use super::effort::Effort;
use super::interface::{Bid, Codec, Description, Segment};
use super::lz::Lz;
use crate::support::fault::Fault;
use bid::Recipe;
use format::{MOST_LEN, Method, Payload};

pub struct Records;

impl Codec for Records {
    const ID: u8 = 15;
    const NAME: &str = "records";

    type Recipe = Recipe;

    /// Some of its columns go to LZ.
    fn time(effort: &Effort) -> f32 {
        /// The others take about as long as LZ does at the default level.
        const LEAST_TIME: f32 = 5.0;
        Lz::time(effort).max(LEAST_TIME)
    }

    fn bid(encoder: &mut Encoder, segment: &Segment, to_beat: f32) -> Option<Bid<Recipe>> {
        bid::bid(encoder, segment, to_beat)
    }

    fn weighs(recipe: &Recipe, rival: u8) -> bool {
        matches!(recipe, Recipe::Uniform(_)) && rival == Lz::ID
    }

    fn forced(encoder: &mut Encoder, content: &[u8]) -> Recipe {
        bid::forced(encoder, content)
    }

    /// The frame is one of LZ if [`encode::encode`] declines the content. Unless the user has
    /// asked for records, it also is if that is shorter.
    fn encode(
        encoder: &mut Encoder,
        recipe: &Recipe,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        let start = encoder.position(out);
        let splitter = match *recipe {
            Recipe::Forced(splitter) | Recipe::Uniform(splitter) => Some(splitter),
            Recipe::Divided(_) | Recipe::Other => None,
        };
        let coded = splitter.and_then(|splitter| encode::encode(encoder, splitter, content, out));
        if coded.is_none() {
            encoder.go_back(start, out);
            return encode::put_lz(encoder, content, out);
        }
        let len = start.written(out);
        if matches!(recipe, Recipe::Forced(_)) || !trial::may_lose_to_lz(encoder, content, len) {
            return Some(Self::ID);
        }
        let is_lz = encoder.replace_if_shorter(start, out, |encoder, out| {
            encode::put_lz(encoder, content, out);
        });
        Some(if is_lz { Lz::ID } else { Self::ID })
    }

    fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
        decode::decode(decoder, payload, content)
    }

    fn describe(payload: &[u8], len: usize, description: &mut Description) -> Result<(), Fault> {
        let payload = Payload::open(payload, len)?;
        description.columns = vec![0; payload.labels];
        for string in &payload.strings {
            match string.method {
                Method::Channel => description.add_channel(string.bytes, string.len)?,
                Method::Lz => Lz::describe(string.bytes, string.len, description)?,
            }
            if let Some(column) = string.label.checked_sub(1) {
                description.columns[column] += string.bytes.len();
            }
        }
        description.detail = format!("{}, {} columns", payload.split_name(), payload.labels);
        Ok(())
    }

    fn encoder_memory(_: &Effort, len: usize) -> usize {
        encode::memory(len.min(MOST_LEN))
    }

    fn decoder_memory(len: usize) -> usize {
        decode::memory(len.min(MOST_LEN))
    }

    /// Columns are better long.
    fn joins(first: &Recipe, second: &Recipe) -> bool {
        matches!(first, Recipe::Uniform(_)) && first == second
    }

    fn divide(
        _: &mut Encoder,
        content: &[u8],
        recipe: &Recipe,
        mut frame: impl FnMut(usize, Recipe),
    ) {
        bid::for_each_frame(content.len(), recipe, &mut frame);
    }
}
