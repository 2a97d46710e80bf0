//! Symbol spreads. Each makes a key: the symbol of every state from L to 2L - 1.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::iter::repeat_n;

use super::prefix::limited_lengths;
use super::quantize::Rank;

/// The keyed spread shuffles runs of this many states, which keeps every symbol near its place.
const KEYED_RUN: usize = 8;

/// A way to lay symbols over states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spread {
    Huffman,
    RangeUp,
    RangeDown,
    Fast,
    FastLow,
    Precise,
    Tuned,
    TunedSorted,
    TunedApprox,
    TunedIterated,
    Baseline,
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

    /// The key for probabilities `p` and their `slots`, none of them zero, or why there is none at this size.
    /// `Huffman` and `Baseline` take only the sum of the slots. `TunedIterated` gives the key that it starts from.
    pub fn key(self, p: &[f64], slots: &[u32], seed: u64) -> Result<Vec<u32>, String> {
        let states: usize = slots.iter().map(|&count| count as usize).sum();
        let size = states as f64;
        // Duda's equation 12: where Pr(x) ~ 1/x puts the appearance of a symbol that is reached from sub-range i.
        let sub_range = |symbol: usize, appearance: u32| f64::from(slots[symbol] + appearance);
        let preferred = |symbol: usize, appearance| {
            1.0 / (p[symbol] * (1.0 / sub_range(symbol, appearance)).ln_1p())
        };
        let even = |symbol: usize, appearance| {
            (f64::from(appearance) + 0.5) * size / f64::from(slots[symbol])
        };
        Ok(match self {
            Self::Huffman => huffman(p, states)?,
            Self::RangeUp => ranges(slots).collect(),
            Self::RangeDown => ranges(slots).rev().collect(),
            Self::Fast => strided(slots, states, |_| false)?,
            Self::FastLow => strided(slots, states, |symbol| {
                slots[symbol] == 1 && p[symbol] * size < 1.0
            })?,
            Self::Precise => bucketed(slots, states, even),
            Self::Tuned => bucketed(slots, states, |symbol, appearance| {
                preferred(symbol, appearance) - size
            }),
            Self::TunedSorted | Self::TunedIterated => sorted(slots, preferred),
            Self::TunedApprox => sorted(slots, |symbol, appearance| {
                sub_range(symbol, appearance) / p[symbol]
            }),
            Self::Baseline => baseline(p, states),
            Self::Keyed => {
                let mut key = bucketed(slots, states, even);
                let mut random = fastrand::Rng::with_seed(seed);
                key.chunks_mut(KEYED_RUN)
                    .for_each(|run| random.shuffle(run));
                key
            }
        })
    }
}

fn ranges(slots: &[u32]) -> impl DoubleEndedIterator<Item = u32> {
    slots
        .iter()
        .enumerate()
        .flat_map(|(symbol, &count)| repeat_n(symbol as u32, count as usize))
}

/// The best prefix code that fits the table. With the longest codes first, every range starts at a multiple of its
/// size, so the automaton is that code's decoder.
fn huffman(p: &[f64], states: usize) -> Result<Vec<u32>, String> {
    if !states.is_power_of_two() {
        return Err("a prefix code needs a power of two of states".into());
    }
    let lengths = limited_lengths(p, states.ilog2());
    let mut order: Vec<usize> = (0..p.len()).collect();
    order.sort_by_key(|&symbol| Reverse(lengths[symbol]));
    Ok(order
        .into_iter()
        .flat_map(|symbol| repeat_n(symbol as u32, states >> lengths[symbol]))
        .collect())
}

/// FSE's walk with a fixed step. The `low` symbols take the top states, which the walk then passes over.
fn strided(slots: &[u32], states: usize, low: impl Fn(usize) -> bool) -> Result<Vec<u32>, String> {
    let step = states / 2 + states / 8 + 3;
    let (mut divisor, mut rest) = (step, states);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    if divisor > 1 {
        return Err(format!(
            "its step of {step} does not reach all of {states} states"
        ));
    }
    let mut key = vec![0; states];
    let mut top = states;
    for symbol in (0..slots.len()).filter(|&symbol| low(symbol)) {
        top -= 1;
        key[top] = symbol as u32;
    }
    let walk = std::iter::successors(Some(0), |position| Some((position + step) % states));
    let symbols = ranges(slots).filter(|&symbol| !low(symbol as usize));
    for (symbol, position) in symbols.zip(walk.take(states).filter(|&position| position < top)) {
        key[position] = symbol;
    }
    Ok(key)
}

/// A counting sort of all appearances on their rounded `position`. Within a bucket, higher symbols come first.
fn bucketed(slots: &[u32], states: usize, position: impl Fn(usize, u32) -> f64) -> Vec<u32> {
    let appearances = slots
        .iter()
        .enumerate()
        .flat_map(|(symbol, &count)| (0..count).map(move |nth| (symbol, nth)));
    let last = states as u32 - 1;
    let buckets: Vec<u32> = appearances
        .map(|(symbol, nth)| (position(symbol, nth).round() as u32).min(last))
        .collect();
    let mut ends = vec![0u32; states];
    for &bucket in &buckets {
        ends[bucket as usize] += 1;
    }
    for bucket in 1..states {
        ends[bucket] += ends[bucket - 1];
    }
    let mut key = vec![0; states];
    for (symbol, bucket) in ranges(slots).zip(buckets) {
        ends[bucket as usize] -= 1;
        key[ends[bucket as usize] as usize] = symbol;
    }
    key
}

/// All appearances in order of `position`, which rises for each symbol. In a tie, lower symbols come first.
fn sorted(slots: &[u32], position: impl Fn(usize, u32) -> f64) -> Vec<u32> {
    let entry = |symbol: usize, nth: u32| Reverse((Rank(position(symbol, nth)), symbol, nth));
    let mut heap: BinaryHeap<_> = (0..slots.len()).map(|symbol| entry(symbol, 0)).collect();
    let mut key = Vec::new();
    while let Some(mut first) = heap.peek_mut() {
        let Reverse((_, symbol, nth)) = *first;
        key.push(symbol as u32);
        if nth + 1 < slots[symbol] {
            *first = entry(symbol, nth + 1);
        } else {
            PeekMut::pop(first);
        }
    }
    key
}

/// Blanes's Algorithm 3: each symbol is due every 1/p states, and the last states go to those that never came due.
fn baseline(p: &[f64], states: usize) -> Vec<u32> {
    let mut heap: BinaryHeap<_> = (0..p.len())
        .map(|symbol| Reverse((Rank(0.5 / p[symbol]), symbol)))
        .collect();
    let mut placed = vec![false; p.len()];
    let mut missing = p.len();
    let mut key = Vec::with_capacity(states);
    while key.len() < states {
        let mut first = heap
            .peek_mut()
            .expect("a symbol leaves the heap only while another is missing");
        let Reverse((Rank(due), symbol)) = *first;
        if placed[symbol] && missing >= states - key.len() {
            PeekMut::pop(first);
            continue;
        }
        *first = Reverse((Rank(due + 1.0 / p[symbol]), symbol));
        missing -= usize::from(!placed[symbol]);
        placed[symbol] = true;
        key.push(symbol as u32);
    }
    key
}
