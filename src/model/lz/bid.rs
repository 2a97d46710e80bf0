//! A cheap guess at what LZ would make of some bytes.

use super::distant;
use super::min_len;
use super::windows::Windows;
use crate::model::coder::Encoder;
use crate::model::effort::Search;
use crate::model::interface::{Bid, Segment};
use crate::model::sample::{FEW_LETTERS, SHORT_SEGMENT, Sample};

/// A bid parses one window for each this many bytes, within the next two bounds. Many short windows
/// meet each part of a file, such as the code beside a program's tables.
const BYTES_PER_WINDOW: usize = 32 << 10;
const FEWEST_WINDOWS: usize = 8;
const MOST_WINDOWS: usize = 32;
/// The quickest parser has time for only this many.
const QUICKEST_WINDOWS: usize = 8;
/// Windows have little to match, so the whole is taken to need this share of their rate.
const WHOLE_SHARE: f32 = 0.95;
/// Below this many bits a byte, a sample may have missed all that is not a run, and parsing is
/// quick.
const NEARLY_EMPTY: f32 = 0.3;

/// Text with more bits a byte than this is likely to be noise in disguise, such as Base64.
const ENCODED_TEXT: f32 = 5.8;
/// The share of a segment that matches must save or cover to count as found.
const LEAST_MATCHED: f32 = 0.005;
/// The share of the best other bid that LZ offers where it is not worth the time to look.
const GUESSED_SHARE: f32 = 0.6;

/// Content that is all matches needs about this share of its windows' rate, since a longer history
/// has longer matches.
const MATCHED_WHOLE_SHARE: f32 = 0.6;
/// The same with the optimal parser, which can halve what the others make of regular records.
const OPTIMAL_WHOLE_SHARE: f32 = 0.3;
/// Another model gains too little on a shorter segment than this to pay for cutting off the matches
/// around it. At the quick levels the bid is then firm, if the whole seems to come near the others.
const WORTH_A_CUT: usize = 320 << 10;

/// What a bid has found out about the content.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// About the bits that a literal takes.
    pub literal_rate: f32,
    pub is_text: bool,
    pub is_prose: bool,
}

impl Recipe {
    pub fn of(sample: &Sample) -> Self {
        Self {
            literal_rate: sample.plain_rate(),
            is_text: sample.is_text(),
            is_prose: sample.is_prose(),
        }
    }
}

/// Offers what a few parsed windows promise, or a guess where they would take too long or mislead.
pub fn bid(encoder: &mut Encoder, segment: &Segment, to_beat: f32) -> Option<Bid<Recipe>> {
    let recipe = Recipe::of(&segment.sample);
    let literal_rate = recipe.literal_rate;
    if segment.has_prefix {
        // No other model sees the prefix, so no other payload shows that matches are hopeless.
        return Some(Bid {
            rate: 0.0,
            is_firm: false,
            recipe,
        });
    }
    // Ordinary text always gains from matches, and more than a few windows would show.
    let is_ordinary_text = recipe.is_text
        && ((FEW_LETTERS..ENCODED_TEXT).contains(&literal_rate) || segment.sample.is_padded());
    let is_nearly_empty = to_beat < NEARLY_EMPTY && encoder.effort.search != Search::Quickest;
    let skips_windows = segment.bytes.len() < SHORT_SEGMENT
        || encoder.effort.is_hurried
        || is_ordinary_text
        || is_nearly_empty;
    let mut bid = Bid {
        rate: GUESSED_SHARE * to_beat,
        is_firm: false,
        recipe,
    };
    if skips_windows {
        return Some(bid);
    }
    let likely = likely_rate(encoder, segment.bytes, recipe, to_beat)?;
    let effort = &encoder.effort;
    let near = to_beat * effort.margin;
    let whole = whole_rate(effort.search, likely, literal_rate);
    bid.is_firm = effort.trusts_samples && segment.bytes.len() < WORTH_A_CUT && whole < near;
    let has_time_to_try = bid.is_firm || !effort.trusts_samples && whole < to_beat;
    // A dear bid still counts if the others turn out to have promised too much.
    if likely >= near && !has_time_to_try {
        bid.rate = likely;
    }
    Some(bid)
}

/// The bits a byte that the whole may need at best, if its samples promise the `likely` rate.
fn whole_rate(search: Search, likely: f32, literal_rate: f32) -> f32 {
    let matched_share = match search {
        Search::Optimal(_) => OPTIMAL_WHOLE_SHARE,
        _ => MATCHED_WHOLE_SHARE,
    };
    let unmatched = (likely / literal_rate).min(1.0);
    likely * (matched_share + (1.0 - matched_share) * unmatched)
}

/// The bits a byte that samples of `bytes` promise, unless they show no matches.
fn likely_rate(encoder: &mut Encoder, bytes: &[u8], recipe: Recipe, to_beat: f32) -> Option<f32> {
    let is_quickest = encoder.effort.search == Search::Quickest;
    let count = match is_quickest {
        true => QUICKEST_WINDOWS,
        false => (bytes.len() / BYTES_PER_WINDOW).clamp(FEWEST_WINDOWS, MOST_WINDOWS),
    };
    let nearby = encoder.with_scratch(|encoder, windows: &mut Windows| {
        windows.take(bytes, count);
        let min_len = min_len::by_rate(windows.bytes.len(), recipe.literal_rate);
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
