//! Sorting the suffixes of a text, in time proportional to its length whatever it holds.
//!
//! This is SA-IS, from Nong, Zhang and Chan, "Linear Suffix Array Construction by Almost Pure
//! Induced-Sorting". A suffix has type S if it is smaller than the next, and otherwise type L. An
//! *LMS* suffix is one of type S that follows one of type L. Once those are in order, two scans
//! *induce* the order of all the others. The same scans, started from any order, sort the strings
//! that lead from each LMS suffix to the next. Numbering those strings gives a text of at most half
//! the length, whose suffixes are in the order of the LMS suffixes.

use crate::kernel::prefetch;

/// Marks an entry whose suffix follows one of type S. The other bits are the suffix's position.
const AFTER_S: u32 = 1 << 31;
/// An entry that is not filled yet. It is also position 0, from which nothing is induced either.
const EMPTY: u32 = 0;
/// Scans fetch the text for the entry this far ahead.
const AHEAD: usize = 48;
/// LMS positions are gathered this many positions at a time, which takes no branch for each.
const BATCH: usize = 1024;

/// A byte, or the number of a string.
trait Symbol: Copy + Ord + Into<u32> {
    fn index(self) -> usize {
        self.into() as usize
    }
}

impl Symbol for u8 {}
impl Symbol for u32 {}

/// The positions of the suffixes of `text`, in their order. A suffix that begins another is
/// smaller.
pub fn sorted(text: &[u8]) -> Vec<u32> {
    assert!(text.len() < AFTER_S as usize);
    let mut suffixes = vec![EMPTY; text.len()];
    sort(text, 256, &mut suffixes);
    suffixes
}

/// A bound on the memory that sorting takes: the result, and two numbers for each string.
pub fn memory(len: usize) -> usize {
    2 * len * size_of::<u32>()
}

/// Fills `suffixes`, which must be all [`EMPTY`]. The symbols of `text` are below `alphabet`.
fn sort<S: Symbol>(text: &[S], alphabet: usize, suffixes: &mut [u32]) {
    if text.len() < 2 {
        return;
    }
    // The buckets are made twice, so that those of only one depth are in memory at a time.
    let lms_count = sort_strings(text, Buckets::new(text, alphabet), suffixes);
    let (lms, spare) = suffixes.split_at_mut(lms_count);
    let distinct = number_strings(text, lms, spare);
    if distinct < lms_count {
        sort_by_numbers(text, distinct, lms, spare);
    }
    spare.fill(EMPTY);

    let mut buckets = Buckets::new(text, alphabet);
    buckets.point_at_ends();
    for at in (0..lms_count).rev() {
        prefetch(text, suffixes[at.saturating_sub(AHEAD)] as usize);
        let position = std::mem::replace(&mut suffixes[at], EMPTY);
        suffixes[buckets.take_last(text[position as usize])] = position;
    }
    induce::<S, true>(text, &mut buckets, suffixes);
}

/// Puts the LMS positions at the front of `suffixes`, in their strings' order. Gives their number.
fn sort_strings<S: Symbol>(text: &[S], mut buckets: Buckets, suffixes: &mut [u32]) -> usize {
    buckets.point_at_ends();
    for_each_lms_backwards(text, |position| {
        suffixes[buckets.take_last(text[position as usize])] = position;
    });
    induce::<S, false>(text, &mut buckets, suffixes);
    let mut count = 0;
    for at in 0..suffixes.len() {
        let entry = suffixes[at];
        suffixes[count] = entry;
        count += usize::from(entry != EMPTY);
    }
    count
}

/// Numbers the sorted strings from 1, with one number for equal ones. Gives the last number.
///
/// LMS positions are never neighbours, so each has a place in `numbers` at half its position.
fn number_strings<S: Symbol>(text: &[S], lms: &[u32], numbers: &mut [u32]) -> usize {
    numbers.fill(EMPTY);
    // Each place first holds its string's length. The last runs past the text, and so equals none.
    let mut next = text.len() as u32;
    for_each_lms_backwards(text, |position| {
        numbers[position as usize / 2] = next + 1 - position;
        next = position;
    });

    let mut number = 0;
    let mut previous: &[S] = &[];
    for (at, &position) in lms.iter().enumerate() {
        if let Some(&ahead) = lms.get(at + AHEAD) {
            prefetch(text, ahead as usize);
            prefetch(numbers, ahead as usize / 2);
        }
        let place = &mut numbers[position as usize / 2];
        let string = text[position as usize..].get(..*place as usize);
        // Most strings are a few symbols, for which `==` is slower: it calls `memcmp`.
        let is_same = string.is_some_and(|string| {
            string.len() == previous.len() && string.iter().zip(previous).all(|(a, b)| a == b)
        });
        number += u32::from(!is_same);
        *place = number;
        previous = string.unwrap_or_default();
    }
    number as usize
}

/// Puts the LMS positions in their suffixes' order, given what [`number_strings`] left.
fn sort_by_numbers<S: Symbol>(text: &[S], distinct: usize, lms: &mut [u32], numbers: &mut [u32]) {
    let mut count = 0;
    for at in 0..text.len() / 2 {
        let number = numbers[at];
        numbers[count] = number.wrapping_sub(1);
        count += usize::from(number != EMPTY);
    }
    lms.fill(EMPTY);
    sort(&numbers[..count], distinct, lms);

    let positions = numbers;
    for_each_lms_backwards(text, |position| {
        count -= 1;
        positions[count] = position;
    });
    for entry in lms {
        *entry = positions[*entry as usize];
    }
}

/// Places each suffix of type L, from the left, and then each of type S, from the right.
///
/// Unless it `KEEPS_ALL`, only the LMS suffixes are left afterwards.
fn induce<S: Symbol, const KEEPS_ALL: bool>(
    text: &[S],
    buckets: &mut Buckets,
    suffixes: &mut [u32],
) {
    let last = text.len() - 1;
    let suffixes = &mut suffixes[..=last];
    // Position 0 is compared with itself, and stays unmarked.
    let symbol_before = |position: usize| text[position.saturating_sub(1)];
    let entry =
        |position: usize, is_after_s: bool| position as u32 | (AFTER_S * u32::from(is_after_s));

    buckets.point_at_starts();
    suffixes[buckets.take_first(text[last])] = entry(last, symbol_before(last) < text[last]);
    for at in 0..=last {
        if let Some(&ahead) = suffixes.get(at + AHEAD) {
            prefetch(text, ahead.cast_signed().max(0) as usize);
        }
        if suffixes[at].cast_signed() > 0 {
            let position = suffixes[at] as usize - 1;
            if !KEEPS_ALL {
                suffixes[at] = EMPTY;
            }
            let symbol = text[position];
            let is_after_s = symbol_before(position) < symbol;
            suffixes[buckets.take_first(symbol)] = entry(position, is_after_s);
        }
    }

    buckets.point_at_ends();
    for at in (0..=last).rev() {
        if let Some(&ahead) = suffixes.get(at.wrapping_sub(AHEAD)) {
            prefetch(text, (ahead ^ AFTER_S).cast_signed().max(0) as usize);
        }
        if suffixes[at] > AFTER_S {
            let unmarked = suffixes[at] - AFTER_S;
            suffixes[at] = if KEEPS_ALL { unmarked } else { EMPTY };
            let position = unmarked as usize - 1;
            let symbol = text[position];
            let is_after_s = (position > 0) & (symbol_before(position) <= symbol);
            suffixes[buckets.take_last(symbol)] = entry(position, is_after_s);
        }
    }
}

/// Gives `found` each LMS position, from the last to the first.
fn for_each_lms_backwards<S: Symbol>(text: &[S], mut found: impl FnMut(u32)) {
    let mut batch = [0; BATCH];
    // The last suffix is greater than the empty one after it.
    let mut is_s = false;
    for start in (0..text.len() - 1).step_by(BATCH).rev() {
        let symbols = &text[start..text.len().min(start + BATCH + 1)];
        let mut count = 0;
        for (at, pair) in symbols.windows(2).enumerate().rev() {
            let next_is_s = is_s;
            is_s = pair[0].index() < pair[1].index() + usize::from(next_is_s);
            batch[count % BATCH] = (start + at + 1) as u32;
            count += usize::from(next_is_s & !is_s);
        }
        batch[..count].iter().copied().for_each(&mut found);
    }
}

/// For each symbol, the range of the entries whose suffixes start with it.
struct Buckets {
    ends: Vec<u32>,
    /// The edge of each bucket's part that a scan has filled.
    edges: Vec<u32>,
}

impl Buckets {
    fn new<S: Symbol>(text: &[S], alphabet: usize) -> Self {
        let mut ends = vec![0; alphabet];
        for symbol in text {
            ends[symbol.index()] += 1;
        }
        let mut total = 0;
        for end in &mut ends {
            total += *end;
            *end = total;
        }
        let edges = vec![0; alphabet];
        Self { ends, edges }
    }

    fn point_at_starts(&mut self) {
        let last = self.ends.len() - 1;
        self.edges[0] = 0;
        self.edges[1..].copy_from_slice(&self.ends[..last]);
    }

    fn point_at_ends(&mut self) {
        self.edges.copy_from_slice(&self.ends);
    }

    /// The first free entry of a bucket that is being filled from its start.
    #[inline(always)]
    fn take_first(&mut self, symbol: impl Symbol) -> usize {
        let edge = &mut self.edges[symbol.index()];
        *edge += 1;
        *edge as usize - 1
    }

    /// The last free entry of a bucket that is being filled from its end.
    #[inline(always)]
    fn take_last(&mut self, symbol: impl Symbol) -> usize {
        let edge = &mut self.edges[symbol.index()];
        *edge -= 1;
        *edge as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[track_caller]
    fn assert_sorts(text: &[u8]) {
        let mut expected: Vec<u32> = (0..text.len() as u32).collect();
        expected.sort_by_key(|&position| &text[position as usize..]);
        assert!(sorted(text) == expected, "{text:?}");
    }

    #[test]
    fn sorts_every_short_text_of_three_letters() {
        for len in 0..=8 {
            for number in 0..3u32.pow(len) {
                let digits = (0..len).map(|place| (number / 3u32.pow(place) % 3) as u8);
                assert_sorts(&digits.collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn sorts_texts_of_any_alphabet_and_period() {
        let mut random = Random::new(1);
        for len in (1..200).chain(BATCH - 2..BATCH + 4).chain([5000]) {
            let mask = [1, 3, 255][len % 3];
            let letters: Vec<_> = random.bytes(len).iter().map(|byte| byte & mask).collect();
            assert_sorts(&letters);
            assert_sorts(&letters[..1 + random.below(len.min(20))].repeat(len / 4));
        }
    }

    #[test]
    fn sorts_fibonacci_strings_which_recurse_the_most() {
        let mut shorter = b"a".to_vec();
        let mut longer = b"ab".to_vec();
        while longer.len() < 5000 {
            assert_sorts(&longer);
            let next = [longer.as_slice(), &shorter].concat();
            shorter = std::mem::replace(&mut longer, next);
        }
    }
}
