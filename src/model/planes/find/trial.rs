//! Pricing a layout by trying it on some of the records.

use std::ops::Range;

use crate::entropy::channel::context_gain;
use crate::kernel::Kernel;
use crate::model::planes::layout::{Few, Layout, MAX_ORDER};
use crate::model::planes::transform::{self, stride};
use crate::model::sample::rate;
use crate::support::buffers::scratch;

/// Records that stand for a segment.
#[derive(Clone, Copy)]
pub struct Excerpt<'a> {
    pub bytes: &'a [u8],
    /// Where the seams between its runs are known, the records next to them are not priced.
    pub runs: Option<Runs>,
}

/// Runs of records that lie end to end.
#[derive(Clone, Copy)]
pub struct Runs {
    /// The records before this one serve only to predict others.
    pub first: usize,
    /// The records in a run.
    pub len: usize,
}

impl<'a> Excerpt<'a> {
    /// Bytes that are all priced.
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self { bytes, runs: None }
    }

    /// Moves the bytes of a plane that are priced to its front, and gives them.
    pub fn priced<'b>(&self, plane: &'b mut [u8]) -> &'b [u8] {
        let Some(runs) = self.runs else {
            return plane;
        };
        let mut len = 0;
        for start in (runs.first..plane.len()).step_by(runs.len) {
            // The first records lack those that would predict them, and with a `skip` the last one
            // lies across the seam.
            let priced = start + MAX_ORDER..start + runs.len - 1;
            plane.copy_within(priced.clone(), len);
            len += priced.len();
        }
        &plane[..len]
    }
}

/// A layout, and the bits a byte of each plane, with one table for each.
#[derive(Clone)]
pub struct Trial {
    pub layout: Layout,
    pub rates: Few<f32>,
}

impl Trial {
    /// The bits a byte.
    pub fn rate(&self) -> f32 {
        mean(&self.rates)
    }

    /// The bits that some planes take in a record.
    pub fn bits(&self, planes: Range<usize>) -> f32 {
        self.rates[planes].iter().sum()
    }
}

pub fn mean(rates: &[f32]) -> f32 {
    rates.iter().sum::<f32>() / rates.len() as f32
}

/// Tries layouts on an excerpt.
pub struct Pricer<'a> {
    pub kernel: Kernel,
    pub excerpt: Excerpt<'a>,
    /// Working memory.
    pub buffer: &'a mut Vec<u8>,
}

impl Pricer<'_> {
    pub fn trial(&mut self, layout: Layout) -> Trial {
        let kernel = self.kernel;
        let rates = self.map_planes(&layout, |_, plane| rate(kernel, &kernel.count(plane)));
        Trial { layout, rates }
    }

    /// The bits a byte of each of the trial's planes, if contexts are used too.
    pub fn with_contexts(&mut self, trial: &Trial) -> Few<f32> {
        let kernel = self.kernel;
        self.map_planes(&trial.layout, |index, plane| {
            let gain = context_gain(kernel, [plane].into_iter());
            trial.rates[index] * (1.0 - gain.max(0.0))
        })
    }

    fn map_planes(&mut self, layout: &Layout, price: impl Fn(usize, &[u8]) -> f32) -> Few<f32> {
        let records = &self.excerpt.bytes[layout.parts(self.excerpt.bytes.len()).body];
        let count = records.len() / layout.width();
        let planes = scratch(self.buffer, layout.width() * stride(count));
        transform::split(self.kernel, layout, records, planes);
        let planes = planes.chunks_mut(stride(count)).enumerate();
        planes
            .map(|(index, plane)| price(index, self.excerpt.priced(&mut plane[..count])))
            .collect()
    }
}
