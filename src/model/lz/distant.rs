//! Noticing long repeats of distant bytes, without parsing.
//!
//! Every 127th position is entered, and every 128th is looked up. The strides share no factor, so
//! the two meet inside any repeat that is as long as their product, and inside a share of shorter
//! ones.

use super::matching::{hash, long_common_len, word_at};
use crate::model::coder::Encoder;
use crate::support::buffers::cleared;

const ENTER_STRIDE: usize = 127;
const LOOK_STRIDE: usize = 128;
/// Nearer repeats than this are seen in a bid's windows.
const DISTANT: usize = 4 << 10;
/// The strings that are hashed are two words.
const WORD: usize = size_of::<u64>();
const HASHED_LEN: usize = 2 * WORD;
/// The shortest repeat that counts.
const LEAST_LEN: usize = 48;
/// One short repeat that was met stands for many that were not, of this many bytes in all.
const LEAST_WEIGHT: usize = ENTER_STRIDE * LOOK_STRIDE / 4;
/// Bytes with a period up to this, such as a run, repeat nearby too.
const SHORT_PERIOD: usize = 24;
/// An entry is the number of a stride, above this many more bits of its hash.
const TAG_BITS: u32 = 12;
const TAG_MASK: u32 = (1 << TAG_BITS) - 1;

#[derive(Default)]
struct Table {
    entries: Vec<u32>,
}

/// An estimate of how many of `bytes` repeat distant ones.
pub fn repeated_len(encoder: &mut Encoder, bytes: &[u8]) -> usize {
    encoder.with_scratch(|_, table: &mut Table| {
        let bits = (bytes.len() / ENTER_STRIDE).max(1).ilog2() + 1;
        let entries = cleared(&mut table.entries, 1 << bits);
        let place_of = |hash: u32| (hash >> (u32::BITS - bits)) as usize;
        let mut strides_entered = 0;
        let mut repeated_len = 0;
        let mut at = DISTANT;
        while at + HASHED_LEN <= bytes.len() {
            while strides_entered * ENTER_STRIDE + DISTANT <= at {
                let hash = hash_at(bytes, strides_entered * ENTER_STRIDE);
                entries[place_of(hash)] = (strides_entered as u32) << TAG_BITS | hash & TAG_MASK;
                strides_entered += 1;
            }
            let hash = hash_at(bytes, at);
            let entry = entries[place_of(hash)];
            if (entry ^ hash) & TAG_MASK == 0 {
                let earlier = (entry >> TAG_BITS) as usize * ENTER_STRIDE;
                let len = long_common_len(bytes, earlier, at);
                let has_period = |period| word_at(bytes, at) == word_at(bytes, at - period);
                if len >= LEAST_LEN && !(1..=SHORT_PERIOD).any(has_period) {
                    repeated_len += len.max(LEAST_WEIGHT);
                }
                at += len / LOOK_STRIDE * LOOK_STRIDE;
            }
            at += LOOK_STRIDE;
        }
        repeated_len
    })
}

#[inline(always)]
fn hash_at(bytes: &[u8], at: usize) -> u32 {
    /// The second word is turned by no whole number of bytes, so that like words do not cancel.
    const TURN: u32 = 29;
    let both = word_at(bytes, at) ^ word_at(bytes, at + WORD).rotate_left(TURN);
    hash(both, WORD as u32, u32::BITS)
}
