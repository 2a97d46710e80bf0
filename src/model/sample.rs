//! A few short runs that stand for a stretch of bytes.

use crate::entropy::channel::{context_gain, sampled_entropy};
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::support::cost::float;

/// Runs start and end at multiples of this, which every record width that is looked for divides.
pub const PERIOD: usize = 24;
/// Text with fewer bits a byte than this has very few letters, like a genome, and matches in it are mostly chance.
pub const FEW_LETTERS: f32 = 2.4;

pub struct Sample {
    pub kernel: Kernel,
    /// The runs, end to end.
    pub bytes: Vec<u8>,
    pub counts: Counts,
}

impl Sample {
    /// Takes `runs` runs of `run_len` bytes, a multiple of [`PERIOD`], or else all of `bytes`.
    pub fn new(kernel: Kernel, bytes: &[u8], runs: usize, run_len: usize) -> Self {
        let stride = bytes.len() / runs / PERIOD * PERIOD;
        let mut sample = Vec::with_capacity(runs * run_len);
        if stride <= run_len {
            sample.extend_from_slice(bytes);
        } else {
            // Each run has another place in its stride, so that they do not all fall on one column of an image.
            for (run, stretch) in bytes.chunks_exact(stride).take(runs).enumerate() {
                let place = (stride - run_len) / PERIOD * ((run * 40_503 + 30_000) % 65_536)
                    / 65_536
                    * PERIOD;
                sample.extend_from_slice(&stretch[place..][..run_len]);
            }
        }
        Self {
            kernel,
            counts: kernel.count(&sample),
            bytes: sample,
        }
    }

    /// Whether nearly all of it is printable ASCII.
    pub fn is_text(&self) -> bool {
        let printable: u32 = self.counts[9..14].iter().chain(&self.counts[32..127]).sum();
        printable as usize >= self.bytes.len() - self.bytes.len() / 32
    }

    /// The bits a byte that one table would take.
    pub fn plain_rate(&self) -> f32 {
        rate(self.kernel, &self.counts)
    }

    /// The bits a byte that contexts would take at most.
    pub fn context_rate(&self) -> f32 {
        self.plain_rate()
            * (1.0 - context_gain(self.kernel, [&self.bytes[..]].into_iter()).max(0.0))
    }
}

/// The bits a byte of the source that these counts were drawn from.
pub fn rate(kernel: Kernel, counts: &Counts) -> f32 {
    kernel.run(
        #[inline(always)]
        || (sampled_entropy(counts) / float(counts.iter().sum::<u32>().max(1))).min(8.0),
    )
}
