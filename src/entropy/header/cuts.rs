//! A distribution as cuts in the interval from 0 to 1.
//!
//! Lay the probabilities of `D` symbols end to end, and they meet at `D - 1` points: the *cuts*.
//! A header does not give a cut exactly. It gives a *cell*, an interval that the cut lies in.

use super::target::{Compact, Target};
use crate::support::cost::sum;

/// Cuts and cells are measured in units of 2^-24.
pub const CUT_BITS: u32 = 24;
/// A probability of 1, in those units.
pub const WHOLE: u32 = 1 << CUT_BITS;
/// No probability is below 2^-12, Duda's `p_min`, so 12 bits tell any two cuts apart.
pub const MAX_DEPTH: u32 = 12;
/// The least distance between two cuts.
pub const LEAST_GAP: u32 = WHOLE >> MAX_DEPTH;

/// Where a cut is known to lie.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub start: u32,
    pub width: u32,
}

impl Cell {
    /// The cell that holds `cut`, among all those of `width`, which is a power of two.
    #[inline(always)]
    pub fn around(cut: u32, width: u32) -> Self {
        let start = cut & !(width - 1);
        Self { start, width }
    }

    /// Number `index` in a row of cells of `width` that begins where this one does.
    #[inline(always)]
    pub fn subcell(self, index: u32, width: u32) -> Self {
        let start = self.start + index * width;
        Self { start, width }
    }

    #[inline(always)]
    pub fn centre(self) -> u32 {
        self.start + self.width / 2
    }
}

/// The exact cuts of a target, once every probability is raised to `p_min`.
pub struct Cuts {
    positions: Compact<u32>,
    len: usize,
    /// The mean of `1 / p`. It is `D` if the cuts are evenly spaced, and more if they crowd.
    pub crowding: f32,
}

impl Cuts {
    #[inline(always)]
    pub fn new(target: &Target) -> Self {
        let symbols = target.alphabet.len();
        let p_min = LEAST_GAP as f32 / WHOLE as f32;
        // Each symbol gets `p_min`. The rest is shared in proportion to what each has above that.
        let excess = |at: usize| (target.probabilities[at] - p_min).max(0.0);
        let scale = WHOLE as f32 * (1.0 - p_min * symbols as f32) / sum(excess);
        let mut gaps = [0; 256];
        for (at, gap) in gaps.iter_mut().enumerate() {
            *gap = LEAST_GAP + (excess(at) * scale) as u32;
        }
        let sum_of_inverses = sum(|at| {
            if at < symbols {
                WHOLE as f32 / gaps[at] as f32
            } else {
                0.0
            }
        });
        let mut positions = gaps;
        for at in 1..symbols {
            positions[at] += positions[at - 1];
        }
        Self {
            positions,
            len: symbols - 1,
            crowding: sum_of_inverses / symbols as f32,
        }
    }

    /// The cuts, in rising order.
    #[inline(always)]
    pub fn positions(&self) -> &[u32] {
        &self.positions[..self.len]
    }
}
