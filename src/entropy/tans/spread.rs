//! Laying a table's slots over its states.
//!
//! A symbol with `n` slots numbers them from `n` to `2n - 1`, and they must take states in that order.

use super::{Distribution, STATES, quantize};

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

/// Loops over a symbol's slots run in whole steps of this many, and the next symbol overwrites the excess.
/// That vectorises, and most symbols take one step, which the branch predictor can learn.
pub(super) const STEP: usize = 16;
/// The tuned spread sorts into buckets two states wide. Positions outside this range go to its ends.
const FIRST_BUCKET: u32 = 768;
const BUCKETS: usize = 1536;

/// Which state each slot takes.
pub struct Layout {
    /// The number of slots of each symbol.
    pub slots: [u32; 256],
    /// The state, from 0, of each slot: the lowest symbol's slots first, in their order.
    pub states: [u16; STATES],
}

impl Layout {
    /// Quantizes and spreads a distribution.
    #[inline(always)]
    pub fn new(distribution: &Distribution, spread: Spread) -> Self {
        let slots = quantize(distribution);
        let states = match spread {
            Spread::Tuned => tuned(distribution, &slots),
            Spread::Fast => fast(&slots),
        };
        Self { slots, states }
    }
}

/// Duda's tuned spread. Slot `i` of a symbol belongs near the state `1 / (p ln(1 + 1/i))`, which is within a hair of
/// `(i + 1/2) / p`. A counting sort on that takes linear time.
#[inline(always)]
fn tuned(distribution: &Distribution, slots: &[u32; 256]) -> [u16; STATES] {
    let (mut buckets, mut first) = ([0u16; STATES + STEP], 0);
    for (&count, &units) in slots
        .iter()
        .zip(distribution.units())
        .filter(|&(&count, _)| count > 0)
    {
        let half_step = (1 << 30) / units.max(1);
        for done in (0..count).step_by(STEP) {
            for (at, bucket) in buckets[first + done as usize..][..STEP]
                .iter_mut()
                .enumerate()
            {
                // Only the excess can wrap.
                let position = (2 * (count + done + at as u32) + 1).wrapping_mul(half_step) >> 16;
                *bucket = (position.clamp(FIRST_BUCKET, FIRST_BUCKET + BUCKETS as u32 - 1)
                    - FIRST_BUCKET) as u16;
            }
        }
        first += count as usize;
    }
    // First each bucket's size, and then its next free state.
    let (mut next, mut before, mut states) = ([0u32; STATES], 0, [0; STATES]);
    for &bucket in &buckets[..STATES] {
        next[usize::from(bucket) % STATES] += 1;
    }
    for size in &mut next[..BUCKETS] {
        (*size, before) = (before, before + *size);
    }
    for (state, &bucket) in states.iter_mut().zip(&buckets) {
        let next = &mut next[usize::from(bucket) % STATES];
        *state = *next as u16;
        *next += 1;
    }
    states
}

/// FSE's spread. The stride is odd, so it visits every state of a power-of-two table.
fn fast(slots: &[u32; 256]) -> [u16; STATES] {
    const STRIDE: usize = STATES / 2 + STATES / 8 + 3;
    let (mut symbol_at, mut next_slot, mut first) = ([0u8; STATES], [0; 256], 0);
    for (symbol, &count) in slots.iter().enumerate() {
        next_slot[symbol] = first;
        (first..first + count as usize)
            .for_each(|slot| symbol_at[slot * STRIDE % STATES] = symbol as u8);
        first += count as usize;
    }
    let mut states = [0; STATES];
    for (state, &symbol) in symbol_at.iter().enumerate() {
        let slot = &mut next_slot[usize::from(symbol)];
        states[*slot % STATES] = state as u16;
        *slot += 1;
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
            assert!(
                layout
                    .slots
                    .iter()
                    .all(|&count| rest.split_off(..count as usize).unwrap().is_sorted())
            );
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
