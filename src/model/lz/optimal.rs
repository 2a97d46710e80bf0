//! The optimal parser: the cheapest path through a block, at the prices of the tables that the
//! parse will get.
//!
//! A block's matches are found once. It is then parsed, priced by that parse, and parsed again.

use std::ops::Range;

use super::matching::{END_MARGIN, Text, common_len, start_alike, word_at};
use super::prices::{BIT, MAX_SYMBOL_BITS, Prices, Progress, Statistics};
use super::sequences::{Match, Sequences};
use super::tokens::{CodedOffset, Latest, MIN_MATCH};
use super::tree::{Candidate, Tree};
use crate::kernel::Kernel;
use crate::model::effort::OptimalSearch;
use crate::model::interface::MAX_FRAME_LEN;

/// Prices are worked out afresh for each this many bytes. This block is not a channel's.
const BLOCK: usize = 1 << 16;
/// The longest match that is weighed against others.
const MAX_ENOUGH: usize = 512;
/// Of a match that is long enough, only this many positions at its end enter the tree.
const EDGE: usize = 24;
/// The first block's prices start as a guess, so it is parsed this many times more.
const SETTLING_PASSES: usize = 2;

/// A way to arrive somewhere is one number, so that the cheaper of two is their minimum, which
/// vectorises: the price from the block's start, then the match's length, then its offset.
const PRICE_SHIFT: u32 = 36;
const LEN_SHIFT: u32 = 26;
const UNREACHED: u64 = u64::MAX >> 1;
const _: () = {
    assert!(MAX_ENOUGH < 1 << (PRICE_SHIFT - LEN_SHIFT) && MAX_FRAME_LEN < 1 << LEN_SHIFT);
    let most_per_byte = (4 * MAX_SYMBOL_BITS * BIT) as u64;
    assert!((BLOCK as u64 + 64) * most_per_byte <= 1 << (63 - PRICE_SHIFT));
};

/// The coder's state at a position, along one way there.
#[derive(Clone, Copy, Default)]
struct State {
    /// With the price of ending the run here.
    price: u32,
    /// The literals since the last match.
    run: u32,
    latest: Latest,
}

/// The cheapest ways to a position that end in a match, and in a literal.
#[derive(Clone, Copy, Default)]
struct Ways {
    by_match: State,
    by_literal: State,
}

impl Ways {
    #[inline(always)]
    fn cheaper(&self) -> State {
        let both = [&self.by_match, &self.by_literal];
        *both[usize::from(self.by_literal.price < self.by_match.price)]
    }
}

/// A block that is being parsed. A *place* is a position counted from its start.
#[derive(Clone, Copy)]
struct Block<'a> {
    /// The text, up to the block's end.
    bytes: &'a [u8],
    start: usize,
    prices: &'a Prices,
    /// For each length that is weighed, what it adds to an arrival.
    by_len: &'a [u64],
}

/// Parses frames, keeping scratch memory from one to the next.
#[derive(Default)]
pub struct Parser {
    tree: Tree,
    candidates: Vec<Candidate>,
    /// For each place, where its candidates start.
    firsts: Vec<u32>,
    /// For each place, the cheapest way there that ends in a match.
    arrivals: Vec<u64>,
    ways: Vec<Ways>,
    /// The block's parse.
    matches: Vec<Match>,
}

impl Parser {
    /// Parses `text` into matches of any length.
    pub fn parse(
        &mut self,
        kernel: Kernel,
        text: Text,
        search: OptimalSearch,
        sequences: &mut Sequences,
    ) {
        assert!(search.enough <= MAX_ENOUGH);
        let bytes = text.bytes;
        let limit = bytes.len().saturating_sub(END_MARGIN);
        let first = text.start.max(1);
        self.tree.start(bytes.len(), search);
        let content = &bytes[text.start..];
        let mut past = Statistics::guess(&kernel.count(&content[..content.len().min(BLOCK)]));
        let mut progress = Progress {
            anchor: text.start,
            latest: Latest::FIRST,
        };
        kernel.run(
            #[inline(always)]
            || {
                for at in 1..first.min(limit) {
                    self.tree.search(bytes, at, |_| ());
                }
                let mut start = first;
                while start < limit {
                    let end = self.find(bytes, start..limit, search.enough);
                    let mut statistics = past.clone();
                    past.fade();
                    for _ in 0..search.passes + SETTLING_PASSES * usize::from(start == first) {
                        let prices = statistics.prices();
                        let by_len = arrivals_by_len(&prices);
                        let block = Block {
                            bytes: &bytes[..end],
                            start,
                            prices: &prices,
                            by_len: &by_len[..search.enough],
                        };
                        self.choose_matches(block, progress);
                        statistics = past.clone();
                        statistics.add(block.bytes, start, &self.matches, progress);
                    }
                    for &found in &self.matches {
                        sequences.push(kernel, bytes, found);
                        progress.pass(found);
                    }
                    past = statistics;
                    start = end;
                }
            },
        );
    }

    /// Finds the candidates of the first block of the positions that are `left`, and gives its end.
    /// That is further on if a long match runs over it.
    #[inline(always)]
    fn find(&mut self, bytes: &[u8], left: Range<usize>, enough: usize) -> usize {
        self.candidates.clear();
        self.firsts.clear();
        let end = left.end.min(left.start + BLOCK);
        let mut at = left.start;
        while at < end {
            let first = self.candidates.len();
            self.firsts.push(first as u32);
            self.tree
                .search(bytes, at, |candidate| self.candidates.push(candidate));
            let longest = self.candidates[first..].last_mut();
            let Some(long) = longest.filter(|last| last.len as usize >= enough) else {
                at += 1;
                continue;
            };
            long.len = common_len(bytes, at - long.offset as usize, at) as u32;
            let after = at + long.len as usize;
            for inside in (at + 1).max(after - EDGE)..after.min(left.end) {
                self.tree.search(bytes, inside, |_| ());
            }
            let places = after.min(end) - left.start;
            self.firsts.resize(places, self.candidates.len() as u32);
            at = after;
        }
        self.firsts.push(self.candidates.len() as u32);
        at
    }

    fn places(&self) -> usize {
        self.firsts.len() - 1
    }

    /// Replaces the block's matches with the cheapest ones.
    #[inline(always)]
    fn choose_matches(&mut self, block: Block, progress: Progress) {
        let places = self.places();
        self.matches.clear();
        self.arrivals.clear();
        self.arrivals.resize(places + 1 + MAX_ENOUGH, UNREACHED);
        self.ways.resize(places + 1, Ways::default());
        let mut run = (block.start - progress.anchor) as u32;
        let mut latest = progress.latest;
        let mut from = 0;
        while from < places {
            let price = block.prices.run(run);
            let to = self.weigh(block, from, State { price, run, latest });
            self.trace(block.start, from..to);
            if to == places {
                break;
            }
            let long = self.candidates[self.firsts[to + 1] as usize - 1];
            self.matches.push(Match {
                start: (block.start + to) as u32,
                len: long.len,
                offset: long.offset,
            });
            run = 0;
            latest = self.ways[to].cheaper().latest.after(long.offset);
            from = to + long.len as usize;
        }
    }

    /// Prices every way on from a place, and gives the place where it stops: the block's end, or
    /// one whose last candidate is long enough to be taken at once.
    #[inline(always)]
    fn weigh(&mut self, block: Block, from: usize, first: State) -> usize {
        let prices = block.prices;
        let none = State {
            price: u32::MAX / 2,
            ..first
        };
        let mut here = Ways {
            by_match: if first.run == 0 { first } else { none },
            by_literal: if first.run == 0 { none } else { first },
        };
        let places = self.places();
        for place in from..places {
            self.ways[place] = here;
            let at = block.start + place;
            let candidates = self.firsts[place] as usize..self.firsts[place + 1] as usize;
            let candidates = &self.candidates[candidates];
            if candidates
                .last()
                .is_some_and(|last| last.len as usize >= block.by_len.len())
            {
                return place;
            }
            block.offer_matches(at, here.cheaper(), candidates, &mut self.arrivals[place..]);

            let literal_price = prices.literals[usize::from(block.bytes[at])];
            let with_literal = |state: State| State {
                price: state.price - prices.run(state.run)
                    + prices.run(state.run + 1)
                    + literal_price,
                run: state.run + 1,
                ..state
            };
            let longer = Ways {
                by_match: with_literal(here.by_match),
                by_literal: with_literal(here.by_literal),
            };
            here = Ways {
                by_match: self.arrived(place + 1).unwrap_or(none),
                by_literal: longer.cheaper(),
            };
        }
        self.ways[places] = here;
        places
    }

    /// The state after the cheapest match that ends at `place`.
    #[inline(always)]
    fn arrived(&self, place: usize) -> Option<State> {
        let arrival = self.arrivals[place];
        if arrival == UNREACHED {
            return None;
        }
        let last = last_match(arrival);
        let before = self.ways[place - last.len as usize].cheaper();
        Some(State {
            price: (arrival >> PRICE_SHIFT) as u32,
            run: 0,
            latest: before.latest.after(last.offset),
        })
    }

    /// Appends the matches of the cheapest way through some places of the block at `start`.
    #[inline(always)]
    fn trace(&mut self, start: usize, places: Range<usize>) {
        let first = self.matches.len();
        let mut place = places.end;
        loop {
            place = place.saturating_sub(self.ways[place].cheaper().run as usize);
            if place <= places.start {
                break;
            }
            let last = last_match(self.arrivals[place]);
            place -= last.len as usize;
            self.matches.push(Match {
                start: (start + place) as u32,
                len: last.len,
                offset: last.offset,
            });
        }
        self.matches[first..].reverse();
    }
}

impl Block<'_> {
    /// Lowers the `arrivals`, which count from `at`, that a match from `state` there can beat.
    #[inline(always)]
    fn offer_matches(
        &self,
        at: usize,
        state: State,
        candidates: &[Candidate],
        arrivals: &mut [u64],
    ) {
        let visible = &self.bytes[..self.bytes.len().min(at + self.by_len.len() - 1)];
        let mut offer = |lens: Range<usize>, price: u32, offset: u32| {
            let base = u64::from(state.price + price) << PRICE_SHIFT | u64::from(offset);
            for (best, by_len) in arrivals[lens.clone()].iter_mut().zip(&self.by_len[lens]) {
                *best = (*best).min(base + by_len);
            }
        };
        if at + size_of::<u64>() <= self.bytes.len() {
            let word = word_at(self.bytes, at);
            for (rank, offset) in state.latest.offsets().into_iter().enumerate() {
                if let Some(earlier) = at.checked_sub(offset as usize)
                    && start_alike(word_at(self.bytes, earlier), word, MIN_MATCH as u32)
                {
                    let len = common_len(visible, earlier, at);
                    offer(
                        MIN_MATCH..len + 1,
                        self.prices.token(rank, state.run),
                        offset,
                    );
                }
            }
        }
        let mut covered = MIN_MATCH + 1;
        for candidate in candidates {
            let coded = CodedOffset::new(candidate.offset);
            let price = self.prices.token(coded.class, state.run) + coded.bits * BIT;
            let end = (candidate.len as usize).min(visible.len() - at) + 1;
            offer(covered.min(end)..end, price, candidate.offset);
            covered = end;
        }
    }
}

#[inline(always)]
fn arrivals_by_len(prices: &Prices) -> [u64; MAX_ENOUGH] {
    std::array::from_fn(|len| {
        u64::from(prices.match_len(len)) << PRICE_SHIFT | (len as u64) << LEN_SHIFT
    })
}

/// The match that an arrival ends with.
#[inline(always)]
fn last_match(arrival: u64) -> Candidate {
    Candidate {
        len: (arrival >> LEN_SHIFT) as u32 % (1 << (PRICE_SHIFT - LEN_SHIFT)),
        offset: arrival as u32 % (1 << LEN_SHIFT),
    }
}
