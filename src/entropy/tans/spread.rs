//! Laying a table's slots over its states.
//!
//! A symbol with `n` slots numbers them from `n` to `2n - 1`, and they must take states in that
//! order.

use super::{Distribution, STATES};

/// How a table's symbols are laid over its states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Spread {
    /// Duda's tuned spread, which uses the header's finer probabilities.
    #[default]
    Tuned,
    /// The fixed stride of FSE.
    Fast,
}

/// Loops over a symbol's slots run in whole strides of this many, and the next symbol overwrites
/// the excess. That vectorises, and most symbols take one stride, which is easy to predict.
const STRIDE: usize = 16;
/// The tuned spread's keys count states from 0 in pairs. It clamps them to this many from the
/// first, which reaches a quarter of the table beyond either end.
const FIRST_KEY: u16 = 768;
const KEYS: usize = 1536;

/// A value for each slot, the lowest symbol's first, and room for the excess of a stride.
pub(super) type BySlot = [u32; STATES + STRIDE];

/// Gives a symbol's `count` slots, which start at the place `first`, the values from `start` up in
/// steps of `step`.
#[inline(always)]
pub(super) fn fill_slots(values: &mut BySlot, first: usize, count: u32, start: u32, step: u32) {
    // Only the excess can wrap.
    let mut next: [u32; STRIDE] =
        std::array::from_fn(|at| start.wrapping_add(step.wrapping_mul(at as u32)));
    let mut place = first;
    loop {
        values[place..][..STRIDE].copy_from_slice(&next);
        place += STRIDE;
        if place >= first + count as usize {
            return;
        }
        next = next.map(|value| value.wrapping_add(step.wrapping_mul(STRIDE as u32)));
    }
}

/// Which state each slot takes, for those who study a table and do not code with it.
#[cfg(any(test, feature = "cli"))]
pub struct Layout {
    /// The number of slots of each symbol.
    pub slots: [u32; 256],
    /// The state, from 0, of each slot: the lowest symbol's slots first, in their order.
    pub states: [u16; STATES],
}

#[cfg(any(test, feature = "cli"))]
impl Layout {
    /// Quantizes and spreads a distribution.
    pub fn new(distribution: &Distribution, spread: Spread) -> Self {
        let slots = super::quantize(distribution);
        let mut states = [0; STATES];
        spread.lay_out(distribution, &slots, 0, |place, state| {
            states[place] = state
        });
        Self { slots, states }
    }
}

impl Spread {
    /// Calls `put` with the place of each slot, and its state counted from `first_state`.
    #[inline(always)]
    pub(super) fn lay_out(
        self,
        distribution: &Distribution,
        slots: &[u32; 256],
        first_state: u16,
        mut put: impl FnMut(usize, u16),
    ) {
        match self {
            Self::Tuned => tuned(distribution, slots, first_state, put),
            Self::Fast => {
                for (place, state) in fast(slots).into_iter().enumerate() {
                    put(place, first_state + state);
                }
            }
        }
    }
}

/// Duda's tuned spread. Slot `i` of a symbol belongs near the state `1 / (p ln(1 + 1/i))`, which is
/// within a hair of `(i + 1/2) / p`. A counting sort on that takes linear time.
#[inline(always)]
fn tuned(
    distribution: &Distribution,
    slots: &[u32; 256],
    first_state: u16,
    mut put: impl FnMut(usize, u16),
) {
    // In pairs of states, with 16 bits after the point.
    let mut positions: BySlot = [0; _];
    let mut first = 0;
    for (&count, &units) in slots.iter().zip(distribution.units()) {
        if let Some(half_step) = (1u32 << 30).checked_div(units) {
            let start = (2 * count + 1).wrapping_mul(half_step);
            fill_slots(&mut positions, first, count, start, 2 * half_step);
            first += count as usize;
        }
    }
    let mut keys = [0; STATES];
    for (key, position) in keys.iter_mut().zip(&positions) {
        let whole = (position >> 16) as u16;
        *key = whole.saturating_sub(FIRST_KEY).min(KEYS as u16 - 1);
    }

    // A slot's state is its rank among the slots of its key, plus the slots of lower keys. Stores
    // are what takes the time here, so the ranks are written four at a time. The counters are as
    // many as the states only so that a mask can stand for a bounds check.
    let mut by_key = [0u32; STATES];
    let mut ranks = [0; STATES];
    let (rank_fours, _) = ranks.as_chunks_mut::<4>();
    let (key_fours, _) = keys.as_chunks::<4>();
    for (ranks, keys) in rank_fours.iter_mut().zip(key_fours) {
        let mut joined = 0;
        for (at, &key) in keys.iter().enumerate() {
            let count = &mut by_key[usize::from(key) % STATES];
            joined |= u64::from(*count) << (16 * at);
            *count += 1;
        }
        *ranks = split_in_four(joined);
    }
    let mut first_states = [0; STATES];
    for (narrow, &count) in first_states.iter_mut().zip(&by_key[..KEYS]) {
        *narrow = count as u16;
    }
    sum_those_before(first_state, &mut first_states[..KEYS]);
    for (place, (&key, &rank)) in keys.iter().zip(&ranks).enumerate() {
        put(place, first_states[usize::from(key) % STATES] + rank);
    }
}

/// Replaces each count with `start` plus the sum of those before it. The counts come in fours.
#[inline(always)]
fn sum_those_before(start: u16, counts: &mut [u16]) {
    // Multiplying four counts by this adds each to those above it.
    const EACH: u64 = 0x0001_0001_0001_0001;
    let mut before = u64::from(start);
    let (fours, _) = counts.as_chunks_mut::<4>();
    for four in fours {
        let highest_first = four.iter().rev();
        let joined = highest_first.fold(0, |joined, &count| joined << 16 | u64::from(count));
        *four = split_in_four((joined + before).wrapping_mul(EACH) - joined);
        before += joined.wrapping_mul(EACH) >> 48;
    }
}

#[inline(always)]
fn split_in_four(joined: u64) -> [u16; 4] {
    [0, 16, 32, 48].map(|place| (joined >> place) as u16)
}

/// FSE's spread. Gives the state of each slot.
fn fast(slots: &[u32; 256]) -> [u16; STATES] {
    // It is odd, so it visits every state of a table whose size is a power of two.
    const JUMP: usize = STATES / 2 + STATES / 8 + 3;
    let mut symbol_at = [0u8; STATES];
    let mut next_place = [0; 256];
    let mut first = 0;
    for (symbol, &count) in slots.iter().enumerate() {
        next_place[symbol] = first;
        for place in first..first + count as usize {
            symbol_at[place * JUMP % STATES] = symbol as u8;
        }
        first += count as usize;
    }
    let mut states = [0; STATES];
    for (state, &symbol) in symbol_at.iter().enumerate() {
        let place = &mut next_place[usize::from(symbol)];
        states[*place] = state as u16;
        *place += 1;
    }
    states
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn every_state_is_taken_once_and_each_symbol_keeps_its_order() {
        let mut random = Random::new(6);
        for spread in [Spread::Tuned, Spread::Fast].repeat(300) {
            let layout = Layout::new(&Distribution::new(&random.counts()), spread);
            let mut rest = &layout.states[..];
            for count in layout.slots {
                assert!(rest.split_off(..count as usize).unwrap().is_sorted());
            }
            let mut sorted = layout.states;
            sorted.sort_unstable();
            assert!(sorted.into_iter().eq(0..STATES as u16));
        }
    }

    #[test]
    fn tuning_puts_a_rare_symbol_last_and_a_likelier_singleton_early() {
        let mut weights = [0; 256];
        weights[..3].copy_from_slice(&[1, 45, 65490]);
        let layout = Layout::new(&Distribution::new(&weights), Spread::Tuned);
        assert_eq!(layout.slots[..3], [1, 1, 2046]);
        assert_eq!(layout.states[0], 2047);
        assert!(
            (130..145).contains(&layout.states[1]),
            "1.5 / p is 2048 + 136"
        );
    }
}
