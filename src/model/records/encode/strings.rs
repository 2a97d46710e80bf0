//! Coding each string of a payload in the way that suits it.

use crate::entropy::channel::{self, Contexts};
use crate::model::coder::Encoder;
use crate::model::interface::Codec;
use crate::model::lz::Lz;
use crate::model::records::format::{Limits, Method, Payload, put_string_head, put_varint, spend};
use crate::model::records::pieces::{SCATTER, WORD, word_at};
use crate::model::sample::{middle, rate};
use crate::model::sections::put_section;

/// Long text is judged by this much of it.
const TRIAL_LEN: usize = 32 << 10;
/// Matches gain more in a whole string than in a part of it, so LZ may lose a trial by this factor.
const TRIAL_HANDICAP: f32 = 1.03;
/// Text that LZ makes smaller than this share of its entropy is not tried as a channel.
const CLEAR_LZ_SHARE: f32 = 0.6;
/// The tokens in which repeats are looked for.
const PROBED_TOKENS: usize = 4 << 10;
/// About the bits that a match takes.
const MATCH_BITS: f32 = 22.0;
/// Tokens are tried with LZ if matches seem to save this share of them, and the next many bytes.
const LEAST_MATCH_SAVING: f32 = 0.12;
const LZ_OVERHEAD: f32 = 24.0;
/// Shorter channels than this seldom repay the time that looking for contexts takes.
const LEAST_CONTEXT_LEN: usize = 32 << 10;

/// At the quick levels, a table for tokens must save this many times what others must.
const QUICK_TABLE_CHARGE: f32 = 2.0;

/// What a string holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    Tokens,
    /// Extra bits.
    Noise,
}

impl Content {
    /// A shorter string than this does better as part of the layout.
    fn least_len(self) -> usize {
        match self {
            Self::Text => 1 << 10,
            Self::Tokens => 24,
            Self::Noise => 12,
        }
    }
}

/// Appends the payload of an LZ frame, and gives its id.
pub fn put_lz(encoder: &mut Encoder, bytes: &[u8], out: &mut Vec<u8>) -> Option<u8> {
    let recipe = Lz::forced(encoder, bytes);
    Lz::encode(encoder, &recipe, bytes, out)
}

/// Writes the strings of a payload. Its methods give `None` if those get too long.
pub struct Strings<'a> {
    pub encoder: &'a mut Encoder,
    /// The layout so far. It becomes the last string.
    pub layout: Vec<u8>,
    /// The label of the next string.
    pub label: usize,
    out: &'a mut Vec<u8>,
    strings_left: usize,
    bytes_left: usize,
}

impl<'a> Strings<'a> {
    pub fn new(encoder: &'a mut Encoder, frame_len: usize, out: &'a mut Vec<u8>) -> Self {
        Self {
            encoder,
            layout: Vec::new(),
            label: 0,
            out,
            strings_left: Payload::most_strings(frame_len) - 1,
            bytes_left: Limits::of_frame(frame_len).string_bytes,
        }
    }

    /// Adds a string to the layout, or to the payload with a mention in the layout.
    pub fn put(&mut self, bytes: &[u8], content: Content) -> Option<()> {
        if bytes.len() < content.least_len() || !spend(&mut self.strings_left, 1) {
            put_varint(bytes.len() as u64 + 1, &mut self.layout);
            self.layout.extend_from_slice(bytes);
            return Some(());
        }
        self.layout.push(0);
        self.code(bytes, content)
    }

    pub fn finish(mut self) -> Option<()> {
        let layout = std::mem::take(&mut self.layout);
        self.label = 0;
        self.code(&layout, Content::Text)
    }

    fn code(&mut self, bytes: &[u8], content: Content) -> Option<()> {
        spend(&mut self.bytes_left, bytes.len()).then_some(())?;
        let string = Uncoded {
            bytes,
            content,
            label: self.label,
        };
        let (encoder, out) = (&mut *self.encoder, &mut *self.out);
        let is_thorough = !encoder.effort.trusts_samples;
        if content == Content::Text && bytes.len() > 2 * TRIAL_LEN && !is_thorough {
            let method = string.best_in_trial(encoder);
            string.put(method, encoder, out);
            return Some(());
        }

        let [likely, other] = match content {
            Content::Text => [Method::Lz, Method::Channel],
            Content::Tokens | Content::Noise => [Method::Channel, Method::Lz],
        };
        let start = encoder.position(out);
        string.put(likely, encoder, out);
        let len = start.written(out) as f32;
        let own_rate = 8.0 * len / bytes.len() as f32;
        let may_lose = match content {
            Content::Text => {
                own_rate > CLEAR_LZ_SHARE * rate(encoder.kernel, &encoder.kernel.count(bytes))
            }
            _ => len > 2.0 * LZ_OVERHEAD && (is_thorough || has_repeats(bytes, own_rate)),
        };
        if may_lose {
            encoder.replace_if_shorter(start, out, |encoder, out| string.put(other, encoder, out));
        }
        Some(())
    }
}

#[derive(Clone, Copy)]
struct Uncoded<'a> {
    bytes: &'a [u8],
    content: Content,
    label: usize,
}

impl Uncoded<'_> {
    fn put(&self, method: Method, encoder: &mut Encoder, out: &mut Vec<u8>) {
        let bytes = self.bytes;
        put_string_head(self.label, method, bytes.len(), out);
        match method {
            Method::Channel if self.content == Content::Noise && encoder.effort.trusts_samples => {
                put_section(bytes.len() + 1, out, |out| {
                    encoder.put_stored_channel(bytes, out)
                });
            }
            Method::Channel => encoder.put_channel_section(bytes, self.blocks(encoder), out),
            Method::Lz => {
                put_section(bytes.len() / 4, out, |out| put_lz(encoder, bytes, out));
            }
        }
    }

    fn blocks(&self, encoder: &Encoder) -> channel::Effort {
        let effort = &encoder.effort;
        let is_text = self.content == Content::Text;
        if !effort.trusts_samples {
            return if is_text {
                effort.blocks
            } else {
                effort.match_blocks
            };
        }
        let mut blocks = effort.blocks;
        if !is_text {
            blocks.table_charge *= QUICK_TABLE_CHARGE;
        }
        if !is_text || self.bytes.len() < LEAST_CONTEXT_LEN {
            blocks.contexts = Contexts::Never;
        }
        blocks
    }

    fn best_in_trial(&self, encoder: &mut Encoder) -> Method {
        let trial = Uncoded {
            bytes: middle(self.bytes, TRIAL_LEN),
            ..*self
        };
        let mut measure =
            |method| encoder.measure(|encoder, out| trial.put(method, encoder, out)) as f32;
        if measure(Method::Lz) < TRIAL_HANDICAP * measure(Method::Channel) {
            Method::Lz
        } else {
            Method::Channel
        }
    }
}

/// Whether matches seem to save much of bytes that take `rate` bits each without them.
fn has_repeats(bytes: &[u8], rate: f32) -> bool {
    const TABLE_BITS: u32 = 10;
    let probed = middle(bytes, PROBED_TOKENS);
    let mut last_places = [0u16; 1 << TABLE_BITS];
    let mut saved = 0.0;
    let mut at = 1;
    while at + WORD <= probed.len() {
        let word = word_at(probed, at);
        let slot = &mut last_places[(word.wrapping_mul(SCATTER) >> (64 - TABLE_BITS)) as usize];
        let earlier = usize::from(std::mem::replace(slot, at as u16));
        if word_at(probed, earlier) == word {
            let pairs = probed[at..].iter().zip(&probed[earlier..]);
            let len = pairs.take_while(|(a, b)| a == b).count();
            saved += (len as f32 * rate - MATCH_BITS).max(0.0);
            at += len;
        } else {
            at += 1;
        }
    }
    let share = saved / (rate * probed.len() as f32);
    share > LEAST_MATCH_SAVING && share * rate * bytes.len() as f32 > 8.0 * LZ_OVERHEAD
}
