//! Finding the lags at which bytes resemble the bytes before them.
//!
//! A record resembles the record before it, and a pixel the pixel above it. Comparing a few short
//! probes at every lag finds those distances far more cheaply than counting bytes would.

use std::ops::RangeInclusive;

use crate::kernel::Kernel;
use crate::kernel::planes::{GROUP, Lags, PROBE_LEN, SCORES};

/// The likeness of equal bytes.
const FULL: f32 = SCORES[0] as f32;
/// A segment has a group of probes for each this many bytes, within the next two bounds.
const BYTES_PER_GROUP: usize = 32 << 10;
const FEWEST_GROUPS: usize = 4;
const MOST_GROUPS: usize = 16;
/// The lags that a scan picks to be compared on all probes.
const SHORTLIST: usize = 12;
/// The lags that are scanned at a time.
const LAGS_PER_BATCH: usize = 512;
/// A probe that only repeats itself says nothing, so up to this many places are tried for each.
const TRIES: usize = 4;

/// A lag, and the mean score of a byte at that lag.
#[derive(Clone, Copy, Default)]
pub struct Peak {
    pub lag: usize,
    pub likeness: f32,
}

/// Places all over a segment.
pub struct Probes<'a> {
    kernel: Kernel,
    bytes: &'a [u8],
    starts: [[usize; GROUP]; MOST_GROUPS],
    groups: usize,
}

impl<'a> Probes<'a> {
    /// Probes for lags from `unit` to `max_lag`, which is at most half of the bytes' length.
    pub fn new(kernel: Kernel, bytes: &'a [u8], unit: usize, max_lag: usize) -> Self {
        let groups = (bytes.len() / BYTES_PER_GROUP).clamp(FEWEST_GROUPS, MOST_GROUPS);
        let mut places = scattered(bytes.len() - max_lag - PROBE_LEN).map(|at| max_lag + at);
        let probe = |start: usize| bytes[start..].first_chunk::<PROBE_LEN>();
        let mut starts = [[0; GROUP]; MOST_GROUPS];
        for start in starts[..groups].as_flattened_mut() {
            for place in places.by_ref().take(TRIES) {
                *start = place;
                if probe(place) != probe(place - unit) {
                    break;
                }
            }
        }
        Self {
            kernel,
            bytes,
            starts,
            groups,
        }
    }

    /// The mean score of a byte, on all probes.
    pub fn likeness(&self, lag: usize) -> f32 {
        let mut total = [0];
        self.add_scores(self.groups, lag, 1, &mut total);
        self.mean(total[0])
    }

    /// The likeness at each lag from 1 on.
    pub fn up_to<const LAGS: usize>(&self) -> [f32; LAGS] {
        let mut totals = [0; LAGS];
        self.add_scores(self.groups, 1, 1, &mut totals);
        totals.map(|total| self.mean(total))
    }

    fn mean(&self, total: u32) -> f32 {
        total as f32 / (self.groups * GROUP * PROBE_LEN) as f32
    }

    /// The most alike of the lags that are these `multiples` of `unit`. Only `groups` of the probes
    /// are compared at every lag.
    pub fn best(&self, unit: usize, multiples: RangeInclusive<usize>, groups: usize) -> Peak {
        let (least, most) = multiples.into_inner();
        let mut shortlist = [Peak::default(); SHORTLIST];
        for first in (least..=most).step_by(LAGS_PER_BATCH) {
            let mut scores = [0; LAGS_PER_BATCH];
            let scores = &mut scores[..LAGS_PER_BATCH.min(most + 1 - first)];
            self.add_scores(groups.min(self.groups), first * unit, unit, scores);
            for (at, &score) in scores.iter().enumerate() {
                let likeness = score as f32;
                // The slopes of one peak must not crowd out the other peaks.
                let is_peak = || {
                    let around = &scores[at.saturating_sub(1)..scores.len().min(at + 2)];
                    around.iter().all(|&other| other <= score)
                };
                if likeness > shortlist[SHORTLIST - 1].likeness && is_peak() {
                    let place = shortlist.partition_point(|peak| peak.likeness >= likeness);
                    shortlist[place..].rotate_right(1);
                    let lag = (first + at) * unit;
                    shortlist[place] = Peak { lag, likeness };
                }
            }
        }
        let mut best = self.peak(least * unit);
        for candidate in shortlist.iter().filter(|peak| peak.lag > 0) {
            best = best.or_better(self.peak(candidate.lag));
        }
        best
    }

    pub fn peak(&self, lag: usize) -> Peak {
        let likeness = self.likeness(lag);
        Peak { lag, likeness }
    }

    /// Adds to each of `totals` the scores at one lag, from `first_lag` on in steps of `unit`.
    fn add_scores(&self, groups: usize, first_lag: usize, unit: usize, totals: &mut [u32]) {
        let lags = Lags {
            first: first_lag,
            step: unit,
        };
        for starts in &self.starts[..groups] {
            self.kernel.add_likeness(self.bytes, starts, lags, totals);
        }
    }
}

impl Peak {
    pub fn or_better(self, other: Self) -> Self {
        if other.likeness > self.likeness {
            other
        } else {
            self
        }
    }
}

/// By what share the likeness `higher` exceeds `lower`. Where most bytes are alike at any lag, as
/// in sparse data, it is a share of what `lower` lacks.
pub fn lead(higher: f32, lower: f32) -> f32 {
    /// Keeps the share finite, and small where both are about 0 or about full.
    const FLOOR: f32 = 0.1;
    (higher - lower) / (higher.min(FULL - lower) + FLOOR)
}

/// Endless places below `len`. Steps of the golden ratio scatter evenly however many are taken.
pub fn scattered(len: usize) -> impl Iterator<Item = usize> {
    const GOLDEN_STEP: u32 = 0x9e37_79b9;
    (1u32..).map(move |index| {
        let share = u64::from(index.wrapping_mul(GOLDEN_STEP));
        ((share * len as u64) >> u32::BITS) as usize
    })
}
