//! Choosing the length of the strings that the greedy parsers hash, which is their shortest match.
//!
//! Among few different bytes, short matches are mostly chance, and cost more than they save. But
//! short lines that are nearly equal have no longer ones, so long content is tried both ways.

use super::bid::Recipe;
use super::parser::{LEAST_MIN_LEN, MOST_MIN_LEN};
use super::windows::{TRIAL_WINDOW, Windows};
use crate::model::coder::Encoder;
use crate::model::effort::Search;

/// From each of these lengths of content on, strings are a byte longer, since offsets are too.
const LONGER_FROM: [usize; 2] = [32 << 10, 512 << 10];
/// Prose has many short matches that are mere chance, so its strings get longer sooner.
const PROSE_LONGER_FROM: [usize; 2] = [32 << 10, 128 << 10];
/// In other data than text, short matches pay for longer, if the parser weighs them.
const WEIGHED_BINARY_LONGER_FROM: [usize; 2] = [64 << 10, 512 << 10];
/// The quickest parser passes over shorter matches than this in content of that length, which
/// takes 1% more bytes and a tenth less time.
const QUICKEST_MIN_LEN: u32 = 7;
const QUICKEST_LONGER_FROM: usize = 256 << 10;
/// Few offsets have more bits than this.
const USUAL_OFFSET_BITS: u32 = 20;
/// About the bits of a match besides its offset.
const OTHER_BITS: u32 = 3;

/// Content of this length or more repays a trial of the shortest strings.
const TRIAL_FROM: usize = 512 << 10;
/// Where cheap literals have made the strings longer, a trial gains more and repays sooner.
const EARLY_TRIAL_FROM: usize = 4 * TRIAL_WINDOW;
/// The shortest strings are hashed if the trial then takes less than this share of its size. Its
/// offsets are short, which flatters short matches, so the gain must be plain.
const CLEAR_GAIN: f32 = 0.8;

/// The length for `content`.
pub fn choose(encoder: &mut Encoder, content: &[u8], recipe: &Recipe) -> u32 {
    let len = content.len();
    let longer_from = match encoder.effort.search {
        _ if recipe.is_prose => PROSE_LONGER_FROM,
        Search::Lazy(_) if !recipe.is_text => WEIGHED_BINARY_LONGER_FROM,
        _ => LONGER_FROM,
    };
    let least = by_len(len, longer_from);
    let mut usual = repaying(len, recipe.literal_rate).max(least);
    let is_lengthened = usual > least;
    if encoder.effort.search == Search::Quickest && len >= QUICKEST_LONGER_FROM {
        usual = usual.max(QUICKEST_MIN_LEN);
    }
    let repays_trial = len >= TRIAL_FROM || is_lengthened && len >= EARLY_TRIAL_FROM;
    if !repays_trial {
        return usual;
    }
    encoder.with_scratch(|encoder, windows: &mut Windows| {
        windows.take_middle(content);
        let shortest_rate = windows.rate(encoder, LEAST_MIN_LEN);
        let usual_rate = windows.rate(encoder, usual);
        if shortest_rate < CLEAR_GAIN * usual_rate {
            LEAST_MIN_LEN
        } else {
            usual
        }
    })
}

/// The length for `len` bytes of any kind, whose literals take about `literal_rate` bits each.
pub fn by_rate(len: usize, literal_rate: f32) -> u32 {
    repaying(len, literal_rate).max(by_len(len, LONGER_FROM))
}

fn by_len(len: usize, longer_from: [usize; 2]) -> u32 {
    LEAST_MIN_LEN + longer_from.iter().filter(|&&from| len >= from).count() as u32
}

/// A match must stand for more bits than its offset takes, and offsets grow with the content.
fn repaying(len: usize, literal_rate: f32) -> u32 {
    let match_bits = len.max(1).ilog2().min(USUAL_OFFSET_BITS) + OTHER_BITS;
    let bytes = match_bits as f32 / literal_rate.max(1.0);
    (bytes.round() as u32).min(MOST_MIN_LEN)
}
