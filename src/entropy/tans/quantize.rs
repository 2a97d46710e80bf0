//! From probabilities to whole slots.

use super::STATES;

/// A probability is in units of 2 to the minus this.
const UNIT_BITS: u32 = 16;
/// A scale is the slots for a probability of 1, in quarters. It is below 2^14, twice the table.
const SCALE_BITS: u32 = 14;
/// The bits after the point in a probability times a scale.
const FRACTION_BITS: u32 = UNIT_BITS + 2;

/// The probability of each byte value. They sum to within 256 units of 1, and 0 means absent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Distribution {
    units: [u32; 256],
}

impl Distribution {
    /// Normalises weights, which sum to at least 1 and less than 2^32. A weight of 0 means absent.
    #[inline(always)]
    pub fn new(weights: &[u32; 256]) -> Self {
        // The units for a weight of 1, with 32 bits after the point.
        let factor = (1 << (UNIT_BITS + 32)) / u64::from(weights.iter().sum::<u32>());
        let mut units = [0; 256];
        for (units, &weight) in units.iter_mut().zip(weights) {
            let rounded_down = ((u64::from(weight) * factor) >> 32) as u32;
            *units = rounded_down.max(weight.min(1));
        }
        Self { units }
    }

    /// The probabilities, in units of 2^-16.
    #[inline(always)]
    pub fn units(&self) -> &[u32; 256] {
        &self.units
    }
}

/// The nearest whole number of slots, but at least one for a symbol that is present.
#[inline(always)]
fn slots_at(units: u32, scale: u32) -> u32 {
    const HALF: u32 = 1 << (FRACTION_BITS - 1);
    ((units * scale + HALF) >> FRACTION_BITS).max(units.min(1))
}

/// Gives each present symbol at least one slot, and all of them [`STATES`].
///
/// Rounding `p · scale` to the nearest count is the least squared error weighted by `1 / p` for
/// whatever total it gives, so it remains to find the scale. The few slots that the next scale
/// would overshoot go to the lowest symbols.
#[inline(always)]
pub fn quantize(distribution: &Distribution) -> [u32; 256] {
    let units = distribution.units();
    let mut scale = 0;
    for bit in (0..SCALE_BITS).rev() {
        let trial = scale | 1 << bit;
        let total: u32 = units.iter().map(|&units| slots_at(units, trial)).sum();
        scale |= u32::from(total <= STATES as u32) << bit;
    }
    let mut slots = [0; 256];
    let mut gains = [0; 256];
    for symbol in 0..256 {
        slots[symbol] = slots_at(units[symbol], scale);
        gains[symbol] = slots_at(units[symbol], scale + 1) - slots[symbol];
    }
    let mut left = STATES as u32 - slots.iter().sum::<u32>();
    for (slots, gain) in slots.iter_mut().zip(gains) {
        if left == 0 {
            break;
        }
        *slots += gain;
        left -= gain;
    }
    slots
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn fills_the_table_and_keeps_every_symbol() {
        let mut random = Random::new(5);
        for _ in 0..2000 {
            let counts = random.counts();
            let slots = quantize(&Distribution::new(&counts));
            assert_eq!(slots.iter().sum::<u32>(), STATES as u32);
            assert!((0..256).all(|symbol| (slots[symbol] == 0) == (counts[symbol] == 0)));
        }
    }

    #[test]
    fn rounds_to_the_nearest_slot_and_favours_low_symbols_in_a_tie() {
        let mut weights = [0; 256];
        weights[..4].copy_from_slice(&[4, 16, 16, 64]);
        assert_eq!(
            quantize(&Distribution::new(&weights))[..5],
            [82, 328, 328, 1310, 0]
        );
        weights[..4].copy_from_slice(&[1, 1, 1, 0]);
        assert_eq!(
            quantize(&Distribution::new(&weights))[..4],
            [683, 683, 682, 0]
        );
    }
}
