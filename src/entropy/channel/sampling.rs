//! What a sample of some bytes says about the cost of all of them.

use super::price::table_bits;
use crate::entropy::tans::ClassMap;
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::support::cost::{entropy, float, joined, present};

/// A sample is too short to fill more classes than this.
const CLASSES: usize = 8;
/// A sample fits its own counts too well, by Miller and Madow's `log2(e) / 2` bits for each symbol.
const BIAS_PER_SYMBOL: f32 = 0.72;
/// Symbols that were seen once stand for others that went unseen, which adds to the bias.
const BIAS_PER_SINGLE: f32 = 0.85;

/// A quick, low estimate of the share of their size that contexts would save on `samples`.
pub fn context_gain<'a>(kernel: Kernel, samples: impl Iterator<Item = &'a [u8]> + Clone) -> f32 {
    let mut all = [0; 256];
    for sample in samples.clone() {
        for &byte in sample {
            all[usize::from(byte)] += 1;
        }
    }
    let classes = even_classes(&all);
    let mut counts = [[0; 256]; CLASSES];
    for sample in samples {
        for &[previous, byte] in sample.array_windows() {
            let class = usize::from(classes[usize::from(previous)]);
            counts[class % CLASSES][usize::from(byte)] += 1;
        }
    }
    kernel.run(
        #[inline(always)]
        || {
            let mut together = [0; 256];
            let mut bits_apart = 0.0;
            for counts in &counts {
                together = joined(&together, counts);
                bits_apart += sampled_entropy(counts);
            }
            1.0 - bits_apart / sampled_entropy(&together).max(1.0)
        },
    )
}

/// Classes of neighbouring values that are about equally frequent.
fn even_classes(counts: &Counts) -> ClassMap {
    let share = counts.iter().sum::<u32>() / CLASSES as u32;
    let mut classes = [0; 256];
    let mut current = 0;
    let mut filled = 0;
    for (class, &count) in classes.iter_mut().zip(counts) {
        if filled > 0 && filled + count / 2 > share {
            current = (current + 1) % CLASSES as u8;
            filled = 0;
        }
        *class = current;
        filled += count;
    }
    classes
}

/// The bits that the counted symbols would take at the frequencies of their source.
#[inline(always)]
pub fn sampled_entropy(counts: &Counts) -> f32 {
    let singles = counts.iter().map(|&count| u32::from(count == 1)).sum();
    entropy(counts) + BIAS_PER_SYMBOL * float(present(counts)) + BIAS_PER_SINGLE * float(singles)
}

/// An estimate of the size, as one block, of a channel that is `scale` times as long as the sample
/// with these counts.
pub(super) fn channel_bits(kernel: Kernel, counts: &Counts, scale: f32) -> f32 {
    kernel.run(
        #[inline(always)]
        || {
            let coded = scale * sampled_entropy(counts) + table_bits(counts);
            coded.min(scale * 8.0 * float(counts.iter().sum()))
        },
    )
}
