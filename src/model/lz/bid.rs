//! A cheap guess at what LZ would make of some bytes.

use super::distant;
use super::parser::{MOST_MIN_LEN, Method, Parser};
use super::tokens::Streams;
use crate::kernel::Kernel;
use crate::model::coder::Encoder;
use crate::model::effort::Search;
use crate::model::interface::{Bid, Prefix, Segment};
use crate::model::sample::{FEW_LETTERS, SHORT_SEGMENT, rate};

/// A bid parses one window for each stretch of this length, within the next two bounds. Many short
/// windows meet each part of a file, such as the code beside a program's tables.
const STRETCH: usize = 32 << 10;
const FEWEST_WINDOWS: usize = 8;
const MOST_WINDOWS: usize = 32;
const WINDOW: usize = 2 << 10;
/// The quickest parser has time for only this many.
const QUICKEST_WINDOWS: usize = 8;
/// Windows have little to refer to, so the whole is taken to need this share of their rate.
const WHOLE_SHARE: f32 = 0.95;
/// Below this many bits a byte, a sample may have missed all that is not a run, and parsing is quick.
const NEARLY_EMPTY: f32 = 0.3;

/// Content of this length or more repays a trial of shorter strings, on a window of the next length.
const TRIAL_FROM: usize = 512 << 10;
const TRIAL_WINDOW: usize = 8 << 10;

/// Text with more bits a byte than this is likely to be noise in disguise, such as Base64.
const ENCODED_TEXT: f32 = 5.8;
/// The share of a segment that matches must save or cover to count as found.
const LEAST_MATCHED: f32 = 0.005;
/// The share of the best other bid that LZ offers where it is not worth the time to look.
const GUESSED_SHARE: f32 = 0.6;

/// The shortest strings that the parsers can hash.
const LEAST_MIN_LEN: u32 = 4;
/// From each of these lengths of content on, strings are a byte longer, since offsets are too.
const LONGER_FROM: [usize; 2] = [32 << 10, 512 << 10];
/// The quickest parser passes over shorter matches than this in content of that length, which
/// takes 1% more bytes and a tenth less time.
const QUICKEST_MIN_LEN: u32 = 7;
const QUICKEST_LONGER_FROM: usize = 256 << 10;
/// Few matches reach further back than this many bits, and a match's other fields take about so many.
const USUAL_OFFSET_BITS: u32 = 20;
const OTHER_BITS: u32 = 3;
/// Shorter strings are hashed if the windows then take less than this share of their size. Their
/// offsets are short, which flatters short matches, so the gain must be plain.
const CLEAR_GAIN: f32 = 0.8;

/// What a bid has found out about the content.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// About the bits that a literal takes.
    pub literal_rate: f32,
}

pub fn bid(encoder: &mut Encoder, segment: &Segment, to_beat: f32) -> Option<Bid<Recipe>> {
    let literal_rate = segment.sample.plain_rate();
    let recipe = Recipe { literal_rate };
    // Ordinary text always gains from matches, and more than a few windows would show.
    let is_ordinary_text =
        segment.sample.is_text() && (FEW_LETTERS..ENCODED_TEXT).contains(&literal_rate);
    let is_nearly_empty = to_beat < NEARLY_EMPTY && encoder.effort.search != Search::Quickest;
    let goes_unseen = segment.bytes.len() < SHORT_SEGMENT
        || encoder.effort.is_hurried
        || segment.has_prefix
        || is_ordinary_text
        || is_nearly_empty;
    let mut rate = GUESSED_SHARE * to_beat;
    if !goes_unseen {
        let likely = likely_rate(encoder, segment.bytes, recipe, to_beat)?;
        // A dear bid still counts if the others turn out to have promised too much.
        if likely >= to_beat * encoder.effort.margin {
            rate = likely;
        }
    }
    Some(Bid {
        rate,
        is_firm: false,
        recipe,
    })
}

/// The bits a byte that samples of `bytes` promise, unless they show no matches.
fn likely_rate(encoder: &mut Encoder, bytes: &[u8], recipe: Recipe, to_beat: f32) -> Option<f32> {
    let is_quickest = encoder.effort.search == Search::Quickest;
    let count = match is_quickest {
        true => QUICKEST_WINDOWS,
        false => (bytes.len() / STRETCH).clamp(FEWEST_WINDOWS, MOST_WINDOWS),
    };
    let nearby = encoder.with_scratch(|encoder, windows: &mut Windows| {
        windows.take(bytes, count);
        let min_len = min_len_by_rate(windows.bytes.len(), recipe.literal_rate);
        windows.rate(encoder, min_len)
    });
    let has_nearby = nearby < (1.0 - LEAST_MATCHED) * recipe.literal_rate;
    let by_nearby = has_nearby.then_some(WHOLE_SHARE * nearby);
    if is_quickest || by_nearby.is_some_and(|rate| rate < to_beat) {
        return by_nearby;
    }
    let repeated = distant::repeated_len(encoder, bytes);
    let distant = (repeated as f32 / bytes.len() as f32).min(1.0);
    if distant > LEAST_MATCHED {
        return Some(by_nearby.unwrap_or(nearby) * (1.0 - distant));
    }
    by_nearby
}

/// How the level parses `content`.
pub fn method(encoder: &mut Encoder, content: &[u8], recipe: &Recipe) -> Method {
    Method {
        search: encoder.effort.search,
        min_len: min_len(encoder, content, recipe),
        has_few_letters: recipe.literal_rate < FEW_LETTERS,
    }
}

/// The length of the strings that the greedy parsers should hash in `content`.
///
/// Among few different bytes, short matches are mostly chance, and cost more than they save. Short
/// lines that are nearly equal have no others, though, so windows of long content are tried both ways.
fn min_len(encoder: &mut Encoder, content: &[u8], recipe: &Recipe) -> u32 {
    let mut usual = min_len_by_rate(content.len(), recipe.literal_rate);
    let is_lengthened = usual > min_len_by_rate(content.len(), 8.0);
    if encoder.effort.search == Search::Quickest && content.len() >= QUICKEST_LONGER_FROM {
        usual = usual.max(QUICKEST_MIN_LEN);
    }
    if content.len() < TRIAL_FROM && !(is_lengthened && content.len() >= 4 * TRIAL_WINDOW) {
        return usual;
    }
    encoder.with_scratch(|encoder, windows: &mut Windows| {
        windows.take_middle(content);
        let gains =
            windows.rate(encoder, LEAST_MIN_LEN) < CLEAR_GAIN * windows.rate(encoder, usual);
        if gains { LEAST_MIN_LEN } else { usual }
    })
}

/// A match must stand for more bits than its offset takes, and offsets grow with the content.
fn min_len_by_rate(len: usize, literal_rate: f32) -> u32 {
    let match_bits = len.max(1).ilog2().min(USUAL_OFFSET_BITS) + OTHER_BITS;
    let least = LEAST_MIN_LEN + LONGER_FROM.iter().filter(|&&from| len >= from).count() as u32;
    let repaying = (match_bits as f32 / literal_rate.max(1.0)).round() as u32;
    repaying.clamp(least, MOST_MIN_LEN)
}

/// A few windows of some content, end to end.
#[derive(Default)]
struct Windows {
    bytes: Vec<u8>,
}

impl Windows {
    /// Takes `count` of them at even distances. The last is the very end, where files such as ZIP
    /// archives keep their lists.
    fn take(&mut self, content: &[u8], count: usize) {
        self.bytes.clear();
        for stretch in content.rchunks(content.len().div_ceil(count)).rev() {
            let window = &stretch[stretch.len().saturating_sub(WINDOW)..];
            self.bytes.extend_from_slice(window);
        }
    }

    /// Takes one for a trial, from the middle.
    fn take_middle(&mut self, content: &[u8]) {
        let rest = &content[content.len().saturating_sub(TRIAL_WINDOW) / 2..];
        self.bytes.clear();
        self.bytes
            .extend_from_slice(&rest[..rest.len().min(TRIAL_WINDOW)]);
    }

    /// The bits a byte that they take.
    fn rate(&self, encoder: &mut Encoder, min_len: u32) -> f32 {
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
