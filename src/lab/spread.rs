//! Symbol spreads. Each makes a key: the symbol of every state from L to 2L - 1.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::iter::repeat_n;

use super::ordered::Ordered;
use super::prefix::limited_lengths;
use super::quantize::total;

/// The keyed spread shuffles runs of this many states, which keeps every symbol near its place.
const KEYED_RUN: usize = 8;

/// A way to lay symbols over states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spread {
    /// The best prefix code that fits the table.
    Huffman,
    /// Each symbol's slots together, by rising symbol.
    RangeUp,
    /// Each symbol's slots together, by falling symbol.
    RangeDown,
    /// FSE's walk with a fixed step.
    Fast,
    /// `Fast`, with the rarest symbols in the top states.
    FastLow,
    /// Each symbol's slots evenly spaced.
    Precise,
    /// Each slot near the state that suits its symbol's true probability.
    Tuned,
    /// `Tuned`, with a full sort in place of buckets.
    TunedSorted,
    /// `TunedSorted`, without the logarithm.
    TunedApprox,
    /// `TunedSorted`, sorted again by the states' real probabilities.
    TunedIterated,
    /// Blanes's Algorithm 3.
    Baseline,
    /// `Precise`, shuffled a little by a seed.
    Keyed,
}

impl Spread {
    /// Every spread, in the order of the report.
    pub const ALL: [Self; 12] = [
        Self::Huffman,
        Self::RangeUp,
        Self::RangeDown,
        Self::Fast,
        Self::FastLow,
        Self::Precise,
        Self::Tuned,
        Self::TunedSorted,
        Self::TunedApprox,
        Self::TunedIterated,
        Self::Baseline,
        Self::Keyed,
    ];

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Huffman => "huffman",
            Self::RangeUp => "range-up",
            Self::RangeDown => "range-down",
            Self::Fast => "fast",
            Self::FastLow => "fast-low",
            Self::Precise => "precise",
            Self::Tuned => "tuned",
            Self::TunedSorted => "tuned-sorted",
            Self::TunedApprox => "tuned-approx",
            Self::TunedIterated => "tuned-iterated",
            Self::Baseline => "baseline",
            Self::Keyed => "keyed",
        }
    }

    /// The key for the probabilities `p` and their `slots`, or why there is none at this size.
    ///
    /// Every symbol has a slot. `Huffman` and `Baseline` use only the sum of the slots.
    /// `TunedIterated` gives the key that its search starts from.
    pub fn key(self, p: &[f64], slots: &[u32], seed: u64) -> Result<Vec<u32>, String> {
        let states = total(slots);
        let size = states as f64;
        let source = |slot: Slot| f64::from(slots[slot.symbol] + slot.index);
        // Duda's equation 12: the state that suits a slot, if Pr(x) ~ 1/x.
        let tuned = |slot: Slot| 1.0 / (p[slot.symbol] * (1.0 / source(slot)).ln_1p());
        let even =
            |slot: Slot| (f64::from(slot.index) + 0.5) * size / f64::from(slots[slot.symbol]);
        let is_low = |symbol: usize| slots[symbol] == 1 && p[symbol] * size < 1.0;
        Ok(match self {
            Self::Huffman => huffman(p, states)?,
            Self::RangeUp => ranges(slots).collect(),
            Self::RangeDown => ranges(slots).rev().collect(),
            Self::Fast => strided(slots, |_| false)?,
            Self::FastLow => strided(slots, is_low)?,
            Self::Precise => bucketed(slots, even),
            Self::Tuned => bucketed(slots, |slot| tuned(slot) - size),
            Self::TunedSorted | Self::TunedIterated => sorted(slots, tuned),
            Self::TunedApprox => sorted(slots, |slot| source(slot) / p[slot.symbol]),
            Self::Baseline => baseline(p, states),
            Self::Keyed => shuffled(bucketed(slots, even), seed),
        })
    }
}

/// One of a symbol's slots, which are counted from 0.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    symbol: usize,
    index: u32,
}

/// A slot that waits for a state. The lowest position goes first, and in a tie the lowest symbol.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    position: Ordered,
    slot: Slot,
}

fn waiting(slot: Slot, position: f64) -> Reverse<Waiting> {
    let position = Ordered(position);
    Reverse(Waiting { position, slot })
}

impl Slot {
    fn first(symbol: usize) -> Self {
        Self { symbol, index: 0 }
    }

    fn next(mut self) -> Self {
        self.index += 1;
        self
    }
}

/// Each symbol, as many times as it has slots.
fn ranges(slots: &[u32]) -> impl DoubleEndedIterator<Item = u32> {
    (0..slots.len()).flat_map(|symbol| repeat_n(symbol as u32, slots[symbol] as usize))
}

/// The best prefix code that fits the table. With the longest codes first, every range starts at a
/// multiple of its size, so the automaton is that code's decoder.
fn huffman(p: &[f64], states: usize) -> Result<Vec<u32>, String> {
    if !states.is_power_of_two() {
        return Err("a prefix code needs a power of two of states".into());
    }
    let lengths = limited_lengths(p, states.ilog2());
    let mut order: Vec<usize> = (0..p.len()).collect();
    order.sort_by_key(|&symbol| Reverse(lengths[symbol]));
    let range = |symbol: usize| repeat_n(symbol as u32, states >> lengths[symbol]);
    Ok(order.into_iter().flat_map(range).collect())
}

/// FSE's walk with a fixed step. The low symbols take the top states, which the walk passes over.
fn strided(slots: &[u32], is_low: impl Fn(usize) -> bool) -> Result<Vec<u32>, String> {
    let states = total(slots);
    // FSE's own step.
    let step = states / 2 + states / 8 + 3;
    if greatest_common_divisor(step, states) > 1 {
        return Err(format!(
            "its step of {step} does not reach all of {states} states"
        ));
    }
    let mut key = vec![0; states];
    let mut top = states;
    for symbol in (0..slots.len()).filter(|&symbol| is_low(symbol)) {
        top -= 1;
        key[top] = symbol as u32;
    }
    let walk = std::iter::successors(Some(0), |position| Some((position + step) % states));
    let positions = walk.take(states).filter(|&position| position < top);
    let symbols = ranges(slots).filter(|&symbol| !is_low(symbol as usize));
    for (symbol, position) in symbols.zip(positions) {
        key[position] = symbol;
    }
    Ok(key)
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    match b {
        0 => a,
        _ => greatest_common_divisor(b, a % b),
    }
}

/// A counting sort of all slots by their rounded `position`. In a tie, higher symbols come first.
fn bucketed(slots: &[u32], position: impl Fn(Slot) -> f64) -> Vec<u32> {
    let states = total(slots);
    let last_bucket = states as u32 - 1;
    let mut buckets = Vec::with_capacity(states);
    for (symbol, &count) in slots.iter().enumerate() {
        for index in 0..count {
            let nearest = position(Slot { symbol, index }).round() as u32;
            buckets.push(nearest.min(last_bucket));
        }
    }
    let mut ends = vec![0u32; states];
    for &bucket in &buckets {
        ends[bucket as usize] += 1;
    }
    for bucket in 1..states {
        ends[bucket] += ends[bucket - 1];
    }
    let mut key = vec![0; states];
    for (symbol, bucket) in ranges(slots).zip(buckets) {
        let end = &mut ends[bucket as usize];
        *end -= 1;
        key[*end as usize] = symbol;
    }
    key
}

/// All slots in order of `position`, which rises for each symbol.
fn sorted(slots: &[u32], position: impl Fn(Slot) -> f64) -> Vec<u32> {
    let firsts = (0..slots.len()).map(Slot::first);
    let mut heap: BinaryHeap<_> = firsts.map(|slot| waiting(slot, position(slot))).collect();
    let mut key = Vec::new();
    while let Some(mut lowest) = heap.peek_mut() {
        let Reverse(Waiting { slot, .. }) = *lowest;
        key.push(slot.symbol as u32);
        let next = slot.next();
        if next.index < slots[slot.symbol] {
            *lowest = waiting(next, position(next));
        } else {
            PeekMut::pop(lowest);
        }
    }
    key
}

/// Blanes's Algorithm 3: each symbol is due every 1/p states. The last states go to the symbols
/// that never came due.
fn baseline(p: &[f64], states: usize) -> Vec<u32> {
    let first = |symbol| waiting(Slot::first(symbol), 0.5 / p[symbol]);
    let mut heap: BinaryHeap<_> = (0..p.len()).map(first).collect();
    let mut missing_symbols = p.len();
    let mut key = Vec::with_capacity(states);
    while key.len() < states {
        let mut lowest = heap
            .peek_mut()
            .expect("a symbol leaves the heap only while another is missing");
        let Reverse(Waiting { position, slot }) = *lowest;
        if slot.index == 0 {
            missing_symbols -= 1;
        } else if missing_symbols >= states - key.len() {
            PeekMut::pop(lowest);
            continue;
        }
        let Ordered(due) = position;
        *lowest = waiting(slot.next(), due + 1.0 / p[slot.symbol]);
        key.push(slot.symbol as u32);
    }
    key
}

fn shuffled(mut key: Vec<u32>, seed: u64) -> Vec<u32> {
    let mut random = fastrand::Rng::with_seed(seed);
    for run in key.chunks_mut(KEYED_RUN) {
        random.shuffle(run);
    }
    key
}
