//! Counting only some of a long channel's bytes, as the fast levels do.
//!
//! A table needs a slot for every value that occurs, so a block is then searched for the values
//! that the count missed. Searching is several times faster than counting.

use crate::kernel::Kernel;
use crate::kernel::bytes::{ByteSet, Counts, SPARSENESS, is_run};
use crate::support::cost::{float, present};
use std::f32::consts::LOG2_E;

/// Fewer bytes than this are always counted in full.
pub const LEAST_LEN: usize = 1 << 18;
/// The same for the codes of a packed channel, where counting is a larger share of the time.
pub const LEAST_CODES: usize = 1 << 16;
/// A sparse count is noisier, so it takes this many granules as one.
pub const GRANULES: usize = 2;
/// A block is counted again, in full, if its sparse count would add more than this share to its
/// size.
const MOST_LOSS: f32 = 0.003;

/// About the counts of `bytes`. They show a single value only if the bytes are a run.
#[inline(always)]
pub fn estimated(kernel: Kernel, bytes: &[u8]) -> Counts {
    let mut counts = kernel.count_sparsely(bytes);
    if present(&counts) == 1 && !is_run(bytes) {
        return kernel.count(bytes);
    }
    for count in &mut counts {
        *count *= SPARSENESS as u32;
    }
    counts
}

/// The bits that a table loses by being made from these estimates: `log2(e) / 2` for each symbol,
/// for each uncounted byte that a counted one stands for.
#[inline(always)]
pub fn loss(counts: &Counts) -> f32 {
    0.5 * LOG2_E * (SPARSENESS - 1) as f32 * float(present(counts))
}

/// Counts that lack no value of `bytes`, from their estimates and the `bits` that those gave.
pub fn completed(kernel: Kernel, mut counts: Counts, bits: f32, bytes: &[u8]) -> Counts {
    if loss(&counts) > MOST_LOSS * bits {
        return kernel.count(bytes);
    }
    let is_unseen = |&byte: &u8| counts[usize::from(byte)] == 0;
    let unseen: ByteSet = (0..=255).filter(is_unseen).collect();
    if !unseen.is_empty() {
        kernel.find(&unseen, bytes, |at| counts[usize::from(bytes[at])] += 1);
    }
    counts
}
