//! "Tables".

use super::header::Probabilities;

pub const STATES: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    Tuned,
    Fast,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    pub symbol: u8,
    pub number: usize,
}

impl Slot {
    pub fn bits(self) -> usize {
        11 - self.number.ilog2() as usize
    }

    pub fn next_state(self, v: usize) -> usize {
        (self.number << self.bits()) + v - STATES
    }
}

/// The slot of each state.
pub type Table = Vec<Slot>;

fn slot_counts(p: &Probabilities) -> [usize; 256] {
    let at = |c: usize| {
        p.map(|p| {
            if p == 0 {
                0
            } else {
                ((p * c + (1 << 17)) >> 18).max(1)
            }
        })
    };
    let sum = |counts: &[usize; 256]| counts.iter().sum::<usize>();
    // The sum never falls as the scale rises, so the largest scale can be found bit by bit.
    let c = (0..14).rev().fold(0, |c, bit| {
        if sum(&at(c + (1 << bit))) <= STATES {
            c + (1 << bit)
        } else {
            c
        }
    });
    let mut counts = at(c);
    let next = at(c + 1);
    let missing = STATES - sum(&counts);
    counts
        .iter_mut()
        .zip(next)
        .filter(|(count, next)| next > count)
        .take(missing)
        .for_each(|(count, _)| *count += 1);
    counts
}

pub fn build(p: &Probabilities, spread: Spread) -> Table {
    let counts = slot_counts(p);
    let slots_of = |(symbol, n): (u8, usize)| (n..2 * n).map(move |number| Slot { symbol, number });
    let mut slots: Table = (0..=255).zip(counts).flat_map(slots_of).collect();
    assert_eq!(
        slots.len(),
        STATES,
        "the document promises a slot for every state"
    );
    match spread {
        Spread::Tuned => {
            let key = |slot: &Slot| {
                ((2 * slot.number + 1) * ((1 << 30) / p[usize::from(slot.symbol)])) >> 16
            };
            slots.sort_by_cached_key(|slot| (key(slot).clamp(768, 2303), slot.symbol, slot.number));
        }
        Spread::Fast => {
            for (j, entry) in slots.clone().into_iter().enumerate() {
                slots[1283 * j % STATES].symbol = entry.symbol;
            }
            let mut next_number = counts;
            for slot in &mut slots {
                slot.number = next_number[usize::from(slot.symbol)];
                next_number[usize::from(slot.symbol)] += 1;
            }
        }
    }
    slots
}
