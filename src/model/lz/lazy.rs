//! The lazy parser: the best of several candidates, put off while the next byte has a better one.

use super::matching::{
    END_MARGIN, TAG_BITS, TAG_MASK, common_len, common_len_before, hash, word_at,
};
use super::sequences::{Match, Sequences, classify};
use crate::kernel::Kernel;
use crate::model::effort::LazySearch;
use crate::support::buffers::cleared;

/// After each stretch of this many bytes without a match, the parser steps one byte further.
const PATIENCE: usize = 512;
/// A match this long is taken at once.
const GOOD_LEN: u32 = 96;
/// Of a long match, only this many positions at each end enter the table.
const EDGE: usize = 48;

/// Parses `bytes` into matches of `min_len` bytes or more, which is from 4 to 8, and shorter repeats.
pub fn parse(
    kernel: Kernel,
    bytes: &[u8],
    min_len: u32,
    effort: LazySearch,
    table: &mut Vec<u32>,
    sequences: &mut Sequences,
) {
    kernel.run(
        #[inline(always)]
        || match effort.ways {
            4 => Finder::<4>::new(bytes, min_len, table).parse(effort.look_ahead, sequences),

            16 => Finder::<16>::new(bytes, min_len, table).parse(effort.look_ahead, sequences),
            _ => Finder::<32>::new(bytes, min_len, table).parse(effort.look_ahead, sequences),
        },
    );
}

/// For each hash, the latest positions, latest first.
struct Finder<'a, const WAYS: usize> {
    bytes: &'a [u8],
    rows: &'a mut [[u32; WAYS]],
    min_len: u32,
    hash_bits: u32,
    /// The first position that has not been entered or passed over.
    entered: usize,
}

impl<'a, const WAYS: usize> Finder<'a, WAYS> {
    #[inline(always)]
    fn new(bytes: &'a [u8], min_len: u32, table: &'a mut Vec<u32>) -> Self {
        let row_bits = (bytes.len() / WAYS).max(256).ilog2().min(16);
        // Rows start at cache lines. Where that is does not affect the parse.
        let table = cleared(table, (WAYS << row_bits) + 16);
        let start = table.as_ptr().align_offset(64).min(16);
        Self {
            bytes,
            rows: table[start..].as_chunks_mut().0,
            min_len,
            hash_bits: row_bits + TAG_BITS,
            entered: 1,
        }
    }

    #[inline(always)]
    fn hash_at(&self, at: usize) -> u32 {
        hash(word_at(self.bytes, at), self.min_len, self.hash_bits)
    }

    /// Enters a position, and gives its hash and its row as it was.
    #[inline(always)]
    fn enter(&mut self, at: usize) -> (u32, [u32; WAYS]) {
        crate::kernel::prefetch(self.rows, (self.hash_at(at + 6) >> TAG_BITS) as usize);
        let hash = self.hash_at(at);
        let row = &mut self.rows[(hash >> TAG_BITS) as usize];
        let old = *row;
        row[1..].copy_from_slice(&old[..WAYS - 1]);
        row[0] = (at as u32) << TAG_BITS | hash & TAG_MASK;
        (hash, old)
    }

    /// The match at `at` that saves most, and a guess at that in quarters of a literal.
    #[inline(always)]
    fn best(&mut self, at: usize, latest: [u32; 3]) -> (Match, i32) {
        while self.entered < at {
            self.enter(self.entered);
            self.entered += 1;
        }
        let ((hash, row), bytes) = (self.enter(at), self.bytes);
        self.entered = at + 1;
        let (mut best, mut best_gain, word) = (Match::default(), 0, word_at(bytes, at));
        for (rank, offset) in (0..).zip(latest.map(|offset| offset as usize)) {
            if offset <= at && (word_at(bytes, at - offset) ^ word) << 40 == 0 {
                let len = common_len(bytes, at - offset, at);
                let gain = 5 * len as i32 - 7 - 2 * rank;
                if gain > best_gain {
                    (best, best_gain) = (Match::new(at, len, offset), gain);
                }
            }
        }
        let mut candidates = 0u32;
        for (way, entry) in row.iter().enumerate() {
            candidates |= u32::from((entry ^ hash) & TAG_MASK == 0) << way;
        }
        while candidates != 0 && best.len < GOOD_LEN {
            let earlier = (row[candidates.trailing_zeros() as usize % WAYS] >> TAG_BITS) as usize;
            candidates &= candidates - 1;
            // Candidates get further away, so only a longer one can be better.
            let needed = best.len as usize;
            if bytes.get(at + needed) == bytes.get(earlier + needed) {
                let len = common_len(bytes, earlier, at);
                let gain = 5 * len as i32 - 10 - classify((at - earlier) as u32).1 as i32;
                if gain > best_gain && len >= 4 {
                    (best, best_gain) = (Match::new(at, len, at - earlier), gain);
                }
            }
        }
        (best, best_gain)
    }

    #[inline(always)]
    fn parse(mut self, look_ahead: usize, sequences: &mut Sequences) {
        let (limit, mut at) = (self.bytes.len().saturating_sub(END_MARGIN), 1);
        let (mut best, mut best_gain) = (Match::default(), 0);
        while at < limit {
            let (found, gain) = self.best(at, sequences.latest());
            if gain
                > if best.len > 0 {
                    best_gain + 3 * (at as i32 - best.start as i32)
                } else {
                    0
                }
            {
                (best, best_gain) = (found, gain);
            }
            if best.len == 0 {
                at += 1 + (at - sequences.end()) / PATIENCE;
                self.entered = at;
            } else if at < best.start as usize + look_ahead && best.len < GOOD_LEN && at + 1 < limit
            {
                at += 1;
            } else {
                let before = common_len_before(
                    self.bytes,
                    best.start as usize,
                    best.offset as usize,
                    sequences.end(),
                ) as u32;
                sequences.extend(
                    self.bytes,
                    &[Match {
                        start: best.start - before,
                        len: best.len + before,
                        ..best
                    }],
                );
                (at, best) = (sequences.end(), Match::default());
                if at > self.entered + 2 * EDGE && at < limit {
                    for inside in self.entered..self.entered + EDGE {
                        self.enter(inside);
                    }
                    self.entered = at - EDGE;
                }
            }
        }
    }
}
