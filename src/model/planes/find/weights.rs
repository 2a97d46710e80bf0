//! A short way to the layout of a model's weights: floats that owe nothing to their neighbours.
//!
//! Coding them is so quick that the full search would take a third of the time.

use super::likeness::{Probes, lead};
use super::narrow::{WIDTH_MARGIN, WIDTHS, cheaper, count_planes, plane_rates, with_top};
use super::trial::{Pricer, Trial, mean};
use crate::entropy::channel::context_gain;
use crate::model::planes::layout::{Layout, MAX_WIDTH, Transform, Word};
use crate::model::sample::{PERIOD, Sample};

/// Bytes this far apart are in the same plane at any narrow width, but are not neighbours.
const FAR_LAG: usize = MAX_WIDTH / PERIOD * PERIOD;
/// Differences cannot pay unless neighbours are more alike than that, by this share.
const LEAST_LEAD: f32 = 0.12;
/// The bytes of a mantissa have at least this many bits,
const MANTISSA_RATE: f32 = 7.8;
/// and the byte with the sign and most of the exponent at most this many.
const EXPONENT_RATE: f32 = 6.5;
/// Contexts save less than this share of the size of such exponents.
const MOST_CONTEXT_GAIN: f32 = 0.03;
/// The bits by which the rates of two planes can differ by chance.
const SAMPLING_ERROR: f32 = 0.1;

/// The layout, if the sample is of such floats, of two or four bytes.
pub fn find(pricer: &mut Pricer, sample: &Sample, probes: &Probes) -> Option<Trial> {
    let far = probes.likeness(FAR_LAG);
    let is_smooth = |&width: &usize| lead(probes.likeness(width), far) > LEAST_LEAD;
    if WIDTHS.iter().any(is_smooth) {
        return None;
    }
    let counts = count_planes::<4>(sample, 0);
    let mut rates = plane_rates(sample, &counts, 4);
    // Bytes that are the same at any lag can hide smooth ones from the probes.
    let difference_rates = plane_rates(sample, &count_planes::<4>(sample, 4), 4);
    if mean(&difference_rates) < mean(&rates) - SAMPLING_ERROR {
        return None;
    }
    if let Some(trial) = widened(pricer, &rates) {
        return Some(trial);
    }
    let top = rates.iter().position(|&rate| rate < EXPONENT_RATE)?;
    if top < 2 && rates[top + 2] < EXPONENT_RATE {
        let in_fours = mean(&rates);
        rates = plane_rates(sample, &counts, 2);
        if in_fours < mean(&rates) * (1.0 - WIDTH_MARGIN) {
            return None;
        }
    }
    let size = rates.len();
    if (0..size).any(|byte| byte != top && rates[byte] < MANTISSA_RATE) {
        return None;
    }
    let exponents: Vec<u8> = sample.bytes[top..].iter().step_by(size).copied().collect();
    if context_gain(sample.kernel, [&exponents[..]].into_iter()) > MOST_CONTEXT_GAIN {
        return None;
    }
    let layout = Layout::uniform(size, Word::new(1, Transform::None), 0);
    let bytes = Trial { layout, rates };
    let bytes_rate = bytes.rate();
    let mut best = bytes;
    // A rotation gains only in the right byte order.
    for layout in with_top(size, Word::new(size, Transform::Rotate), top) {
        if best.rate() == bytes_rate {
            best = cheaper(best, pricer.trial(layout));
        }
    }
    Some(best)
}

/// The layout for floats of four bytes of which some or all were once of two, given the `rates` of
/// their bytes. Their low bytes are not noise, so the sign is better rotated into the byte that is.
fn widened(pricer: &mut Pricer, rates: &[f32]) -> Option<Trial> {
    let fits = |&start: &usize| {
        let [low, middle, high, top] = std::array::from_fn(|byte| rates[(start + byte) % 4]);
        low < middle + SAMPLING_ERROR
            && middle < MANTISSA_RATE
            && high >= MANTISSA_RATE
            && top < EXPONENT_RATE
    };
    let start = (0..4).find(fits)?;
    let words = [
        Word::new(2, Transform::None),
        Word::new(2, Transform::Rotate),
    ];
    let trial = pricer.trial(Layout::new(words, start));
    (trial.rate() < mean(rates)).then_some(trial)
}
