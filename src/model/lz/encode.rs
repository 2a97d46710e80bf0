//! Parsing content as its level asks, and once more with each quicker parser if it is regular.

use super::bid::Recipe;
use super::min_len;
use super::parser::{Method, Parser};
use super::tokens::Streams;
use crate::kernel::Kernel;
use crate::model::coder::Encoder;
use crate::model::interface::{MAX_FRAME_LEN, Prefix};
use crate::model::sample::{FEW_LETTERS, rate};

/// Content is regular if its match lengths take fewer bits each than this. Ordinary data's take 3
/// to 6.
const REGULAR_LENGTH_BITS: f32 = 2.9;
/// It is also regular if it has fewer matches than one in this many bytes.
const REGULAR_SPACING: usize = 100;
/// And so it is if it shrinks to less than one part in this many.
const REGULAR_RATIO: usize = 20;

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
    // The parsers' positions have no room for more.
    if prefix.bytes.len() + content.len() > MAX_FRAME_LEN {
        prefix = Prefix::NONE;
    }
    let method = Method {
        search: encoder.effort.search,
        min_len: min_len::choose(encoder, content, recipe),
        has_few_letters: recipe.literal_rate < FEW_LETTERS,
    };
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
