//! What a column's integers would take under each way of predicting them.

use std::ops::Range;

use crate::kernel::Kernel;
use crate::model::records::format::{Mode, OTHER, PREDICTED, Predictor, Recall, magnitude_of};
use crate::model::records::pieces::{SCATTER, spread};
use crate::support::buffers::{cleared, scratch};
use crate::support::cost::log2;

/// At the quick levels, a price comes from one integer in this many, within the next two bounds.
const INTEGERS_PER_PRICED: usize = 16;
const LEAST_PRICED: usize = 128;
const MOST_PRICED: usize = 1024;
/// At the thorough levels, it comes from up to this many.
const MOST_PRICED_THOROUGHLY: usize = 4096;
/// A predictor that remembers first sees this many times as many integers as are priced.
const WARM_UP: usize = 4;
/// The residuals from which a price takes its centre.
const CENTRE_SAMPLE: usize = 15;
/// A residual that a sample has this often is taken to get a token of its own.
const LEAST_COMMON: usize = 3;
/// About the bits that listing a common residual takes.
pub const COMMON_BITS: f32 = 20.0;
/// The bits an integer that a way must save over a simpler one, which is quicker to decode.
pub const LEAST_SAVING: f32 = 0.02;
/// Residuals are counted by their hashes, which seldom meet with this many slots for each.
const SLOTS_PER_RESIDUAL: usize = 8;
/// Prices are summed in this many units to a bit.
const UNITS: u32 = 256;

/// The binary logarithms of counts, in [`UNITS`].
static LOG2: [u16; MOST_PRICED_THOROUGHLY + 1] = {
    let mut logs = [0; MOST_PRICED_THOROUGHLY + 1];
    let mut count = 2;
    while count < logs.len() {
        logs[count] = (UNITS as f32 * log2(count as f32) + 0.5) as u16;
        count += 1;
    }
    logs
};

/// A column's integers.
#[derive(Clone, Copy)]
pub struct Sequence<'a> {
    pub values: &'a [u64],
    /// For each, [`OTHER`] or 0.
    pub marks: &'a [u8],
    pub has_ids: bool,
}

/// A way to code integers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Choice {
    pub mode: Mode,
    pub predictor: Predictor,
    /// Whether an integer that is its prediction gets the token for that.
    pub uses_matches: bool,
}

impl Choice {
    pub fn relative(predictor: Predictor) -> Self {
        Self {
            mode: Mode::Relative,
            predictor,
            uses_matches: false,
        }
    }

    pub fn matching(predictor: Predictor) -> Self {
        Self {
            mode: Mode::Absolute,
            predictor,
            uses_matches: true,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Priced {
    pub choice: Choice,
    /// About the bits that an integer takes.
    pub bits: f32,
}

/// The residuals of a range of a column.
#[derive(Default)]
pub struct Residuals {
    pub values: Vec<u64>,
    /// For each, its token if that is a special one, and otherwise 0.
    pub tokens: Vec<u8>,
    recall: Vec<u64>,
}

impl Residuals {
    /// Finds the residuals of a range, as if the column began there.
    #[inline(always)]
    pub fn find(&mut self, choice: Choice, column: Sequence, guide: &[u64], range: Range<usize>) {
        let values = &column.values[range.clone()];
        let guide = guide.get(range.clone()).unwrap_or_default();
        self.tokens.clear();
        self.tokens.extend_from_slice(&column.marks[range.clone()]);
        self.values.resize(values.len(), 0);
        let out = &mut self.values[..];
        if choice.mode == Mode::Distance {
            let ids = values.iter().fold(0, |most, &id| most.max(id)) as usize + 1;
            let last_use = cleared(&mut self.recall, ids);
            for ((at, &id), distance) in (range.start as u64..).zip(values).zip(out) {
                *distance = at - std::mem::replace(&mut last_use[id as usize], at);
            }
            return;
        }
        if choice.mode == Mode::Absolute && !choice.uses_matches {
            return out.copy_from_slice(values);
        }

        predict(
            choice.predictor,
            column.values.len(),
            values,
            guide,
            &mut self.recall,
            out,
        );
        if choice.uses_matches {
            for ((out, token), &value) in out.iter_mut().zip(&mut self.tokens).zip(values) {
                *token |= PREDICTED * u8::from(*out == value);
                *out = value;
            }
        } else {
            for (out, &value) in out.iter_mut().zip(values) {
                *out = value.wrapping_sub(*out);
            }
        }
    }
}

/// Gives the prediction of each value. The first value also counts as the one before it.
#[inline(always)]
fn predict(
    predictor: Predictor,
    column_len: usize,
    values: &[u64],
    guide: &[u64],
    recall: &mut Vec<u64>,
    out: &mut [u64],
) {
    let but_last = ..values.len() - 1;
    match predictor {
        Predictor::Previous => {
            out[0] = values[0];
            out[1..].copy_from_slice(&values[but_last]);
        }
        Predictor::Beside(_) => out.copy_from_slice(guide),
        Predictor::Above(_) => {
            out[0] = guide[0];
            out[1..].copy_from_slice(&guide[but_last]);
        }
        Predictor::Change(_) => {
            out[0] = values[0];
            let changes = guide[1..]
                .iter()
                .zip(guide)
                .map(|(new, &old)| new.wrapping_sub(old));
            for ((out, previous), change) in out[1..].iter_mut().zip(values).zip(changes) {
                *out = previous.wrapping_add(change);
            }
        }
        Predictor::Keyed(_) => {
            recall.clear();
            let mut recall = Recall::for_keys(recall, column_len, guide);
            let mut previous = values[0];
            for ((out, &value), &key) in out.iter_mut().zip(values).zip(guide) {
                let recalled = std::mem::replace(recall.slot(key), value);
                *out = Recall::prediction(recalled, previous);
                previous = value;
            }
        }
    }
}

/// The residual that is best counted from, given some in rising order as signed integers.
pub fn centre_of(sorted: &[i64]) -> u64 {
    let Some(&least) = sorted.first() else {
        return 0;
    };
    let median = sorted[sorted.len() / 2];
    let last_decile = sorted[sorted.len() * 9 / 10];
    // Sizes and counts crowd at their least, and thin out from there.
    let is_one_sided = least >= 0 && median.abs_diff(least) < last_decile.abs_diff(median);
    (if is_one_sided { least } else { median }) as u64
}

#[derive(Default)]
pub struct Pricer {
    pub is_thorough: bool,
    residuals: Residuals,
    ordinary: Vec<u64>,
    counts: Vec<u16>,
}

impl Pricer {
    /// The cheapest way that needs no guide.
    pub fn best_alone(&mut self, kernel: Kernel, column: Sequence) -> Priced {
        let distance = Choice {
            mode: Mode::Distance,
            ..Choice::default()
        };
        let others = [
            Some(Choice::relative(Predictor::Previous)),
            Some(Choice::matching(Predictor::Previous)),
            column.has_ids.then_some(distance),
        ];
        let mut best = self.price(kernel, Choice::default(), column, &[]);
        for choice in others.into_iter().flatten() {
            if best.bits > LEAST_SAVING {
                let priced = self.price(kernel, choice, column, &[]);
                if priced.bits < best.bits - LEAST_SAVING {
                    best = priced;
                }
            }
        }
        best
    }

    /// The integers from which a column of `count` is priced.
    fn window(&self, count: usize) -> Range<usize> {
        let len = if self.is_thorough {
            count.min(MOST_PRICED_THOROUGHLY)
        } else {
            (count / INTEGERS_PER_PRICED)
                .clamp(LEAST_PRICED, MOST_PRICED)
                .min(count)
        };
        // Late in the column, so that a predictor that remembers has something to warm up on.
        let start = (count - len) * 2 / 3;
        start..start + len
    }

    pub fn price(
        &mut self,
        kernel: Kernel,
        choice: Choice,
        column: Sequence,
        guide: &[u64],
    ) -> Priced {
        let window = self.window(column.values.len());
        let remembers =
            choice.mode == Mode::Distance || matches!(choice.predictor, Predictor::Keyed(_));
        let warm_up = window
            .start
            .min(if remembers { WARM_UP * window.len() } else { 1 });
        let bits = kernel.run(
            #[inline(always)]
            || {
                let range = window.start - warm_up..window.end;
                self.residuals.find(choice, column, guide, range);
                self.bits(warm_up)
            },
        );
        Priced { choice, bits }
    }

    /// About the bits that each residual after the first `skipped` takes.
    #[inline(always)]
    fn bits(&mut self, skipped: usize) -> f32 {
        let tokens = &self.residuals.tokens[skipped..];
        let total = tokens.len();
        let ordinary = scratch(&mut self.ordinary, total + 1);
        let mut len = 0;
        for (&residual, &token) in self.residuals.values[skipped..].iter().zip(tokens) {
            ordinary[len] = residual;
            len += usize::from(token == 0);
        }
        let ordinary = &ordinary[..len];
        let others = tokens.iter().filter(|&&token| token == OTHER).count();
        let surprise = |times: usize| u32::from(LOG2[total] - LOG2[times]);
        let information = |times: usize| times as u32 * surprise(times);
        let mut units = information(others) + information(total - len - others);

        let mut few = [0; CENTRE_SAMPLE];
        let few = &mut few[..len.min(CENTRE_SAMPLE)];
        for (one, &residual) in few.iter_mut().zip(spread(ordinary, CENTRE_SAMPLE)) {
            *one = residual as i64;
        }
        few.sort_unstable();
        let centre = centre_of(few);

        let table_bits = (SLOTS_PER_RESIDUAL * total).next_power_of_two().ilog2();
        let counts = cleared(&mut self.counts, 1 << table_bits);
        let slot = |residual: u64| (residual.wrapping_mul(SCATTER) >> (64 - table_bits)) as usize;
        for &residual in ordinary {
            counts[slot(residual)] += 1;
        }
        // Those that are not common are counted by their signs and lengths in bits.
        let mut classes = [0u16; 2 * 65];
        for &residual in ordinary {
            let times = usize::from(counts[slot(residual)]);
            let is_common = times >= LEAST_COMMON;
            // A sample flatters what it has seen only a few times.
            units += u32::from(is_common) * surprise(times - 1);
            let distance = residual.wrapping_sub(centre) as i64;
            let magnitude_bits = 64 - magnitude_of(distance).leading_zeros() as usize;
            classes[2 * magnitude_bits + usize::from(distance < 0)] += u16::from(!is_common);
        }
        for (class, &times) in classes.iter().enumerate() {
            let extra_bits = (class as u32 / 2).saturating_sub(1);
            units += information(times.into()) + u32::from(times) * extra_bits * UNITS;
        }
        units as f32 / (UNITS as usize * total) as f32
    }
}
