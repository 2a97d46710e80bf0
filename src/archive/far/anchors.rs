//! Anchors: positions that are picked by the bytes before them, so that a repeat has the same ones.

use std::ops::Range;

/// An anchor's hash depends on this many bytes, its context.
pub const CONTEXT_LEN: usize = 32;
/// The hash moves up by this many bits a byte, which pushes out the bytes before the context.
const SHIFT: u32 = u64::BITS / CONTEXT_LEN as u32;
/// About one position in this many is an anchor.
const SPACING: u64 = 48;
/// Anchors keep this far apart, so that periodic data does not have one at every few bytes.
const LEAST_SPACING: usize = 8;
/// 2^64 over the golden ratio: an odd multiplier that spreads every bit upward.
const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A slot holds the low bits of an address, under some bits of the hash.
const ADDRESS_BITS: u32 = 44;
const ADDRESS_MASK: u64 = (1 << ADDRESS_BITS) - 1;

/// A random number for each byte value. This is the "gear" rolling hash.
static GEAR: [u64; 256] = {
    let mut gear = [0; 256];
    let mut state = MIXER;
    let mut byte = 0;
    while byte < gear.len() {
        state = (state ^ (state >> 29)).wrapping_mul(MIXER).wrapping_add(1);
        gear[byte] = state ^ (state >> 32);
        byte += 1;
    }
    gear
};

#[derive(Clone, Copy)]
pub struct Anchor {
    /// The position of the last byte of its context.
    pub at: usize,
    pub hash: u64,
}

/// Appends the anchors of `bytes` whose context ends within `span`.
pub fn find(bytes: &[u8], span: Range<usize>, anchors: &mut Vec<Anchor>) {
    let roll = |hash: u64, byte: u8| (hash << SHIFT).wrapping_add(GEAR[usize::from(byte)]);
    let threshold = u64::MAX / SPACING;
    let start = span.start.max(CONTEXT_LEN).min(span.end);
    let context = &bytes[start.saturating_sub(CONTEXT_LEN)..start];
    let mut hash = context.iter().copied().fold(0, roll);
    let mut allowed = 0;
    let mut step = |at: usize, byte: u8| {
        hash = roll(hash, byte);
        if hash < threshold && at >= allowed {
            allowed = at + LEAST_SPACING;
            keep(anchors, at, hash);
        }
    };
    // Eight bytes a turn halve the loop's own cost.
    let (groups, tail) = bytes[start..span.end].as_chunks::<8>();
    for (index, group) in groups.iter().enumerate() {
        for (within, &byte) in group.iter().enumerate() {
            step(start + 8 * index + within, byte);
        }
    }
    for (at, &byte) in (span.end - tail.len()..).zip(tail) {
        step(at, byte);
    }
}

#[cold]
#[inline(always)]
fn keep(anchors: &mut Vec<Anchor>, at: usize, hash: u64) {
    anchors.push(Anchor {
        at,
        hash: hash.wrapping_mul(MIXER),
    });
}

/// The address at which each anchor was last seen. A later anchor may push out an earlier one.
pub struct Table {
    slots: Vec<u64>,
}

impl Table {
    /// The bytes of memory that a table of this many slots takes.
    pub fn memory(slots: u64) -> u64 {
        slots * size_of::<u64>() as u64
    }

    pub fn new(slots: usize) -> Self {
        Self {
            slots: vec![0; slots.max(1)],
        }
    }

    fn index(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> u64::BITS) as usize
    }

    /// The top bits pick the slot and the bottom ones mix poorly, so these are from the middle.
    fn tag(hash: u64) -> u64 {
        (hash << 32) & !ADDRESS_MASK
    }

    pub fn insert(&mut self, hash: u64, address: u64) {
        let index = self.index(hash);
        self.slots[index] = Self::tag(hash) | (address & ADDRESS_MASK);
    }

    /// Where an anchor with this hash may be, at or below `ceiling`. Only the bytes there can tell.
    pub fn get(&self, hash: u64, ceiling: u64) -> Option<u64> {
        let slot = self.slots[self.index(hash)];
        let distance = ceiling.wrapping_sub(slot) & ADDRESS_MASK;
        let is_hit = slot & !ADDRESS_MASK == Self::tag(hash);
        is_hit.then(|| ceiling.wrapping_sub(distance))
    }
}
