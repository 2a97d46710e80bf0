//! What the planes model offers for a segment.

use super::detect::{self, Reading, WIDTHS};
use super::payload::Recipe;
use super::records::{Records, Transform};
use crate::model::coder::Encoder;
use crate::model::effort::Effort;
use crate::model::interface::{Bid, Segment};
use crate::model::sample::{PERIOD, SHORT_SEGMENT, Sample};

/// Records are looked into only if their bytes alone leave less than this share of the plain size.
const MOST_SHARE_OF_PLAIN: f32 = 0.98;
/// A plane is called noise only on a sample of at least this many records.
const LEAST_RECORDS_FOR_NOISE: usize = 1024;
/// Records are looked for afresh after about this many bytes, in case another file has begun.
const SEARCH_INTERVAL: usize = 1 << 20;
/// Other records get a frame of their own if they leave less than this share of the size.
const MOST_SHARE_FOR_A_CHANGE: f32 = 0.985;

pub fn bid(effort: &Effort, segment: &Segment) -> Option<Bid<Recipe>> {
    let sample = &segment.sample;
    if sample.is_text() {
        return None;
    }
    let reading = detect::best(sample, MOST_SHARE_OF_PLAIN * sample.plain_rate())?;
    let mut bid = priced(effort, sample, &reading);
    bid.is_firm = segment.bytes.len() >= SHORT_SEGMENT && bid.rate < sample.context_rate();
    (bid.rate < sample.context_rate() * effort.margin).then_some(bid)
}

pub fn forced(effort: &Effort, sample: &Sample) -> Recipe {
    let fallback = Records {
        transform: Transform::Delta(1),
        ..Records::bytes(2)
    };
    let reading = detect::best(sample, f32::MAX).unwrap_or_else(|| Reading::new(sample, fallback));
    priced(effort, sample, &reading).recipe
}

fn priced(effort: &Effort, sample: &Sample, reading: &Reading) -> Bid<Recipe> {
    let (rate, noise) = reading.with_contexts(sample);
    let records = reading.records;
    let is_large = sample.bytes.len() >= LEAST_RECORDS_FOR_NOISE * records.width;
    let noise = if effort.trusts_samples && is_large {
        noise
    } else {
        0
    };
    Bid {
        rate,
        is_firm: false,
        recipe: Recipe { records, noise },
    }
}

/// Two kinds for each width: records as they are, and as differences.
pub fn price_kinds(sample: &Sample, rates: &mut Vec<f32>) {
    /// The bits a byte by which text is taken to do worse as records.
    const TEXT_HANDICAP: f32 = 0.5;
    /// Each plane of a wider record has a smaller sample, which flatters it by about this much.
    const HANDICAP_PER_PLANE: f32 = 0.02;

    if sample.is_text() {
        rates.extend([sample.plain_rate() + TEXT_HANDICAP; 2 * WIDTHS.len()]);
        return;
    }
    for reading in detect::by_width(sample).as_flattened() {
        rates.push(reading.rate() + HANDICAP_PER_PLANE * reading.records.width as f32);
    }
}

/// Starts a new frame wherever other records suit the content better.
pub fn divide(
    encoder: &Encoder,
    content: &[u8],
    overall: &Recipe,
    mut frame: impl FnMut(usize, Recipe),
) {
    if content.len() <= SEARCH_INTERVAL * 3 / 2 {
        return frame(content.len(), *overall);
    }
    let segments = content.len().div_ceil(SEARCH_INTERVAL);
    let segment_len = content.len().div_ceil(segments).next_multiple_of(PERIOD);
    let mut current = *overall;
    let mut current_len = 0;
    for segment in content.chunks(segment_len) {
        let sample = Sample::new(encoder.kernel, segment);
        let kept = Reading::new(&sample, current.records);
        let better = detect::best(&sample, f32::MAX)
            .filter(|best| best.rate() < MOST_SHARE_FOR_A_CHANGE * kept.rate());
        let recipe = priced(&encoder.effort, &sample, &better.unwrap_or(kept)).recipe;
        if better.is_some() && current_len > 0 {
            frame(current_len, current);
            current_len = 0;
        }
        if current_len == 0 {
            current = recipe;
        }
        current.noise &= recipe.noise;
        current_len += segment.len();
    }
    frame(current_len, current);
}
