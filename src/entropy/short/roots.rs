//! Frequencies as square roots, in whole numbers.
//!
//! Chance moves the square root of any count by about the same amount. So one step size suits rare
//! and common symbols alike.

use crate::support::cost::{Counts, ROUND, float};

/// Symbols are handled in groups of this many.
pub const GROUP_LEN: usize = 8;
pub const GROUPS: usize = 256 / GROUP_LEN;
/// A group's worth of bytes that are all 1, as a word.
pub const EACH_BYTE: u64 = u64::MAX / 0xff;
/// No root is larger.
pub const MOST_ROOT: u8 = 127;

/// A root of `r` stands for about this many times `r²` bytes. Halving the step would take a bit
/// more for each symbol in the header, and save less than that in the lanes.
const BYTES_PER_SQUARE: f32 = 3.0;
/// A longer channel has the roots of one of this length. No table could use finer ones.
const LONGEST_SCALE: usize = 1 << 15;
/// A shape has the roots of a channel whose length is the square of this.
const SHAPE_SCALE: u16 = 128;

/// A root for each byte value. A symbol's probability goes with its square, and 0 means absent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Roots {
    pub values: [u8; 256],
    /// The values after this many groups are all 0.
    pub groups: usize,
}

impl Roots {
    pub const ZERO: Self = Self {
        values: [0; 256],
        groups: 0,
    };

    /// The listed roots, and 0 for the symbols after them.
    pub fn listed(list: &[u8]) -> Self {
        let mut roots = Self::ZERO;
        roots.values[..list.len()].copy_from_slice(list);
        roots.groups = list.len().div_ceil(GROUP_LEN);
        roots
    }

    /// The roots of a channel of `len` bytes, whose symbols lie in the first `groups` groups.
    #[inline(always)]
    pub fn of_counts(counts: &Counts, groups: usize, len: usize) -> Self {
        let scale = len.min(LONGEST_SCALE) as f32 / (BYTES_PER_SQUARE * len as f32);
        let mut values = [0; 256];
        for (value, &count) in values.iter_mut().zip(&counts[..groups * GROUP_LEN]) {
            let rounded = ((float(count) * scale).sqrt() + ROUND).to_bits() & 0xff;
            *value = rounded.max(count.min(1)) as u8;
        }
        Self { values, groups }
    }

    /// What a shape predicts for a channel of `len` bytes.
    #[inline(always)]
    pub fn of_shape(shape: &[u8], len: usize) -> Self {
        let scale = len.min(LONGEST_SCALE).isqrt() as u16;
        let mut roots = Self::listed(shape);
        for value in &mut roots.values {
            *value = ((u16::from(*value) * scale + SHAPE_SCALE / 2) / SHAPE_SCALE) as u8;
        }
        roots
    }

    /// The values of the groups that are in use.
    #[inline(always)]
    pub fn used(&self) -> &[u8] {
        &self.values[..self.groups * GROUP_LEN]
    }
}
