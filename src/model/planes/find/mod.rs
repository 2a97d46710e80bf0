//! Finding the layout that codes a segment in the fewest bits.
//!
//! Narrow records come first. Cheap probes then tell whether wide records or a grid are worth a
//! trial, so that other data pays little for them.

mod glance;
mod likeness;
mod narrow;
mod period;
mod predictor;
mod row_len;
mod trial;
mod weights;
mod wide;

pub use glance::likely_width;
pub use narrow::{ByteRates, WIDTHS};
pub use trial::mean;

use super::layout::{Few, Layout, MAX_WIDTH, NARROW_WIDTH, Transform};
use crate::kernel::Kernel;
use crate::model::effort::Effort;
use crate::model::sample::{SHORT_SEGMENT, Sample};
use likeness::Probes;
use trial::{Excerpt, Pricer, Trial};

/// A shorter segment would spend more than 1% of its time on probes.
const LEAST_LEN_FOR_PROBES: usize = 32 << 10;
/// Wide records are slower than narrow ones, so they must leave less than this share of the size,
const MOST_SHARE_FOR_WIDE: f32 = 0.97;
/// and a grid less than this.
const MOST_SHARE_FOR_GRID: f32 = 0.98;
/// Another layout gets a frame of its own if it leaves less than this share of the size.
const MOST_SHARE_FOR_A_CHANGE: f32 = 0.985;
/// About the bits that a channel takes for its header and its lanes.
const CHANNEL_BITS: f32 = 600.0;
/// A plane's table is charged at least these bits, which is what the quickest thorough level asks.
/// Those levels then agree on the layout, so none does much worse than a lower one.
const LEAST_TABLE_CHARGE: f32 = 640.0;

/// A layout, and its price.
#[derive(Clone)]
pub struct Found {
    pub layout: Layout,
    /// The bits a byte with one table for each plane.
    pub plain_rate: f32,
    /// The bits a byte of each plane, with contexts where those have been priced.
    pub rates: Few<f32>,
    /// Whether the records are floats that owe nothing to their neighbours.
    pub is_weights: bool,
}

impl Found {
    fn without_contexts(trial: Trial) -> Self {
        Self {
            plain_rate: trial.rate(),
            layout: trial.layout,
            rates: trial.rates,
            is_weights: false,
        }
    }

    fn with_contexts(pricer: &mut Pricer, trial: Trial) -> Self {
        Self {
            rates: pricer.with_contexts(&trial),
            ..Self::without_contexts(trial)
        }
    }

    /// The bits a byte.
    pub fn rate(&self) -> f32 {
        mean(&self.rates)
    }
}

/// Working memory, which is kept from one segment to the next.
#[derive(Default)]
pub struct Buffers {
    excerpt: Vec<u8>,
    planes: Vec<u8>,
}

/// Looks for layouts in one segment.
pub struct Finder<'a> {
    pub kernel: Kernel,
    pub effort: &'a Effort,
    pub segment: &'a [u8],
    pub sample: &'a Sample<'a>,
    pub buffers: &'a mut Buffers,
}

impl Finder<'_> {
    /// The best layout, unless none seems to get below `rate_to_beat`.
    pub fn best(&mut self, rate_to_beat: f32) -> Option<Found> {
        let len = self.segment.len();
        if len < LEAST_LEN_FOR_PROBES {
            return self.narrow(rate_to_beat);
        }
        let probes = Probes::new(self.kernel, self.segment, 1, MAX_WIDTH);
        let narrow = self.weights(&probes).or_else(|| self.narrow(rate_to_beat));
        let wide = period::find(&probes, len)
            .and_then(|width| self.wide(width, narrow.as_ref(), rate_to_beat));
        let flat = wide.or(narrow)?;
        Some(self.grid(&flat).unwrap_or(flat))
    }

    /// The best layout, if it is worth a change from one that [`Self::price`] has priced.
    pub fn better_than(&mut self, kept: &Found) -> Option<Found> {
        let best = self.best(f32::MAX)?;
        (best.plain_rate < MOST_SHARE_FOR_A_CHANGE * kept.plain_rate).then_some(best)
    }

    /// The price of a layout that was found elsewhere, without contexts.
    pub fn price(&mut self, layout: Layout) -> Found {
        let width = layout.width();
        let buffer = &mut self.buffers.excerpt;
        let excerpt = if layout.is_grid() {
            predictor::excerpt(self.segment, &layout, buffer)
        } else if !WIDTHS.contains(&width) {
            wide::excerpt(self.segment, width, buffer)
        } else {
            None
        };
        let mut pricer = Pricer {
            kernel: self.kernel,
            excerpt: excerpt.unwrap_or(Excerpt::whole(&self.sample.bytes)),
            buffer: &mut self.buffers.planes,
        };
        let tried = if layout.is_grid() {
            predictor::in_excerpt(&layout)
        } else {
            layout.clone()
        };
        let rates = pricer.trial(tried).rates;
        Found::without_contexts(Trial { layout, rates })
    }

    fn sample_pricer(&mut self) -> Pricer<'_> {
        Pricer {
            kernel: self.kernel,
            excerpt: Excerpt::whole(&self.sample.bytes),
            buffer: &mut self.buffers.planes,
        }
    }

    fn grid_pricer(&mut self, rows: &Layout) -> Option<Pricer<'_>> {
        Some(Pricer {
            kernel: self.kernel,
            excerpt: predictor::excerpt(self.segment, rows, &mut self.buffers.excerpt)?,
            buffer: &mut self.buffers.planes,
        })
    }

    fn weights(&mut self, probes: &Probes) -> Option<Found> {
        if !self.effort.trusts_samples || self.segment.len() < SHORT_SEGMENT {
            return None;
        }
        let sample = self.sample;
        let trial = weights::find(&mut self.sample_pricer(), sample, probes)?;
        Some(Found {
            is_weights: true,
            ..Found::without_contexts(trial)
        })
    }

    fn narrow(&mut self, rate_to_beat: f32) -> Option<Found> {
        let sample = self.sample;
        let is_hurried = self.effort.is_hurried;
        let mut width = 1;
        if self.effort.trusts_samples && rate_to_beat < f32::MAX {
            width = likely_width(self.kernel, self.segment)?;
            if is_hurried && ByteRates::new(sample, width).rate() >= rate_to_beat {
                return None;
            }
        }
        let mut pricer = self.sample_pricer();
        let best = narrow::best(&mut pricer, sample, width, rate_to_beat)?;
        if is_hurried {
            return Some(Found::without_contexts(best));
        }
        Some(Found::with_contexts(&mut pricer, best))
    }

    /// Records of this width with words of any kinds, if they beat the `narrow` ones.
    fn wide(&mut self, width: usize, narrow: Option<&Found>, rate_to_beat: f32) -> Option<Found> {
        /// Records of up to this width are too short for unlike words to be worth a search.
        const MOST_UNIFORM_WIDTH: usize = 4;
        if width <= MOST_UNIFORM_WIDTH {
            return None;
        }
        let channel_bits = CHANNEL_BITS + self.effort.blocks.table_charge.max(LEAST_TABLE_CHARGE);
        let extra_planes = width.saturating_sub(NARROW_WIDTH);
        let overhead = extra_planes as f32 * channel_bits / self.segment.len() as f32;
        let rival = narrow.map_or(rate_to_beat, |narrow| narrow.plain_rate);
        let rate_to_beat = MOST_SHARE_FOR_WIDE * rival - overhead;

        let excerpt = wide::excerpt(self.segment, width, &mut self.buffers.excerpt)?;
        let buffer = &mut self.buffers.planes;
        let trial = wide::find(self.kernel, excerpt, width, rate_to_beat, buffer)?;
        let beats_contexts = narrow.is_none_or(|narrow| trial.rate() + overhead < narrow.rate());
        (trial.rate() < rate_to_beat && beats_contexts).then(|| Found::without_contexts(trial))
    }

    /// The words of `flat` in a grid, if that beats them as they are.
    fn grid(&mut self, flat: &Found) -> Option<Found> {
        let first = flat.layout.words[0];
        let is_smooth = matches!(first.transform, Transform::Delta(_));
        if !is_smooth || !first.size.is_power_of_two() || !flat.layout.is_uniform() {
            return None;
        }
        if flat.layout.words.len() > narrow::MOST_COLOURS {
            return None;
        }
        let mut candidates = row_len::candidates(self.kernel, self.segment, &flat.layout);
        if candidates.len() > 1 {
            // Floats that are not negative have the order of their bits.
            candidates.sort_by_cached_key(|rows| {
                let trial = |mut pricer: Pricer| pricer.trial(predictor::simplest(rows));
                let rate = self.grid_pricer(rows).map(|pricer| trial(pricer).rate());
                rate.unwrap_or(f32::MAX).to_bits()
            });
        }
        let rows = candidates.first()?;
        let mut pricer = self.grid_pricer(rows)?;
        // Both are priced on the same records, since parts of an image differ more than they do.
        let rival = pricer.trial(predictor::in_excerpt(&flat.layout));
        let mut best = predictor::best(&mut pricer, &flat.layout);
        best.layout = predictor::in_segment(best.layout, rows);
        (best.rate() < MOST_SHARE_FOR_GRID * rival.rate()).then(|| Found::without_contexts(best))
    }
}
