//! The LZ model: a frame as literals and matches, in four channels and two plain streams.
//!
//! The decoder takes whole channels at the kernels' speed, and then runs a copy loop with no
//! entropy coding in it.

mod bid;
mod decode;
mod distant;
mod fast;
mod lazy;
mod matching;
mod optimal;
mod parser;
mod payload;
mod prices;
mod sequences;
mod tokens;
mod tree;

use super::coder::{Decoder, Encoder};
use super::effort::{Effort, Search};
use super::interface::{Bid, Codec, Description, MAX_FRAME_LEN, Prefix, Segment};
use super::sample::{Sample, rate};
use crate::kernel::Kernel;
use crate::support::fault::Fault;
use bid::Recipe;
use parser::{Method, Parser};
pub use payload::{Payload, expand, write};
pub use tokens::{HAS_LITERALS, LONG, MIN_MATCH, Streams};

/// Content is regular if its match lengths take fewer bits each than this. Ordinary data's take 3 to 6.
const REGULAR_LENGTH_BITS: f32 = 2.9;
/// It is also regular if it has fewer matches than one in this many bytes.
const REGULAR_SPACING: usize = 100;
/// And so it is if it shrinks to less than one part in this many.
const REGULAR_RATIO: usize = 20;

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

/// Parses `content`, and appends what `write` makes of the streams.
///
/// On regular content, such as a counter, a parser can settle into a habit that costs many times
/// what another's does. No price shows that in advance, so the quicker parsers are tried too.
pub fn encode_with(
    encoder: &mut Encoder,
    recipe: &Recipe,
    mut prefix: Prefix,
    content: &[u8],
    write: fn(&mut Encoder, &Streams, &mut Vec<u8>),
    out: &mut Vec<u8>,
) {
    if prefix.bytes.len() + content.len() > MAX_FRAME_LEN {
        prefix = Prefix::NONE;
    }
    let method = bid::method(encoder, content, recipe);
    encoder.with_scratch(|encoder, parser: &mut Parser| {
        let kernel = encoder.kernel;
        let quicker_searches = encoder.effort.quicker_searches;
        let start = out.len();
        let first_channel = encoder.next_channel();
        let streams = parser.parse(kernel, prefix, content, method);
        write(encoder, &streams, out);
        if quicker_searches.is_empty()
            || content.len() < prefix.bytes.len()
            || !is_regular(kernel, &streams, content.len(), out.len() - start)
        {
            return;
        }
        for &search in quicker_searches {
            let end = out.len();
            encoder.rewind_to(first_channel);
            let streams = parser.parse(kernel, prefix, content, Method { search, ..method });
            write(encoder, &streams, out);
            if out.len() - end < end - start {
                out.drain(start..end);
            } else {
                out.truncate(end);
            }
        }
    });
}

fn is_regular(kernel: Kernel, streams: &Streams, len: usize, payload_len: usize) -> bool {
    streams.tokens.len() < len / REGULAR_SPACING
        || payload_len < len / REGULAR_RATIO
        || rate(kernel, &kernel.count(streams.match_lens)) < REGULAR_LENGTH_BITS
}
