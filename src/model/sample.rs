//! A few short runs of bytes that stand for a segment.

use std::cell::OnceCell;
use std::ops::Deref;

use crate::entropy::channel::{context_gain, sampled_entropy};
use crate::kernel::Kernel;
use crate::support::cost::{Counts, float};

/// Runs start and end at multiples of this, which every record width that is looked for divides.
pub const PERIOD: usize = 24;
/// Text with fewer bits a byte than this has very few letters, like a genome, and matches in it are
/// mostly chance.
pub const FEW_LETTERS: f32 = 2.4;
/// A segment shorter than this has too small a sample, and takes too little time, for a guess to be
/// worth its risk.
pub const SHORT_SEGMENT: usize = 64 << 10;

/// Long enough to show differences between records, and short enough that many runs are cheap.
const RUN_LEN: usize = 16 * PERIOD;
/// A segment's sample has a run for each this many bytes, within the next two bounds.
const BYTES_PER_RUN: usize = 8 << 10;
const FEWEST_RUNS: usize = 8;
const MOST_RUNS: usize = 32;
/// Text may have one byte in this many that is not printable ASCII, such as an accented letter.
const TEXT_TOLERANCE: usize = 32;
/// Prose has more than these shares of small letters and of spaces. English has about 0.7 and 0.17.
const PROSE_LETTERS: f32 = 0.62;
const PROSE_SPACES: f32 = 0.11;
/// Padded text has a space in each this many bytes, which is twice the share that words have.
const BYTES_PER_PADDING: usize = 3;

/// The bytes of a sample.
#[expect(clippy::large_enum_variant, reason = "a box would allocate")]
pub enum Runs<'a> {
    Whole(&'a [u8]),
    /// Those of a short segment.
    Few([[u8; RUN_LEN]; FEWEST_RUNS]),
    Many(Vec<[u8; RUN_LEN]>),
}

impl Deref for Runs<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Whole(bytes) => bytes,
            Self::Few(runs) => runs.as_flattened(),
            Self::Many(runs) => runs.as_flattened(),
        }
    }
}

/// Runs of bytes from all over a segment.
pub struct Sample<'a> {
    pub kernel: Kernel,
    /// The runs, end to end.
    pub bytes: Runs<'a>,
    pub counts: Counts,
    plain_rate: OnceCell<f32>,
    context_rate: OnceCell<f32>,
}

impl<'a> Sample<'a> {
    /// A sample that is large enough to choose a model by.
    pub fn new(kernel: Kernel, segment: &'a [u8]) -> Self {
        let runs = (segment.len() / BYTES_PER_RUN).clamp(FEWEST_RUNS, MOST_RUNS);
        Self::with_runs(kernel, segment, runs)
    }

    /// Takes this many runs, or all of a segment that is no longer than they would be.
    pub fn with_runs(kernel: Kernel, segment: &'a [u8], runs: usize) -> Self {
        let stride = segment.len() / runs / PERIOD * PERIOD;
        let run_at = |run: usize| {
            let rest = &segment[run * stride + run_start(run, stride)..];
            rest.first_chunk().expect("a run lies within its stride")
        };
        let bytes = if stride <= RUN_LEN {
            Runs::Whole(segment)
        } else if runs == FEWEST_RUNS {
            Runs::Few(std::array::from_fn(|run| *run_at(run)))
        } else {
            Runs::Many((0..runs).map(|run| *run_at(run)).collect())
        };
        Self {
            kernel,
            counts: kernel.count(&bytes),
            bytes,
            plain_rate: OnceCell::new(),
            context_rate: OnceCell::new(),
        }
    }

    /// Whether nearly all of it is printable ASCII.
    pub fn is_text(&self) -> bool {
        let blanks = &self.counts[usize::from(b'\t')..=usize::from(b'\r')];
        let visible = &self.counts[usize::from(b' ')..=usize::from(b'~')];
        let printable: u32 = blanks.iter().chain(visible).sum();
        printable as usize >= self.bytes.len() - self.bytes.len() / TEXT_TOLERANCE
    }

    /// Whether it is words of small letters, as in prose and not in code or markup.
    pub fn is_prose(&self) -> bool {
        let letters: u32 = self.counts[usize::from(b'a')..=usize::from(b'z')]
            .iter()
            .sum();
        let share = |count: u32| count as f32 / self.bytes.len() as f32;
        share(letters) > PROSE_LETTERS && share(self.counts[usize::from(b' ')]) > PROSE_SPACES
    }

    /// Whether much of it is spaces, as in text whose fields are lined up.
    pub fn is_padded(&self) -> bool {
        BYTES_PER_PADDING * self.counts[usize::from(b' ')] as usize > self.bytes.len()
    }

    /// The bits a byte that one table would take.
    pub fn plain_rate(&self) -> f32 {
        *self
            .plain_rate
            .get_or_init(|| rate(self.kernel, &self.counts))
    }

    /// The bits a byte that contexts would take at most.
    pub fn context_rate(&self) -> f32 {
        *self.context_rate.get_or_init(|| {
            let gain = context_gain(self.kernel, [&self.bytes[..]].into_iter());
            self.plain_rate() * (1.0 - gain.max(0.0))
        })
    }
}

/// Where a run starts within its stride. Each has another place, so that they do not all fall on
/// one column of an image.
fn run_start(run: usize, stride: usize) -> usize {
    const WHOLE: usize = 1 << 16;
    /// Steps of the golden ratio scatter evenly however many there are.
    const STEP: usize = 40_503;
    /// The first run is near the middle of its stride, away from a file's header.
    const FIRST: usize = 30_000;
    let share = (FIRST + run * STEP) % WHOLE;
    let places = (stride - RUN_LEN) / PERIOD;
    (places as u64 * share as u64 / WHOLE as u64) as usize * PERIOD
}

/// At most `len` bytes from the middle.
pub fn middle(bytes: &[u8], len: usize) -> &[u8] {
    let rest = &bytes[bytes.len().saturating_sub(len) / 2..];
    &rest[..len.min(rest.len())]
}

/// The bits a byte of the source that these counts were drawn from.
pub fn rate(kernel: Kernel, counts: &Counts) -> f32 {
    kernel.run(
        #[inline(always)]
        || (sampled_entropy(counts) / float(counts.iter().sum::<u32>().max(1))).min(8.0),
    )
}
