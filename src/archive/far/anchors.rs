//! Anchors: positions that are picked by the bytes at them, so that a repeat has mostly the same.
//!
//! Every position has a rank, which is a hash of four bytes. The anchor of a stride of positions is
//! the one that ranks highest. A repeat's strides lie elsewhere, but a position that beats all in
//! one stride probably beats those in an overlapping one too, the more so if that one is shorter.
//! Unlike a rolling hash, this has no branch and no chain, so the compiler vectorises it.

use std::ops::Range;

use crate::archive::memory::Memory;
use crate::kernel::{Kernel, prefetch};

/// The shortest stride. The others are powers of two as well.
pub const LEAST_STRIDE: usize = 32;
/// A rank's low bits give way to those of its position, which limits a stride to this.
const MOST_STRIDE: usize = 256;
const POSITION_MASK: u32 = MOST_STRIDE as u32 - 1;
/// A rank depends on this many bytes.
const RANKED_LEN: usize = size_of::<u32>();
/// Peaks are found for this many bytes at a time, so that their ranks stay in the cache.
const TILE_LEN: usize = 8 * MOST_STRIDE;
/// An anchor's key depends on this many bytes.
const CONTEXT_LEN: usize = 32;

/// 2^32 and 2^64 over the golden ratio: odd multipliers that spread every bit upward.
const RANK_MIXER: u32 = 0x9E37_79B1;
const KEY_MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A slot holds the low bits of an address, under some bits of the key.
const ADDRESS_BITS: u32 = 44;
const ADDRESS_MASK: u64 = (1 << ADDRESS_BITS) - 1;
const SLOT_LEN: usize = size_of::<u64>();
/// The anchors of this many bytes are filed together, so that their cache misses overlap.
const FILING_BATCH: usize = 8 << 10;

#[derive(Clone, Copy)]
pub struct Anchor {
    pub at: usize,
    /// A hash of the bytes from there on.
    pub key: u64,
}

/// The highest rank in each of an input's shortest strides, with its position.
#[derive(Default)]
pub struct Peaks {
    peaks: Vec<u32>,
}

impl Peaks {
    /// Replaces them with those of `bytes`. Positions too near the end for a key get none.
    pub fn find(&mut self, kernel: Kernel, bytes: &[u8]) {
        let count = bytes.len().saturating_sub(CONTEXT_LEN) / LEAST_STRIDE;
        self.peaks.resize(count, 0);
        kernel.run(
            #[inline(always)]
            || {
                let mut words = [0; TILE_LEN / RANKED_LEN];
                let tiles = self.peaks.chunks_mut(TILE_LEN / LEAST_STRIDE);
                for (index, peaks) in tiles.enumerate() {
                    find_peaks(&bytes[index * TILE_LEN..], &mut words, peaks);
                }
            },
        );
    }

    /// Gives `each` an anchor for each stride of `span`, but for those that have only zeros.
    /// `bytes` are those of the last [`Self::find`].
    #[inline(always)]
    pub fn anchors(
        &self,
        bytes: &[u8],
        span: Range<usize>,
        stride: usize,
        mut each: impl FnMut(Anchor),
    ) {
        let mut start = span.start - span.start % stride;
        while start < span.end
            && let Some(peaks) = self
                .peaks
                .get(start / LEAST_STRIDE..(start + stride) / LEAST_STRIDE)
        {
            let peak = peaks.iter().copied().fold(0, u32::max);
            let at = start - start % MOST_STRIDE + (peak & POSITION_MASK) as usize;
            if peak > POSITION_MASK
                && let Some(context) = bytes[at..].first_chunk()
            {
                let key = key_of(context);
                each(Anchor { at, key });
            }
            start += stride;
        }
    }
}

/// Fills `peaks` for the start of `bytes`. `words` is room for the peak of every four positions.
#[inline(always)]
fn find_peaks(bytes: &[u8], words: &mut [u32], peaks: &mut [u32]) {
    const WORDS_PER_STRIDE: usize = LEAST_STRIDE / RANKED_LEN;
    let count = peaks.len() * WORDS_PER_STRIDE;
    let from = |phase: usize| &bytes[phase..].as_chunks::<RANKED_LEN>().0[..count];
    let phases = [from(0), from(1), from(2), from(3)];
    let words = &mut words[..count];
    for word in 0..count {
        let mut peak = 0;
        for (phase, ranked) in phases.iter().enumerate() {
            let rank = u32::from_le_bytes(ranked[word]).wrapping_mul(RANK_MIXER);
            let position = (RANKED_LEN * word + phase) as u32;
            peak = peak.max((rank & !POSITION_MASK) | (position & POSITION_MASK));
        }
        words[word] = peak;
    }
    let (strides, _) = words.as_chunks::<WORDS_PER_STRIDE>();
    for (peak, stride) in peaks.iter_mut().zip(strides) {
        *peak = stride.iter().copied().fold(0, u32::max);
    }
}

#[inline(always)]
fn key_of(context: &[u8; CONTEXT_LEN]) -> u64 {
    let (words, _) = context.as_chunks();
    words.iter().fold(0, |key: u64, &word| {
        (key.rotate_left(u64::BITS / 2) ^ u64::from_le_bytes(word)).wrapping_mul(KEY_MIXER)
    })
}

/// The address at which each anchor was last seen. A later anchor may push out an earlier one.
pub struct Table {
    slots: Memory,
    batch: Vec<Anchor>,
}

impl Table {
    /// The bytes of memory that a table of this many slots takes.
    pub fn memory(slots: u64) -> u64 {
        slots * SLOT_LEN as u64
    }

    pub fn new(slots: usize) -> Self {
        Self {
            slots: Memory::zeroed(slots.max(1) * SLOT_LEN),
            batch: Vec::new(),
        }
    }

    /// Files an anchor for each stride of `bytes`, which have these peaks and start at `address`.
    #[inline(always)]
    pub fn file(&mut self, bytes: &[u8], peaks: &Peaks, stride: usize, address: u64) {
        let (slots, _) = self.slots.as_chunks_mut();
        for start in (0..bytes.len()).step_by(FILING_BATCH) {
            peaks.anchors(bytes, start..start + FILING_BATCH, stride, |anchor| {
                prefetch(slots, index_of(anchor.key, slots));
                self.batch.push(anchor);
            });
            for Anchor { at, key } in self.batch.drain(..) {
                let slot = tag_of(key) | ((address + at as u64) & ADDRESS_MASK);
                slots[index_of(key, slots)] = slot.to_ne_bytes();
            }
        }
    }

    pub fn slots(&self) -> Slots<'_> {
        let (slots, _) = self.slots.as_chunks();
        Slots { slots }
    }
}

/// A table, for looking up.
#[derive(Clone, Copy)]
pub struct Slots<'a> {
    slots: &'a [[u8; SLOT_LEN]],
}

impl Slots<'_> {
    pub fn prefetch(self, key: u64) {
        prefetch(self.slots, index_of(key, self.slots));
    }

    /// Where an anchor with this key may be, at or below `ceiling`. Only the bytes there can tell.
    pub fn get(self, key: u64, ceiling: u64) -> Option<u64> {
        let slot = u64::from_ne_bytes(self.slots[index_of(key, self.slots)]);
        let distance = ceiling.wrapping_sub(slot) & ADDRESS_MASK;
        let is_hit = slot & !ADDRESS_MASK == tag_of(key);
        is_hit.then(|| ceiling.wrapping_sub(distance))
    }
}

fn index_of(key: u64, slots: &[[u8; SLOT_LEN]]) -> usize {
    ((u128::from(key) * slots.len() as u128) >> u64::BITS) as usize
}

/// The top bits pick the slot and the bottom ones mix poorly, so these are from the middle.
fn tag_of(key: u64) -> u64 {
    (key << 32) & !ADDRESS_MASK
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    fn positions(kernel: Kernel, bytes: &[u8], stride: usize) -> Vec<usize> {
        let mut peaks = Peaks::default();
        peaks.find(kernel, bytes);
        let mut positions = Vec::new();
        peaks.anchors(bytes, 0..bytes.len(), stride, |anchor| {
            positions.push(anchor.at)
        });
        positions
    }

    #[test]
    fn every_kernel_picks_the_same_anchors() {
        for len in (0..200).chain([10_000]) {
            let bytes = Random::new(len as u64).bytes(len);
            let expected = positions(Kernel::PORTABLE, &bytes, LEAST_STRIDE);
            for kernel in Kernel::available() {
                assert_eq!(positions(kernel, &bytes, LEAST_STRIDE), expected);
            }
        }
    }

    #[test]
    fn a_repeat_at_any_shift_has_most_of_the_anchors() {
        let bytes = Random::new(1).bytes(50_000);
        let filed = positions(Kernel::best(), &bytes, 2 * LEAST_STRIDE);
        for shift in 0..2 * LEAST_STRIDE {
            let found = positions(Kernel::best(), &bytes[shift..], LEAST_STRIDE);
            let is_filed = |at: &&usize| filed.binary_search(&(**at + shift)).is_ok();
            let shared = found.iter().filter(is_filed).count();
            assert!(shared > filed.len() * 4 / 5, "{shift}: {shared}");
        }
    }
}
