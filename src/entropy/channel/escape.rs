//! One symbol for all the bytes that are too rare for a slot of their own.

use crate::entropy::header::LEAST_PROBABILITY;
use crate::kernel::bytes::{ByteSet, Counts};
use crate::support::cost::{float, log2, sum};
use std::f32::consts::LOG2_E;

/// Rare bytes that are coded as one of them, and then again, as themselves, in a channel of their own.
pub struct Escape {
    pub value: u8,
    pub rare: ByteSet,
}

/// The bits lost by giving a whole slot, worth `least` counts, to a symbol with fewer.
#[inline(always)]
fn slot_loss(count: f32, least: f32) -> f32 {
    if count > 0.0 && count < least {
        (least - count) * LOG2_E - count * log2(least / count)
    } else {
        0.0
    }
}

impl Escape {
    /// If an escape gains more than `charge` bits, moves the rare bytes' counts to its value. Where it can, it keeps
    /// the `earlier` value, so that a history header sees no change.
    #[inline(always)]
    pub fn apply(counts: &mut Counts, earlier: Option<u8>, charge: f32) -> Option<Self> {
        let least = LEAST_PROBABILITY * float(counts.iter().sum());
        let rare = counts.map(
            #[inline(always)]
            |count| if float(count) < least { count } else { 0 },
        );
        let (escaped, symbols) = (
            float(rare.iter().sum()),
            float(crate::support::cost::present(&rare)),
        );
        // The escaped bytes are stored, or share a table with those of other blocks, which fits them only roughly.
        let own_entropy = crate::support::cost::entropy(&rare);
        let side_loss = (8.0 * escaped - own_entropy).min(0.6 * escaped + 4.0 * symbols + 100.0);
        let saved = sum(
            #[inline(always)]
            |symbol| slot_loss(float(rare[symbol]), least),
        );
        if symbols < 2.0 || saved + 2.0 * symbols - slot_loss(escaped, least) - side_loss < charge {
            return None;
        }
        let mut members = (0..=255).filter(|&byte| rare[usize::from(byte)] > 0);
        let value = earlier
            .filter(|&value| float(counts[usize::from(value)]) < least)
            .or(members.clone().next())?;
        counts
            .iter_mut()
            .zip(rare)
            .for_each(|(count, rare)| *count -= rare);
        counts[usize::from(value)] = rare.iter().sum();
        Some(Self {
            value,
            rare: members.by_ref().collect(),
        })
    }
}
