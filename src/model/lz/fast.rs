//! The fast parser: one candidate from a hash of eight bytes, one from a hash of fewer, and the last offset.

use super::matching::{END_MARGIN, TAG_BITS, TAG_MASK, common_len, common_len_before, hash, word_at};
use super::sequences::{Match, Sequences};
use crate::buffers::cleared;
use crate::kernel::Kernel;

const BATCH: usize = 256;
/// After each stretch of this many bytes without a match, the parser steps one byte further.
const PATIENCE: usize = 256;

/// Parses `bytes` into matches of `min_len` bytes or more, which is from 4 to 8, and shorter repeats.
pub fn parse(kernel: Kernel, bytes: &[u8], min_len: u32, table: &mut Vec<u32>, sequences: &mut Sequences) {
    kernel.run(
        #[inline(always)]
        || match bytes.len() >> 16 {
            0..=1 => parse_with::<15, 14>(bytes, min_len, table, sequences),
            _ => parse_with::<16, 16>(bytes, min_len, table, sequences),
        },
    );
}

#[inline(always)]
fn parse_with<const LONG_BITS: u32, const SHORT_BITS: u32>(
    bytes: &[u8],
    min_len: u32,
    table: &mut Vec<u32>,
    sequences: &mut Sequences,
) {
    let (long, short) = cleared(table, (1 << LONG_BITS) + (1 << SHORT_BITS)).split_at_mut(1 << LONG_BITS);
    let (long, short) = (&mut long[..1 << LONG_BITS], &mut short[..1 << SHORT_BITS]);
    // Enters a position, and gives the one that it replaces if their tags agree, or else 0.
    let swap = |table: &mut [u32], hash: u32, at: usize| {
        let old = std::mem::replace(&mut table[(hash >> TAG_BITS) as usize], (at as u32) << TAG_BITS | hash & TAG_MASK);
        ((old ^ hash) & TAG_MASK == 0).then_some((old >> TAG_BITS) as usize)
    };
    let long_hash = |word| hash(word, 8, LONG_BITS + TAG_BITS);
    let short_hash = |word| hash(word, min_len, SHORT_BITS + TAG_BITS);

    let (mut batch, mut batch_len) = ([Match::default(); BATCH], 0);
    let (limit, mut at, mut anchor, mut last_offset, mut older_offset) =
        (bytes.len().saturating_sub(END_MARGIN), 1, 0, 1, 1);
    while at < limit {
        let (word, next_word) = (word_at(bytes, at), word_at(bytes, at + 1));
        let (long_candidate, short_candidate) = (swap(long, long_hash(word), at), swap(short, short_hash(word), at));
        let (mut start, mut len, offset);
        if (word_at(bytes, at + 1 - last_offset) ^ next_word) as u32 == 0 {
            (start, offset) = (at + 1, last_offset);
            len = 4 + common_len(bytes, start + 4 - offset, start + 4);
        } else {
            if let Some(earlier) = long_candidate.filter(|&earlier| word_at(bytes, earlier) == word) {
                (start, len, offset) = (at, 8 + common_len(bytes, earlier + 8, at + 8), at - earlier);
            } else if let Some(earlier) =
                short_candidate.filter(|&earlier| (word_at(bytes, earlier) ^ word) as u32 == 0)
            {
                let short_len = common_len(bytes, earlier, at);
                // A long match one byte on is usually the better one.
                let later =
                    swap(long, long_hash(next_word), at + 1).map(|later| (later, common_len(bytes, later, at + 1)));
                (start, len, offset) = match later {
                    Some((later, len)) if len > short_len => (at + 1, len, at + 1 - later),
                    _ => (at, short_len, at - earlier),
                };
            } else {
                at += 1 + (at - anchor) / PATIENCE;
                continue;
            }
            let before = common_len_before(bytes, start, offset, anchor);
            (start, len, older_offset, last_offset) = (start - before, len + before, last_offset, offset);
        }
        batch[batch_len % BATCH] = Match::new(start, len, offset);
        let inside = at + 2;
        (batch_len, at, anchor) = (batch_len + 1, start + len, start + len);
        if at < limit {
            let word = word_at(bytes, inside);
            swap(long, long_hash(word), inside);
            swap(short, short_hash(word), inside);
            swap(long, long_hash(word_at(bytes, at - 2)), at - 2);
            swap(short, short_hash(word_at(bytes, at - 1)), at - 1);
            if (word_at(bytes, at) ^ word_at(bytes, at - older_offset)) as u32 == 0 {
                (last_offset, older_offset) = (older_offset, last_offset);
                let len = common_len(bytes, at - last_offset, at);
                batch[batch_len % BATCH] = Match::new(at, len, last_offset);
                (batch_len, at, anchor) = (batch_len + 1, at + len, at + len);
            }
        }
        if batch_len >= BATCH - 1 {
            sequences.extend(bytes, &batch[..std::mem::take(&mut batch_len)]);
        }
    }
    sequences.extend(bytes, &batch[..batch_len]);
}
