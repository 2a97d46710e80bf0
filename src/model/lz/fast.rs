//! The fast parsers, which keep one position for each hash.
//!
//! Both try two positions at a time, and the last offset, so that one branch decides whether there
//! is a match. The quickest takes the first that it finds. The other then also asks a table of
//! longer strings, and takes the best of four candidates, whose loads overlap.

use std::hint::{cold_path, select_unpredictable as select};

use super::matching::{
    END_MARGIN, Text, WIDE, bytes_at, common_len_before, long_common_len, mix, skip, start_alike,
    word_at,
};
use super::sequences::{Match, Sequences};
use crate::kernel::Kernel;
use crate::kernel::matches::wide_common_prefix;
use crate::support::buffers::zeroed;

/// The most entries of each table. Together they must leave room in a second-level cache of
/// 512 KiB.
const SHORT_ENTRIES: usize = 1 << 16;
const LONG_ENTRIES: usize = 1 << 15;
/// The quickest parser uses only this many, since its time goes on waiting for them.
const QUICKEST_ENTRIES: usize = 1 << 15;
/// A short text gets an entry for each this many bytes, rounded up to a power of two. Four times as
/// many would save 0.2% of its size, and take a tenth more time to clear and to reach.
const BYTES_PER_ENTRY: usize = 2;
const FEWEST_ENTRIES: usize = 1 << 11;
/// The shortest match that is taken. Only a repeat of an offset is likely to be so short.
const LEAST_LEN: u32 = 4;
/// A repeat of the last offset takes so few bits that it beats a match this much longer.
const REPEAT_BONUS: usize = 3;
/// A repeat of two words is taken at once. In a database most rows have one, and the next match
/// then need not wait for the tables.
const WORD: usize = size_of::<u64>();
/// After each this many bytes without a match, the parser steps one byte further.
const PATIENCE: usize = 128;
/// The same for the quickest parser.
const QUICKEST_PATIENCE: usize = 64;

/// The latest position for each hash.
///
/// An entry is its position XORed with further bits of the hash. With another string's bits it then
/// seldom passes for an earlier position, which saves a look at bytes that may miss the cache.
struct Table<'a, const N: usize> {
    entries: &'a mut [u32; N],
    /// One less than the number of entries in use.
    mask: usize,
}

impl<'a, const N: usize> Table<'a, N> {
    /// Empties as many entries as are `wanted`, if there are so many.
    #[inline(always)]
    fn new(entries: &'a mut [u32; N], wanted: usize) -> Self {
        let len = wanted.next_power_of_two().min(N);
        entries[..len].fill(0);
        Self {
            entries,
            mask: len - 1,
        }
    }

    /// Enters a position, and gives the one that it replaces. For another string that is likely to
    /// be a number past the end of the text.
    #[inline(always)]
    fn swap(&mut self, mixed: u64, at: usize) -> usize {
        let index_shift = u64::BITS - N.ilog2();
        let entry = &mut self.entries[(mixed >> index_shift) as usize & self.mask];
        let check = (mixed >> (index_shift - u32::BITS)) as u32;
        (std::mem::replace(entry, at as u32 ^ check) ^ check) as usize
    }
}

/// The memory of the tables.
pub struct Tables {
    short: Box<[u32; SHORT_ENTRIES]>,
    long: Box<[u32; LONG_ENTRIES]>,
}

impl Default for Tables {
    fn default() -> Self {
        Self {
            short: zeroed(),
            long: zeroed(),
        }
    }
}

impl Tables {
    /// Parses `text` into matches of `min_len` bytes or more, which is from 4 to 8, and shorter
    /// repeats. `WEIGHS` is false for the quickest parser.
    pub fn parse<const WEIGHS: bool>(
        &mut self,
        kernel: Kernel,
        text: Text,
        min_len: u32,
        sequences: &mut Sequences,
    ) {
        let wanted = (text.bytes.len() / BYTES_PER_ENTRY).max(FEWEST_ENTRIES);
        let (short_len, long_len) = match WEIGHS {
            true => (wanted, wanted / 2),
            false => (wanted.min(QUICKEST_ENTRIES), 0),
        };
        kernel.run(
            #[inline(always)]
            || {
                let parser = Parser::<WEIGHS> {
                    bytes: text.bytes,
                    short: Table::new(&mut self.short, short_len),
                    long: Table::new(&mut self.long, long_len),
                    min_len,
                };
                parser.parse(kernel, text.start, sequences);
            },
        );
    }
}

struct Parser<'a, const WEIGHS: bool> {
    bytes: &'a [u8],
    /// For strings of `min_len` bytes, and of ten.
    short: Table<'a, SHORT_ENTRIES>,
    long: Table<'a, LONG_ENTRIES>,
    min_len: u32,
}

/// The bytes from a position on, as far as the parser may look.
type Window = [u8; END_MARGIN];

/// A match whose length is known only up to [`WIDE`].
#[derive(Clone, Copy)]
struct Candidate {
    /// How far into the window it starts.
    delay: usize,
    offset: usize,
    len: usize,
}

impl Candidate {
    /// `other` if it `is_better`, and otherwise this one.
    #[inline(always)]
    fn or(self, is_better: bool, other: Self) -> Self {
        Self {
            delay: select(is_better, other.delay, self.delay),
            offset: select(is_better, other.offset, self.offset),
            len: select(is_better, other.len, self.len),
        }
    }
}

impl<const WEIGHS: bool> Parser<'_, WEIGHS> {
    #[inline(always)]
    fn parse(mut self, kernel: Kernel, start: usize, sequences: &mut Sequences) {
        let bytes = self.bytes;
        let patience = if WEIGHS { PATIENCE } else { QUICKEST_PATIENCE };
        // Further on, only longer repeats are found, and fewer matches take less time.
        let repeat_delay = if WEIGHS { 1 } else { 2 };
        self.enter_all_before(start);
        let mut at = start.max(1);
        // Where the last match ended.
        let mut anchor = start;
        let mut last_offset = 1;
        let mut older_offset = 1;
        while let Some(here) = window(bytes, at) {
            let first = self.swap_short(here, at, 0);
            let second = self.swap_short(here, at, 1);
            let repeat = at + repeat_delay - last_offset;
            let repeated_word = word_at(here, repeat_delay);
            let has_repeat = start_alike(word_at(bytes, repeat), repeated_word, LEAST_LEN);
            let is_sure = if WEIGHS {
                let next_word = word_at(here, repeat_delay + WORD);
                word_at(bytes, repeat) == repeated_word
                    && word_at(bytes, repeat + WORD) == next_word
            } else {
                has_repeat
            };
            let best = if is_sure {
                self.measure(here, at, repeat_delay, repeat)
            } else if select(has_repeat, 0, first.min(second)) >= at {
                at += 2 + skip(at - anchor, patience, word_at(here, 0));
                continue;
            } else if WEIGHS {
                let best = self.best_of_three(here, at, [first, second]);
                let repeat = self.measure(here, at, repeat_delay, repeat);
                best.or(has_repeat & (repeat.len + REPEAT_BONUS >= best.len), repeat)
            } else {
                let is_first = first < at;
                self.measure(
                    here,
                    at,
                    usize::from(!is_first),
                    select(is_first, first, second),
                )
            };
            if best.len < LEAST_LEN as usize {
                cold_path();
                at += 2;
                continue;
            }
            let offset = best.offset;
            let mut end = at + best.delay + best.len;
            if best.len == WIDE {
                end += long_common_len(bytes, end - offset, end);
            }
            let start = at + best.delay;
            let start = start - common_len_before(bytes, start, offset, anchor);
            sequences.push(kernel, bytes, Match::new(start, end - start, offset));
            older_offset = select(offset == last_offset, older_offset, last_offset);
            last_offset = offset;

            // Only a few positions of a match are entered: more would push older strings out.
            self.swap_short(here, at, 2);
            at = end;
            anchor = end;
            let Some(tail) = window(bytes, end - 2) else {
                break;
            };
            self.swap_short(tail, end - 2, 0);
            if !WEIGHS {
                continue;
            }
            self.swap_short(tail, end - 2, 1);
            self.swap_long(tail, end - 2, 0);
            let older = end - older_offset;
            if start_alike(word_at(bytes, older), word_at(tail, 2), LEAST_LEN) {
                std::mem::swap(&mut last_offset, &mut older_offset);
                let len = long_common_len(bytes, older, end);
                sequences.push(kernel, bytes, Match::new(end, len, last_offset));
                at += len;
                anchor = at;
            }
        }
    }

    /// Enters the bytes before the content.
    #[inline(always)]
    fn enter_all_before(&mut self, start: usize) {
        for (at, here) in self.bytes.array_windows().take(start).enumerate() {
            self.swap_short(here, at, 0);
            if WEIGHS {
                self.swap_long(here, at, 0);
            }
        }
    }

    /// The longest match at the window's first three positions, given what the table of short
    /// strings has for the first two.
    #[inline(always)]
    fn best_of_three(
        &mut self,
        here: &Window,
        at: usize,
        [first, second]: [usize; 2],
    ) -> Candidate {
        let first_long = self.swap_long(here, at, 0);
        let second_long = self.swap_long(here, at, 1);
        let third = self.swap_long(here, at, 2);
        let first = self.measure(here, at, 0, select(first_long < at, first_long, first));
        let second = self.measure(here, at, 1, select(second_long < at, second_long, second));
        let third = self.measure(here, at, 2, third);
        let best = first.or(second.len > first.len, second);
        best.or(third.len > best.len, third)
    }

    /// The match of the bytes `delay` into the window with those at `earlier`. The parser that
    /// weighs may pass any number: some earlier position then stands in, which costs less than a
    /// branch.
    #[inline(always)]
    fn measure(&self, here: &Window, at: usize, delay: usize, earlier: usize) -> Candidate {
        let earlier = if WEIGHS {
            earlier.min(at + delay - 1)
        } else {
            earlier
        };
        Candidate {
            delay,
            offset: at + delay - earlier,
            len: wide_common_prefix(bytes_at(here, delay), bytes_at(self.bytes, earlier)),
        }
    }

    #[inline(always)]
    fn swap_short(&mut self, here: &Window, at: usize, delay: usize) -> usize {
        self.short
            .swap(mix(word_at(here, delay), self.min_len), at + delay)
    }

    #[inline(always)]
    fn swap_long(&mut self, here: &Window, at: usize, delay: usize) -> usize {
        let ten_bytes = word_at(here, delay) ^ word_at(here, delay + 2).rotate_left(32);
        self.long.swap(mix(ten_bytes, 8), at + delay)
    }
}

/// The bytes from `at` on, unless that is too near the end for a match to start.
#[inline(always)]
fn window(bytes: &[u8], at: usize) -> Option<&Window> {
    let at = at as u32 as usize;
    bytes.get(at..at + END_MARGIN)?.try_into().ok()
}
