//! Less searching on small inputs.
//!
//! Judging a sample or clustering contexts takes about the same time for any input. On a few KiB
//! that is several times what the coding itself takes, so the quick levels go without.

use std::ops::RangeInclusive;

use crate::entropy::channel::Contexts;
use crate::entropy::coder::ShortChannels;
use crate::model::Effort;

/// The levels that hurry. Level 1 has nothing to search for, and the others are chosen for size.
const LEVELS: RangeInclusive<u8> = 2..=3;
/// From this length on, the searches take a small share of the time.
const UNHURRIED_LEN: usize = 128 << 10;

/// What a level asks of the models for a chunk of `len` bytes, given its `usual` effort.
pub fn effort(level: u8, usual: &Effort, len: usize) -> Effort {
    let mut effort = *usual;
    if LEVELS.contains(&level) && len < UNHURRIED_LEN {
        effort.is_hurried = true;
        effort.margin = 1.0;
        effort.match_blocks.contexts = Contexts::Never;
        effort.short = ShortChannels::HURRIED;
    }
    effort
}
