//! The optimal parser: the cheapest path through a block, at the prices of the tables that the parse will get.
//!
//! A block's matches are found once. It is then parsed, priced by that parse, and parsed again.

use super::matching::{END_MARGIN, common_len, word_at};
use super::prices::{BIT, MAX_SYMBOL_BITS, Prices, Statistics};
use super::sequences::{Match, Sequences, after_offset, classify};
use super::tree::{Candidate, Tree};
use crate::kernel::Kernel;
use crate::kernel::copy::{MIN_MATCH, REPEATS};
use crate::model::effort::OptimalSearch;

const BLOCK: usize = 1 << 16;
/// The longest match that is weighed against others.
const MAX_ENOUGH: usize = 512;
/// Of a match that is long enough, only this many positions at its end enter the tree.
const EDGE: usize = 24;

/// A way to arrive somewhere is one number, so that the cheaper of two is their minimum, which vectorises:
/// the price from the block's start, then the match's length, then its offset.
const PRICE_SHIFT: u32 = 36;
const LEN_SHIFT: u32 = 26;
const _: () = assert!(
    MAX_ENOUGH < 1 << (PRICE_SHIFT - LEN_SHIFT)
        && crate::model::interface::MAX_FRAME_LEN < 1 << LEN_SHIFT
);
const _: () =
    assert!((BLOCK as u64 + 64) * (4 * MAX_SYMBOL_BITS * BIT) as u64 <= 1 << (63 - PRICE_SHIFT));
const UNREACHED: u64 = u64::MAX >> 1;

/// The coder's state at a position, along one way there.
#[derive(Clone, Copy, Default)]
struct State {
    /// With the price of ending the run here.
    price: u32,
    /// The literals since the last match.
    run: u32,
    latest: [u32; REPEATS],
}

/// Parses frames, keeping scratch memory from one to the next.
#[derive(Default)]
pub struct Parser {
    tree: Tree,
    candidates: Vec<Candidate>,
    /// For each position of the block, where its candidates start.
    firsts: Vec<u32>,
    /// For each position, the cheapest way there that ends in a match.
    arrivals: Vec<u64>,
    /// For each position, the cheapest state after a match and the cheapest after a literal.
    states: Vec<[State; 2]>,
}

impl Parser {
    /// Parses `bytes` into matches of any length.
    pub fn parse(
        &mut self,
        kernel: Kernel,
        bytes: &[u8],
        effort: OptimalSearch,
        sequences: &mut Sequences,
    ) {
        let (limit, enough) = (
            bytes.len().saturating_sub(END_MARGIN),
            effort.enough.min(MAX_ENOUGH),
        );
        self.tree
            .start(bytes.len(), effort.hash_len, effort.depth, enough);
        let mut past = Statistics::guess(&kernel.count(&bytes[..bytes.len().min(BLOCK)]));
        let (mut start, mut matches) = (1, Vec::new());
        kernel.run(
            #[inline(always)]
            || {
                while start < limit {
                    let end = self.find(bytes, start, limit, enough);
                    let mut statistics = past.clone();
                    past.fade();
                    for _ in 0..effort.passes + 2 * usize::from(start == 1) {
                        let state = State {
                            price: 0,
                            run: (start - sequences.end()) as u32,
                            latest: sequences.latest(),
                        };
                        self.cheapest(
                            &bytes[..end],
                            start,
                            state,
                            &statistics.prices(),
                            enough,
                            &mut matches,
                        );
                        statistics = past.clone();
                        statistics.add(
                            &bytes[..end],
                            start,
                            &matches,
                            sequences.end(),
                            sequences.latest(),
                        );
                    }
                    sequences.extend(bytes, &matches);
                    (past, start) = (statistics, end);
                }
            },
        );
    }

    /// Finds the candidates of the block at `start`, and gives its end. That is further on if a long match runs over it.
    #[inline(always)]
    fn find(&mut self, bytes: &[u8], start: usize, limit: usize, enough: usize) -> usize {
        self.candidates.clear();
        self.firsts.clear();
        let (mut at, end) = (start, limit.min(start + BLOCK));
        while at < end {
            let first = self.candidates.len();
            self.firsts.push(first as u32);
            self.tree
                .search(bytes, at, |candidate| self.candidates.push(candidate));
            at += 1;
            if let Some(long) = self.candidates[first..]
                .last_mut()
                .filter(|last| last.len as usize >= enough)
            {
                long.len = common_len(bytes, at - 1 - long.offset as usize, at - 1) as u32;
                let after = at - 1 + long.len as usize;
                for inside in at.max(after - EDGE)..after.min(limit) {
                    self.tree.search(bytes, inside, |_| ());
                }
                self.firsts
                    .resize(after.min(end) - start, self.candidates.len() as u32);
                at = after;
            }
        }
        self.firsts.push(self.candidates.len() as u32);
        at
    }

    /// Replaces `matches` with the cheapest parse of `bytes` from `start`.
    #[inline(always)]
    fn cheapest(
        &mut self,
        bytes: &[u8],
        start: usize,
        mut state: State,
        prices: &Prices,
        enough: usize,
        matches: &mut Vec<Match>,
    ) {
        let by_len: [u64; MAX_ENOUGH] = std::array::from_fn(|len| {
            u64::from(prices.match_len(len)) << PRICE_SHIFT | (len as u64) << LEN_SHIFT
        });
        let len = self.firsts.len() - 1;
        matches.clear();
        self.arrivals.clear();
        self.arrivals.resize(len + 1 + MAX_ENOUGH, UNREACHED);
        self.states.resize(len + 1, Default::default());
        let mut from = 0;
        while from < len {
            let (to, long) = self.weigh(bytes, start, from, state, prices, &by_len[..enough]);
            state = self.trace(start, from, to, matches);
            from = to;
            if let Some(Candidate {
                len: long_len,
                offset,
            }) = long
            {
                matches.push(Match {
                    start: (start + to) as u32,
                    len: long_len,
                    offset,
                });
                let latest = after_offset(state.latest, offset);
                (state, from) = (
                    State {
                        price: 0,
                        run: 0,
                        latest,
                    },
                    to + long_len as usize,
                );
            }
        }
    }

    /// Prices every way on from position `from` of the block, until its end or a match that is long enough.
    #[inline(always)]
    fn weigh(
        &mut self,
        bytes: &[u8],
        start: usize,
        from: usize,
        first: State,
        prices: &Prices,
        by_len: &[u64],
    ) -> (usize, Option<Candidate>) {
        let (len, none) = (
            self.firsts.len() - 1,
            State {
                price: u32::MAX / 2,
                ..first
            },
        );
        let first = State {
            price: prices.run(first.run),
            ..first
        };
        let mut here = if first.run == 0 {
            [first, none]
        } else {
            [none, first]
        };
        for place in from..len {
            self.states[place] = here;
            let (at, candidates) = (
                start + place,
                &self.candidates[self.firsts[place] as usize..self.firsts[place + 1] as usize],
            );
            if let Some(&long) = candidates
                .last()
                .filter(|last| last.len as usize >= by_len.len())
            {
                return (place, Some(long));
            }
            let (visible, arrivals) = (
                &bytes[..bytes.len().min(at + by_len.len() - 1)],
                &mut self.arrivals[place..][..by_len.len()],
            );
            let mut offer = |lens: std::ops::Range<usize>, price: u32, offset: u32| {
                let base = u64::from(price) << PRICE_SHIFT | u64::from(offset);
                arrivals[lens.clone()]
                    .iter_mut()
                    .zip(&by_len[lens])
                    .for_each(|(best, by_len)| *best = (*best).min(base + by_len));
            };
            let state = here[usize::from(here[1].price < here[0].price)];
            if at + 8 <= bytes.len() {
                for (class, offset) in state
                    .latest
                    .into_iter()
                    .enumerate()
                    .filter(|&(_, offset)| offset as usize <= at)
                {
                    if (word_at(bytes, at - offset as usize) ^ word_at(bytes, at)) as u16 == 0 {
                        let len = common_len(visible, at - offset as usize, at);
                        offer(
                            MIN_MATCH..len + 1,
                            state.price + prices.token(class, state.run),
                            offset,
                        );
                    }
                }
            }
            let mut covered = MIN_MATCH + 1;
            for candidate in candidates {
                let (class, bits, _) = classify(candidate.offset);
                let end = (candidate.len as usize).min(visible.len() - at) + 1;
                offer(
                    covered.min(end)..end,
                    state.price + prices.token(class, state.run) + bits * BIT,
                    candidate.offset,
                );
                covered = end;
            }
            let literal = |state: State| State {
                price: state.price - prices.run(state.run)
                    + prices.run(state.run + 1)
                    + prices.literals[usize::from(bytes[at])],
                run: state.run + 1,
                ..state
            };
            let [a, b] = here.map(literal);
            here = [
                self.arrived(place + 1).unwrap_or(none),
                if a.price <= b.price { a } else { b },
            ];
        }
        self.states[len] = here;
        (len, None)
    }

    /// The state after the cheapest match that ends at `place`.
    #[inline(always)]
    fn arrived(&self, place: usize) -> Option<State> {
        let (len, offset) =
            unpack(Some(self.arrivals[place]).filter(|&arrival| arrival != UNREACHED)?);
        let before = self.states[place - len];
        let latest = before[usize::from(before[1].price < before[0].price)].latest;
        let price = (self.arrivals[place] >> PRICE_SHIFT) as u32;
        Some(State {
            price,
            run: 0,
            latest: after_offset(latest, offset),
        })
    }

    /// Appends the matches of the cheapest way from `from` to `to`, and gives the state that it ends in.
    #[inline(always)]
    fn trace(&self, start: usize, from: usize, to: usize, matches: &mut Vec<Match>) -> State {
        let cheaper = |place: usize| {
            self.states[place]
                [usize::from(self.states[place][1].price < self.states[place][0].price)]
        };
        let (first, mut place) = (matches.len(), to);
        loop {
            place = place.saturating_sub(cheaper(place).run as usize);
            if place <= from {
                break;
            }
            let (len, offset) = unpack(self.arrivals[place]);
            place -= len;
            matches.push(Match {
                start: (start + place) as u32,
                len: len as u32,
                offset,
            });
        }
        matches[first..].reverse();
        cheaper(to)
    }
}

/// The length and offset of the match that an arrival ends with.
#[inline(always)]
fn unpack(arrival: u64) -> (usize, u32) {
    (
        (arrival >> LEN_SHIFT) as usize % (1 << (PRICE_SHIFT - LEN_SHIFT)),
        arrival as u32 % (1 << LEN_SHIFT),
    )
}
