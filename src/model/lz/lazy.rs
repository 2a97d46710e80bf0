//! The lazy parser: the best of several candidates, put off while the next byte has a better one.

use super::matching::{
    END_MARGIN, Text, common_len, common_len_before, hash, skip, start_alike, word_at,
};
use super::sequences::{Match, Sequences};
use super::tokens::{CodedOffset, Latest};
use crate::kernel::{Kernel, prefetch};
use crate::model::effort::LazySearch;
use crate::model::interface::MAX_FRAME_LEN;
use crate::support::buffers::cleared;

/// After each this many bytes without a match, the parser steps one byte further.
const PATIENCE: usize = 512;
/// A match this long is taken at once.
const GOOD_LEN: u32 = 96;
/// Of a long match, only this many positions at each end enter the table.
const EDGE: usize = 48;
/// The shortest repeat of an offset, and the shortest other match, that is taken.
const LEAST_REPEAT_LEN: u32 = 3;
const LEAST_LEN: usize = 4;
/// A row is fetched this many positions before it is needed.
const FETCH_AHEAD: usize = 6;

/// What a match saves is guessed in bits: this many for each of its bytes, less its extra bits and
/// the costs below.
const LITERAL_BITS: i32 = 5;
const MATCH_BITS: i32 = 10;
const REPEAT_BITS: i32 = 7;
/// A repeat costs this much more for each place back in the latest offsets.
const RANK_BITS: i32 = 2;
/// A match must save this much more for each byte that it puts off the best one.
const DELAY_BITS: i32 = 3;

/// An entry is a position, above a tag of more bits of the hash. A wrong tag saves a look at the
/// bytes, which is likely to miss the cache.
const TAG_BITS: u32 = 7;
const TAG_MASK: u32 = (1 << TAG_BITS) - 1;
const _: () = assert!(MAX_FRAME_LEN <= 1 << (u32::BITS - TAG_BITS));
/// A table has about an entry for each byte, within these bounds on its rows.
const FEWEST_ROWS: usize = 1 << 8;
const MOST_ROWS: usize = 1 << 16;
/// The entries in a cache line.
const LINE: usize = 16;

/// A hash table with a row of positions for each hash, the latest first.
#[derive(Default)]
pub struct Table {
    entries: Vec<u32>,
    /// Where the rows start, which is at a cache line. It does not affect the parse.
    first: usize,
    search: LazySearch,
    row_bits: u32,
    min_len: u32,
    /// The first position that is not in the table.
    entered: usize,
}

/// Runs `$work` with a `$finder` of the table's number of ways, in `$kernel`.
macro_rules! with_finder {
    ($kernel:expr, $table:expr, $bytes:expr, |$finder:ident| $work:expr) => {
        with_finder!($kernel, $table, $bytes, |$finder| $work, 4 | 8 | 16 | 32)
    };
    ($kernel:expr, $table:expr, $bytes:expr, |$finder:ident| $work:expr, $($ways:literal)|*) => {
        match $table.search.ways {
            $($ways => $kernel.run(
                #[inline(always)]
                || {
                    let mut $finder = Finder::<$ways>::new($bytes, $table);
                    $work
                },
            ),)*
            ways => unreachable!("no level has {ways} ways"),
        }
    };
}

impl Table {
    /// Empties the table for a text of about `len` bytes, and matches of `min_len` or more, which
    /// is from 4 to 8.
    pub fn clear(&mut self, search: LazySearch, min_len: u32, len: usize) {
        self.row_bits = (len / search.ways).clamp(FEWEST_ROWS, MOST_ROWS).ilog2();
        let entries = cleared(&mut self.entries, (search.ways << self.row_bits) + LINE);
        self.first = entries
            .as_ptr()
            .align_offset(LINE * size_of::<u32>())
            .min(LINE);
        self.search = search;
        self.min_len = min_len;
        self.entered = 1;
    }

    /// Enters the positions of a prefix that do not depend on what follows it.
    pub fn enter_prefix(&mut self, kernel: Kernel, prefix: &[u8]) {
        let end = prefix.len().saturating_sub(END_MARGIN).max(1);
        with_finder!(kernel, self, prefix, |finder| finder.enter_up_to(end));
        self.entered = end;
    }

    /// Parses a text, whose start is all that the table holds.
    pub fn parse(&mut self, kernel: Kernel, text: Text, sequences: &mut Sequences) {
        let look_ahead = self.search.look_ahead;
        with_finder!(kernel, self, text.bytes, |finder| {
            finder.parse(kernel, text.start, look_ahead, sequences);
        });
    }

    /// Undoes the parse of `bytes`. `before` is a table that holds what this one did.
    pub fn restore(&mut self, before: &Self, bytes: &[u8]) {
        let ways = self.search.ways;
        for at in self.entered..bytes.len().saturating_sub(END_MARGIN) {
            let row = ways * hash(word_at(bytes, at), self.min_len, self.row_bits) as usize;
            self.entries[self.first + row..][..ways]
                .copy_from_slice(&before.entries[before.first + row..][..ways]);
        }
    }
}

/// A match, and about the bits that it saves.
#[derive(Clone, Copy, Default)]
struct Scored {
    found: Match,
    gain: i32,
}

/// A table at work on a text.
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
    fn new(bytes: &'a [u8], table: &'a mut Table) -> Self {
        let (rows, _) = table.entries[table.first..].as_chunks_mut();
        Self {
            bytes,
            rows,
            min_len: table.min_len,
            hash_bits: table.row_bits + TAG_BITS,
            entered: table.entered,
        }
    }

    #[inline(always)]
    fn hash_at(&self, at: usize) -> u32 {
        hash(word_at(self.bytes, at), self.min_len, self.hash_bits)
    }

    /// Enters a position with this hash, and gives its row as it was.
    #[inline(always)]
    fn enter(&mut self, at: usize, hash: u32) -> [u32; WAYS] {
        prefetch(
            self.rows,
            (self.hash_at(at + FETCH_AHEAD) >> TAG_BITS) as usize,
        );
        let row = &mut self.rows[(hash >> TAG_BITS) as usize];
        let old = *row;
        row[1..].copy_from_slice(&old[..WAYS - 1]);
        row[0] = (at as u32) << TAG_BITS | hash & TAG_MASK;
        old
    }

    #[inline(always)]
    fn enter_up_to(&mut self, end: usize) {
        for at in self.entered..end {
            self.enter(at, self.hash_at(at));
        }
        self.entered = end;
    }

    /// The match at `at` that saves most.
    #[inline(always)]
    fn best(&mut self, at: usize, latest: Latest) -> Scored {
        let bytes = self.bytes;
        self.enter_up_to(at);
        let hash = self.hash_at(at);
        let row = self.enter(at, hash);
        self.entered = at + 1;

        let mut best = Scored::default();
        let word = word_at(bytes, at);
        for (rank, offset) in (0..).zip(latest.offsets()) {
            let offset = offset as usize;
            if offset <= at && start_alike(word_at(bytes, at - offset), word, LEAST_REPEAT_LEN) {
                let len = common_len(bytes, at - offset, at);
                let gain = LITERAL_BITS * len as i32 - REPEAT_BITS - RANK_BITS * rank;
                if gain > best.gain {
                    let found = Match::new(at, len, offset);
                    best = Scored { found, gain };
                }
            }
        }
        let mut candidates = 0u32;
        for (way, entry) in row.iter().enumerate() {
            candidates |= u32::from((entry ^ hash) & TAG_MASK == 0) << way;
        }
        while candidates != 0 && best.found.len < GOOD_LEN {
            let earlier = (row[candidates.trailing_zeros() as usize % WAYS] >> TAG_BITS) as usize;
            candidates &= candidates - 1;
            // Candidates get further away, so only a longer one can be better.
            let needed = best.found.len as usize;
            if bytes.get(at + needed) == bytes.get(earlier + needed) {
                let len = common_len(bytes, earlier, at);
                let extra_bits = CodedOffset::new((at - earlier) as u32).bits as i32;
                let gain = LITERAL_BITS * len as i32 - MATCH_BITS - extra_bits;
                if gain > best.gain && len >= LEAST_LEN {
                    let found = Match::new(at, len, at - earlier);
                    best = Scored { found, gain };
                }
            }
        }
        best
    }

    #[inline(always)]
    fn parse(
        &mut self,
        kernel: Kernel,
        start: usize,
        look_ahead: usize,
        sequences: &mut Sequences,
    ) {
        let bytes = self.bytes;
        let limit = bytes.len().saturating_sub(END_MARGIN);
        let mut at = start.max(1);
        // Where the last match ended.
        let mut anchor = start;
        let mut latest = Latest::FIRST;
        let mut best = Scored::default();
        while at < limit {
            let next = self.best(at, latest);
            let delay = if best.gain > 0 {
                at - best.found.start as usize
            } else {
                0
            };
            if next.gain > best.gain + DELAY_BITS * delay as i32 {
                best = next;
            }
            let found = best.found;
            if best.gain == 0 {
                at += 1 + skip(at - anchor, PATIENCE, word_at(bytes, at));
                self.entered = at;
                continue;
            }
            if at < found.start as usize + look_ahead && found.len < GOOD_LEN && at + 1 < limit {
                at += 1;
                continue;
            }

            let offset = found.offset as usize;
            let start = found.start as usize;
            let start = start - common_len_before(bytes, start, offset, anchor);
            at = found.end();
            anchor = at;
            sequences.push(kernel, bytes, Match::new(start, at - start, offset));
            latest = latest.after(found.offset);
            best = Scored::default();
            if at > self.entered + 2 * EDGE && at < limit {
                self.enter_up_to(self.entered + EDGE);
                self.entered = at - EDGE;
            }
        }
    }
}
