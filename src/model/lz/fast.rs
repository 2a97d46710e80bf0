//! The fast parser: one candidate from a hash of eight bytes, one from a hash of fewer, and the last offset.

use super::matching::{END_MARGIN, common_len, common_len_before, mix, word_at};
use super::sequences::{Match, Sequences};
use crate::kernel::Kernel;
use crate::support::buffers::cleared;

const BATCH: usize = 256;
/// After each stretch of this many bytes without a match, the parser steps one byte further.
const PATIENCE: usize = 256;

/// Parses `bytes` into matches of `min_len` bytes or more, which is from 4 to 8, and shorter repeats.
pub fn parse(
    kernel: Kernel,
    bytes: &[u8],
    min_len: u32,
    table: &mut Vec<u32>,
    sequences: &mut Sequences,
) {
    kernel.run(
        #[inline(always)]
        || match bytes.len() >> 10 {
            // Clearing larger tables would take longer than parsing so few KiB.
            0..3 => parse_with::<11, 12>(kernel, bytes, min_len, table, sequences),
            3..24 => parse_with::<13, 13>(kernel, bytes, min_len, table, sequences),
            // The tables must leave room in a second-level cache of 512 KiB: filling it is 5% slower on Zen 3.
            24..128 => parse_with::<15, 14>(kernel, bytes, min_len, table, sequences),
            _ => parse_with::<15, 16>(kernel, bytes, min_len, table, sequences),
        },
    );
}

/// The latest position for each hash of the first `len` bytes of a word.
///
/// An entry is its position XORed with further bits of the hash. With another string's bits it then seldom passes for
/// an earlier position, which saves a look at bytes that are likely to miss the cache.
struct Table<'a, const BITS: u32> {
    entries: &'a mut [u32],
    len: u32,
}

impl<const BITS: u32> Table<'_, BITS> {
    /// Enters a position, and gives the earlier one that it replaces, if that may be of the same string.
    #[inline(always)]
    fn swap(&mut self, word: u64, at: usize) -> Option<usize> {
        let mixed = mix(word, self.len);
        let (entry, check) = (
            &mut self.entries[(mixed >> (64 - BITS)) as usize],
            (mixed >> (32 - BITS)) as u32,
        );
        Some((std::mem::replace(entry, at as u32 ^ check) ^ check) as usize)
            .filter(|&earlier| earlier < at)
    }
}

#[inline(always)]
fn parse_with<const LONG_BITS: u32, const SHORT_BITS: u32>(
    kernel: Kernel,
    bytes: &[u8],
    min_len: u32,
    table: &mut Vec<u32>,
    sequences: &mut Sequences,
) {
    let (long, short) =
        cleared(table, (1 << LONG_BITS) + (1 << SHORT_BITS)).split_at_mut(1 << LONG_BITS);
    let mut long = Table::<LONG_BITS> {
        entries: &mut long[..1 << LONG_BITS],
        len: 8,
    };
    let mut short = Table::<SHORT_BITS> {
        entries: &mut short[..1 << SHORT_BITS],
        len: min_len,
    };
    let (mut batch, mut batch_len) = ([Match::default(); BATCH], 0);
    let (mut at, mut anchor, mut last_offset, mut older_offset) = (1, 0, 1, 1);
    while let Some(here) = window(bytes, at) {
        let (word, next_word) = (word_at(here, 0), word_at(here, 1));
        let (long_candidate, short_candidate) = (long.swap(word, at), short.swap(word, at));
        let (mut start, mut len, offset);
        if (word_at(bytes, at + 1 - last_offset) ^ next_word) as u32 == 0 {
            (start, offset) = (at + 1, last_offset);
            len = 4 + common_len(bytes, start + 4 - offset, start + 4);
        } else {
            if let Some(earlier) = long_candidate.filter(|&earlier| word_at(bytes, earlier) == word)
            {
                (start, len, offset) =
                    (at, 8 + common_len(bytes, earlier + 8, at + 8), at - earlier);
            } else if let Some(earlier) =
                short_candidate.filter(|&earlier| (word_at(bytes, earlier) ^ word) as u32 == 0)
            {
                let short_len = common_len(bytes, earlier, at);
                // A long match one byte on is usually the better one.
                let later = long
                    .swap(next_word, at + 1)
                    .map(|later| (later, common_len(bytes, later, at + 1)));
                (start, len, offset) = match later {
                    Some((later, len)) if len > short_len => (at + 1, len, at + 1 - later),
                    _ => (at, short_len, at - earlier),
                };
            } else {
                at += 1 + (at - anchor) / PATIENCE;
                continue;
            }
            let before = common_len_before(bytes, start, offset, anchor);
            (start, len, older_offset, last_offset) =
                (start - before, len + before, last_offset, offset);
        }
        long.swap(word_at(here, 2), at + 2);
        short.swap(word_at(here, 2), at + 2);
        batch[batch_len % BATCH] = Match::new(start, len, offset);
        (batch_len, at, anchor) = (batch_len + 1, start + len, start + len);
        if let Some(end) = window(bytes, at - 2) {
            long.swap(word_at(end, 0), at - 2);
            short.swap(word_at(end, 1), at - 1);
            if (word_at(end, 2) ^ word_at(bytes, at - older_offset)) as u32 == 0 {
                (last_offset, older_offset) = (older_offset, last_offset);
                let len = common_len(bytes, at - last_offset, at);
                batch[batch_len % BATCH] = Match::new(at, len, last_offset);
                (batch_len, at, anchor) = (batch_len + 1, at + len, at + len);
            }
        }
        if batch_len >= BATCH - 1 {
            add(
                kernel,
                bytes,
                &batch[..std::mem::take(&mut batch_len)],
                sequences,
            );
        }
    }
    add(kernel, bytes, &batch[..batch_len], sequences);
}

/// The bytes from `at` on, unless that is too near the end for a match to start.
#[inline(always)]
fn window(bytes: &[u8], at: usize) -> Option<&[u8; END_MARGIN]> {
    bytes
        .get(at as u32 as usize..at as u32 as usize + END_MARGIN)?
        .try_into()
        .ok()
}

/// Kept out of the parser's loop, which needs every register.
#[inline(never)]
fn add(kernel: Kernel, bytes: &[u8], matches: &[Match], sequences: &mut Sequences) {
    kernel.run(
        #[inline(always)]
        || sequences.extend(bytes, matches),
    );
}
