//! What a sample of some bytes says about the cost of all of them.

use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::support::cost::{entropy, float, joined, present};

/// A quick, low estimate of the share of their order-0 size that contexts would save on `samples`.
///
/// It takes eight classes of neighbouring values that are about equally frequent.
pub fn context_gain<'a>(kernel: Kernel, samples: impl Iterator<Item = &'a [u8]> + Clone) -> f32 {
    const CLASSES: usize = 8;
    let mut all = [0; 256];
    samples
        .clone()
        .flatten()
        .for_each(|&byte| all[usize::from(byte)] += 1);
    let (share, mut class_of, mut class, mut filled) =
        (all.iter().sum::<u32>() / CLASSES as u32, [0; 256], 0, 0);
    for (class_of, count) in class_of.iter_mut().zip(all) {
        if filled > 0 && filled + count / 2 > share {
            (class, filled) = ((class + 1) % CLASSES, 0);
        }
        (*class_of, filled) = (class as u8, filled + count);
    }
    let mut counts = [[0; 256]; CLASSES];
    for pair in samples.flat_map(|sample| sample.windows(2)) {
        counts[usize::from(class_of[usize::from(pair[0])]) % CLASSES][usize::from(pair[1])] += 1;
    }
    kernel.run(
        #[inline(always)]
        || {
            let (mut together, mut apart) = ([0; 256], 0.0);
            for counts in &counts {
                together = joined(&together, counts);
                apart += sampled_entropy(counts);
            }
            1.0 - apart / sampled_entropy(&together).max(1.0)
        },
    )
}

/// The entropy of a sample's source. A sample fits its own counts too well: by Miller and Madow's 0.72 bits for each
/// symbol in it, and by more where symbols are so rare that many went unseen.
#[inline(always)]
pub fn sampled_entropy(counts: &Counts) -> f32 {
    let singles = counts.iter().map(|&count| u32::from(count == 1)).sum();
    entropy(counts) + 0.72 * float(present(counts)) + 0.85 * float(singles)
}
