//! Parsing a few short windows of some content, to see what matches would save in all of it.

use super::parser::{Method, Parser};
use super::tokens::Streams;
use crate::kernel::Kernel;
use crate::model::coder::Encoder;
use crate::model::effort::Search;
use crate::model::interface::Prefix;
use crate::model::sample::{middle, rate};

/// The length of each of a bid's windows.
const BID_WINDOW: usize = 2 << 10;
/// A trial has only one window, so that is longer.
pub const TRIAL_WINDOW: usize = 8 << 10;

/// A few windows of some content, end to end.
#[derive(Default)]
pub struct Windows {
    pub bytes: Vec<u8>,
}

impl Windows {
    /// Takes `count` of them at even distances. The last is the very end, where files such as ZIP
    /// archives keep their lists.
    pub fn take(&mut self, content: &[u8], count: usize) {
        self.bytes.clear();
        for share in content.rchunks(content.len().div_ceil(count)).rev() {
            let window = &share[share.len().saturating_sub(BID_WINDOW)..];
            self.bytes.extend_from_slice(window);
        }
    }

    /// Takes one for a trial, from the middle.
    pub fn take_middle(&mut self, content: &[u8]) {
        let window = middle(content, TRIAL_WINDOW);
        self.bytes.clear();
        self.bytes.extend_from_slice(window);
    }

    /// The bits a byte that they take, with the quickest parser and strings of `min_len`.
    pub fn rate(&self, encoder: &mut Encoder, min_len: u32) -> f32 {
        let method = Method {
            search: Search::Quickest,
            min_len,
            has_few_letters: false,
        };
        encoder.with_scratch(|encoder, parser: &mut Parser| {
            let streams = parser.parse(encoder.kernel, Prefix::NONE, &self.bytes, method);
            bits(encoder.kernel, &streams) / self.bytes.len() as f32
        })
    }
}

/// About what the streams take when they are coded.
fn bits(kernel: Kernel, streams: &Streams) -> f32 {
    let channel_bits = |channel: &[u8]| channel.len() as f32 * rate(kernel, &kernel.count(channel));
    let coded: f32 = streams.channels().into_iter().map(channel_bits).sum();
    coded + 8.0 * (streams.extra_bits.len() + streams.long_lens.len()) as f32
}
