//! One symbol for all the bytes that are too rare for a slot of their own.

use crate::entropy::header::LEAST_PROBABILITY;
use crate::kernel::bytes::{ByteSet, Counts};
use crate::support::cost::{entropy, float, log2, present, sum, without};
use std::f32::consts::LOG2_E;

/// The bits that a block's header saves for each symbol that it need not describe.
const SAVED_PER_SYMBOL: f32 = 2.0;
/// Escaped bytes share a table with those of other blocks, which fits them only roughly. That costs
/// about this many bits for each byte, for each symbol, and in any case.
const MISFIT_PER_BYTE: f32 = 0.6;
const MISFIT_PER_SYMBOL: f32 = 4.0;
const MISFIT_BITS: f32 = 100.0;

/// Rare bytes are coded as one value, and then again, as themselves, in a channel of their own.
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

/// The bits saved by escaping the `rare` symbols, each of which has fewer counts than `least`.
#[inline(always)]
fn gain(rare: &Counts, least: f32) -> f32 {
    let escaped = float(rare.iter().sum());
    let symbols = float(present(rare));
    let own_slots_loss = sum(
        #[inline(always)]
        |symbol| slot_loss(float(rare[symbol]), least),
    );
    let stored_loss = 8.0 * escaped - entropy(rare);
    let coded_loss = MISFIT_PER_BYTE * escaped + MISFIT_PER_SYMBOL * symbols + MISFIT_BITS;
    own_slots_loss + SAVED_PER_SYMBOL * symbols
        - slot_loss(escaped, least)
        - stored_loss.min(coded_loss)
}

impl Escape {
    /// If an escape gains more than `charge` bits, moves the rare bytes' counts to its value. Where
    /// it can, it keeps the `earlier` value, so that a history header sees no change.
    #[inline(always)]
    pub fn apply(counts: &mut Counts, earlier: Option<u8>, charge: f32) -> Option<Self> {
        let least = LEAST_PROBABILITY * float(counts.iter().sum());
        let rare = counts.map(
            #[inline(always)]
            |count| if float(count) < least { count } else { 0 },
        );
        if present(&rare) < 2 || gain(&rare, least) < charge {
            return None;
        }
        let members = (0..=255).filter(|&byte| rare[usize::from(byte)] > 0);
        let still_rare = earlier.filter(|&value| float(counts[usize::from(value)]) < least);
        let value = still_rare.or(members.clone().next())?;
        *counts = without(counts, &rare);
        counts[usize::from(value)] = rare.iter().sum();
        Some(Self {
            value,
            rare: members.collect(),
        })
    }
}
