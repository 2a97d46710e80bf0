//! Listing the different values of a column.

use std::hint::select_unpredictable;

use crate::kernel::Kernel;
use crate::kernel::records::Span;
use crate::model::records::pieces::{WORD, are_same, hash, head, is_at, mix};
use crate::support::buffers::{cleared, scratch};

/// The values after which it is first decided whether to go on. Each later run is twice as long.
const FIRST_RUN: usize = 512;
/// A search gives up after this many slots and lists the value again, which bounds its time.
const MOST_PROBES: usize = 16;
/// The table has this many slots for each entry, or more, so that few searches need a second.
const SLOTS_PER_ENTRY: usize = 4;
/// The values that are looked up together.
const BATCH_LEN: usize = 64;
const FIRST_TABLE_BITS: u32 = 8;
/// A table of this size is emptied when it is full. Its entries then go unfound.
const MOST_TABLE_BITS: u32 = 18;
/// Each new table is this many times as large as the last.
const GROWTH: usize = 4;
/// A list is given up if it has more values than this for each repeat so far, and seems to end with
/// more than the next many.
const VALUES_PER_REPEAT_SO_FAR: u64 = 12;
const VALUES_PER_REPEAT: u64 = 4;

pub struct List {
    /// In the order of their first use.
    pub entries: Vec<Span>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// The value itself if it fits, and otherwise its hash.
    key: u64,
    /// 0 in an empty slot.
    len_plus_one: u32,
    id: u32,
}

#[derive(Default)]
pub struct Memory {
    /// The ids of the values that were listed last.
    pub ids: Vec<u32>,
    table: Vec<Slot>,
    old_table: Vec<Slot>,
}

/// Lists the values. If it `may_give_up`, it does so once it is clear that few repeat.
pub fn build(
    kernel: Kernel,
    text: &[u8],
    values: &[Span],
    may_give_up: bool,
    memory: &mut Memory,
) -> Option<List> {
    memory.ids.resize(values.len(), 0);
    cleared(&mut memory.table, 1 << FIRST_TABLE_BITS);
    let mut entries = Vec::new();
    let mut done = 0;
    let mut next_look = FIRST_RUN;
    // The entries in the table.
    let mut held = 0;
    while done < values.len() {
        let end = next_look.min(values.len());
        let room = memory.table.len() / SLOTS_PER_ENTRY - held;
        let listed = entries.len();
        done += kernel.run(
            #[inline(always)]
            || {
                let ids = &mut memory.ids[done..end];
                add(
                    text,
                    &values[done..end],
                    &mut memory.table,
                    room,
                    &mut entries,
                    ids,
                )
            },
        );
        held += entries.len() - listed;
        if done < end {
            held = grow(memory);
        } else if end == next_look {
            if may_give_up && has_few_repeats(done, entries.len(), values.len()) {
                return None;
            }
            next_look *= 2;
        }
    }
    Some(List { entries })
}

/// Whether the first `done` of `count` values, with this many `entries`, promise few repeats.
///
/// If values are drawn by chance, their repeats grow with the square of their number.
fn has_few_repeats(done: usize, entries: usize, count: usize) -> bool {
    let repeats = (done - entries) as u64;
    let (done, count) = (done as u64, count as u64);
    repeats * VALUES_PER_REPEAT_SO_FAR < done && repeats * VALUES_PER_REPEAT * count < done * done
}

#[inline(always)]
fn first_slot(key: u64, table: &[Slot]) -> usize {
    (mix(key, 0) >> 32) as usize & (table.len() - 1)
}

/// Some neighbouring values, and their keys.
struct Batch<'a> {
    text: &'a [u8],
    values: &'a [Span],
    keys: [u64; BATCH_LEN],
    /// The places of those that are not in their first slots.
    missed: [u8; BATCH_LEN],
}

impl Batch<'_> {
    /// Gives the values that are in their first slots their ids, and tells how many are not. With no
    /// branch between them, many reads overlap.
    #[inline(always)]
    fn look_up<const ALL_FIT: bool>(
        &mut self,
        table: &[Slot],
        entries: &[Span],
        ids: &mut [u32],
    ) -> usize {
        let text = self.text;
        for (key, &value) in self.keys.iter_mut().zip(self.values) {
            *key = head(text, value);
            if !ALL_FIT {
                *key = select_unpredictable(value.len() <= WORD, *key, hash(text, value, 0));
            }
        }
        let mut missed = 0;
        for (at, ((&value, &key), id)) in self.values.iter().zip(&self.keys).zip(ids).enumerate() {
            let slot = table[first_slot(key, table)];
            let mut is_found = (slot.key == key) & (slot.len_plus_one == value.len + 1);
            if !ALL_FIT {
                let entry = entries.get(slot.id as usize).unwrap_or(&value);
                is_found &= is_at(text, value, entry.start());
            }
            *id = slot.id;
            self.missed[missed % BATCH_LEN] = at as u8;
            missed += usize::from(!is_found);
        }
        missed
    }
}

/// Gives values their ids until `room` entries have been added, and tells how many it has done.
#[inline(always)]
fn add(
    text: &[u8],
    values: &[Span],
    table: &mut [Slot],
    room: usize,
    entries: &mut Vec<Span>,
    ids: &mut [u32],
) -> usize {
    let most_entries = entries.len() + room;
    let mut batch = Batch {
        text,
        values,
        keys: [0; _],
        missed: [0; _],
    };
    let mut done = 0;
    for (values, ids) in values.chunks(BATCH_LEN).zip(ids.chunks_mut(BATCH_LEN)) {
        batch.values = values;
        let longest = values.iter().fold(0, |most, value| value.len.max(most));
        let missed = if longest as usize <= WORD {
            batch.look_up::<true>(table, entries, ids)
        } else {
            batch.look_up::<false>(table, entries, ids)
        };
        for at in batch.missed[..missed].iter().map(|&at| usize::from(at)) {
            let value = values[at];
            let key = batch.keys[at];
            ids[at] = match find(text, value, key, table, entries) {
                Ok(id) => id,
                Err(_) if entries.len() == most_entries => return done + at,
                Err(place) => {
                    let id = entries.len() as u32;
                    let len_plus_one = value.len + 1;
                    table[place] = Slot {
                        key,
                        len_plus_one,
                        id,
                    };
                    entries.push(value);
                    id
                }
            };
        }
        done += values.len();
    }
    done
}

/// The id of a value, or else the place in the table for it.
#[inline(always)]
fn find(
    text: &[u8],
    value: Span,
    key: u64,
    table: &[Slot],
    entries: &[Span],
) -> Result<u32, usize> {
    let mut at = first_slot(key, table);
    for _ in 0..MOST_PROBES {
        let slot = table[at];
        let is_alike = slot.key == key && slot.len_plus_one == value.len + 1;
        if is_alike && (value.len() <= WORD || are_same(text, entries[slot.id as usize], value)) {
            return Ok(slot.id);
        }
        if slot.len_plus_one == 0 {
            break;
        }
        at = (at + 1) & (table.len() - 1);
    }
    Err(at)
}

/// Makes room in the table, and gives the number of entries in it.
fn grow(memory: &mut Memory) -> usize {
    let len = memory.table.len();
    if len >= 1 << MOST_TABLE_BITS {
        memory.table.fill(Slot::default());
        return 0;
    }
    let mut held = 0;
    let old = scratch(&mut memory.old_table, len / SLOTS_PER_ENTRY + 1);
    for slot in &memory.table {
        old[held] = *slot;
        held += usize::from(slot.len_plus_one > 0);
    }
    let table = cleared(&mut memory.table, GROWTH * len);
    for slot in &old[..held] {
        let first = first_slot(slot.key, table);
        let mut places = (first..first + MOST_PROBES).map(|at| at & (GROWTH * len - 1));
        if let Some(at) = places.find(|&at| table[at].len_plus_one == 0) {
            table[at] = *slot;
        }
    }
    held
}
