//! Cutting a chunk where its kind of data changes, as it does between the members of a tar file.
//!
//! The chunk is looked at in equal steps. The models price each step's sample as every kind of data
//! that they know, and the cheapest sequence of kinds wins, with a charge for each change. This is
//! Viterbi's algorithm.

use crate::kernel::Kernel;
use crate::model::{Model, PERIOD, Sample};
use crate::support::cost::{Counts, float, joined, present, sum};

/// The length of a step: about 64 KiB, and a multiple of every record width.
const STEP: usize = (64 << 10) / PERIOD * PERIOD;
/// A chunk of fewer steps than this is left whole.
const FEWEST_STEPS: usize = 3;
/// The runs in a step's sample: enough to tell kinds apart, at about 2% of the bytes.
const RUNS_PER_STEP: usize = 4;
/// What a change of kind must save, in bits a byte of one step.
const CHANGE_CHARGE: f32 = 1.5;

/// Gives `segment` each range of `chunk` that is of one kind, in order.
pub fn for_each_segment<'a>(
    kernel: Kernel,
    models: &[Model],
    chunk: &'a [u8],
    mut segment: impl FnMut(&'a [u8]),
) {
    let mut start = 0;
    if chunk.len() / STEP >= FEWEST_STEPS {
        for cut in cuts(kernel, models, chunk).into_iter().rev() {
            segment(&chunk[start..cut]);
            start = cut;
        }
    }
    segment(&chunk[start..]);
}

/// Where the kind changes, from last to first.
fn cuts(kernel: Kernel, models: &[Model], chunk: &[u8]) -> Vec<usize> {
    let mut rates = Vec::new();
    // The counts of the step that `rates` are of. They serve for as long as the steps are alike.
    let mut priced = None;
    // For each kind, the cheapest total that ends in it.
    let mut totals = Vec::new();
    // For each step, and in it for each kind, the kind of the step before on that cheapest path.
    let mut came_from = Vec::new();
    for step in chunk.chunks_exact(STEP) {
        let sample = Sample::with_runs(kernel, step, RUNS_PER_STEP);
        if !priced.is_some_and(|counts| are_alike(kernel, &counts, &sample.counts)) {
            rates.clear();
            for model in models {
                model.price_kinds(&sample, &mut rates);
            }
            priced = Some(sample.counts);
        }
        totals.resize(rates.len(), 0.0);
        let Some(best) = cheapest(&totals) else {
            return Vec::new();
        };
        let after_change = totals[best] + CHANGE_CHARGE;
        for (kind, (total, rate)) in totals.iter_mut().zip(&rates).enumerate() {
            came_from.push(if after_change < *total { best } else { kind });
            *total = total.min(after_change) + rate;
        }
    }

    let mut cuts = Vec::new();
    let mut kind = cheapest(&totals).unwrap_or(0);
    for (step, came_from) in came_from.chunks(totals.len()).enumerate().rev() {
        if came_from[kind] != kind {
            cuts.push(step * STEP);
            kind = came_from[kind];
        }
    }
    cuts
}

/// Whether two samples of one length could be of the same source, by the chi-squared test.
fn are_alike(kernel: Kernel, first: &Counts, second: &Counts) -> bool {
    /// Chance alone gives about 1 for each value that occurs, and seldom this much.
    const MOST_PER_VALUE: f32 = 1.25;
    kernel.run(
        #[inline(always)]
        || {
            let both = joined(first, second);
            let statistic = sum(
                #[inline(always)]
                |value| {
                    let difference = float(first[value]) - float(second[value]);
                    difference * difference / float(both[value].max(1))
                },
            );
            statistic < MOST_PER_VALUE * float(present(&both))
        },
    )
}

fn cheapest(totals: &[f32]) -> Option<usize> {
    (0..totals.len()).min_by(|&a, &b| totals[a].total_cmp(&totals[b]))
}
