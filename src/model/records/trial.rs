//! Comparing records with LZ, by coding a part of the text.

use super::encode::{encode, put_lz};
use super::pieces::{WORD, mix, word_at};
use super::split::Splitter;
use crate::model::coder::Encoder;
use crate::model::effort::Search;
use crate::model::sample::middle;

/// LZ is tried on one part in this many of a frame, and on at least [`LEAST_TRIAL`] bytes.
const TRIAL_SHARE: usize = 64;
const LEAST_TRIAL: usize = 16 << 10;
/// Records win if they take less than this share of what the quickest LZ takes in a trial.
const SURE_SHARE: f32 = 0.75;
/// The same if the trial is the whole frame, and a deeper search would follow.
const SURE_SHARE_OF_DEEP: f32 = 0.7;
/// A repeat of this many bytes is a copy of whole records, which only LZ gains from.
const LONG_REPEAT: usize = 1 << 10;
/// If all of a text is such repeats, the search for them meets about this many.
const MEETINGS: usize = 48;

/// The bytes that `write` would append, if LZ made only a quick search.
fn quick_size(encoder: &mut Encoder, write: impl FnOnce(&mut Encoder, &mut Vec<u8>)) -> f32 {
    let effort = encoder.effort;
    encoder.effort.search = Search::Fast;
    encoder.effort.quicker_searches = &[];
    let size = encoder.measure(write);
    encoder.effort = effort;
    size as f32
}

fn lz_size(encoder: &mut Encoder, text: &[u8]) -> f32 {
    quick_size(encoder, |encoder, out| _ = put_lz(encoder, text, out))
}

/// Whether records take less than this `share` of what LZ does.
pub fn wins(encoder: &mut Encoder, splitter: Splitter, trial: &[u8], share: f32) -> bool {
    let mut is_coded = false;
    let size = quick_size(encoder, |encoder, out| {
        is_coded = encode(encoder, splitter, trial, out).is_some();
    });
    is_coded && size < share * lz_size(encoder, trial)
}

/// Whether LZ might take less than the `len` bytes that records have taken.
pub fn may_lose_to_lz(encoder: &mut Encoder, content: &[u8], len: usize) -> bool {
    if !encoder.effort.trusts_samples {
        return len as f32 > SURE_SHARE_OF_DEEP * lz_size(encoder, content);
    }
    let trial = middle(content, (content.len() / TRIAL_SHARE).max(LEAST_TRIAL));
    let new_len = content.len() as f32 * (1.0 - repeated_share(content));
    let lz_rate = lz_size(encoder, trial) / trial.len() as f32;
    len as f32 > SURE_SHARE * lz_rate * new_len
}

/// About the share of the text that is long repeats, which a short trial does not see.
///
/// Places are noted at one stride and looked up at the next larger. The two meet once in any repeat
/// that is as long as their product, and by chance in shorter ones.
pub fn repeated_share(text: &[u8]) -> f32 {
    let stride = (text.len() / MEETINGS).isqrt().max(WORD);
    let places = |stride: usize| (0..text.len().saturating_sub(LONG_REPEAT)).step_by(stride);
    let mut table = vec![0u32; (2 * text.len() / stride).next_power_of_two()];
    let mask = table.len() - 1;
    let hash = |at: usize| spread_hash(&text[at..]) as usize;
    for at in places(stride) {
        table[hash(at) & mask] = at as u32;
    }
    let is_repeat = |&at: &usize| {
        let other = table[hash(at) & mask] as usize;
        let ends_alike =
            word_at(text, other + LONG_REPEAT - WORD) == word_at(text, at + LONG_REPEAT - WORD);
        let may_repeat = ends_alike && other != at;
        may_repeat && text[other..][..LONG_REPEAT] == text[at..][..LONG_REPEAT]
    };
    // Each repeat is met from both of its ends.
    let met = places(stride + 1)
        .filter(is_repeat)
        .take(2 * MEETINGS)
        .count();
    met as f32 / (2 * MEETINGS) as f32
}

/// A hash of some words of [`LONG_REPEAT`] bytes. Neighbouring records have much in common, so the
/// words lie some way apart.
#[inline(always)]
fn spread_hash(bytes: &[u8]) -> u64 {
    const WORDS: usize = 5;
    const SPACING: usize = 3;
    let (words, _) = bytes[..LONG_REPEAT].as_chunks::<WORD>();
    let words = (0..WORDS).map(|number| u64::from_le_bytes(words[number * SPACING]));
    words.fold(0, mix)
}
