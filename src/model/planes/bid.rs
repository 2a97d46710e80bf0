//! What the planes model offers for a segment.

use super::find::{Buffers, ByteRates, Finder, Found, WIDTHS, likely_width, mean};
use super::layout::{Few, Layout, NARROW_WIDTH};
use crate::entropy::channel::{self, Contexts};
use crate::model::coder::Encoder;
use crate::model::effort::Search;
use crate::model::interface::{Bid, Segment};
use crate::model::sample::{PERIOD, SHORT_SEGMENT, Sample};

/// Records are looked into only if their bytes alone leave less than this share of the plain size.
const MOST_SHARE_OF_PLAIN: f32 = 0.98;
/// In a hurry, they must leave less than this, which is about what contexts would.
const MOST_SHARE_IF_HURRIED: f32 = 0.9;
/// A plane with more bits a byte than this is noise, and not worth counting.
const NOISE_RATE: f32 = 7.96;
/// A plane is called noise only on a sample of at least this many records.
const LEAST_RECORDS_FOR_NOISE: usize = 1024;
/// A plane shorter than this decodes several times slower with contexts.
const SHORT_PLANE: usize = 64 << 10;
/// At the quick levels, contexts must save this many times the usual share on such a plane. At the
/// quickest, they must on a grid too, where they would take half of the encoder's time.
const DEAR_CONTEXT_FACTOR: f32 = 3.0;
/// The layout is checked again after about this many bytes, in case another file has begun.
const CHECK_INTERVAL: usize = 1 << 20;
/// The data is taken to be the same while the layout's price changes by less than this share.
const MOST_DRIFT: f32 = 0.03;

/// Records are regular if they leave fewer bits a byte than this, and the next many times fewer than
/// contexts do. Their sample's bits are then mostly at the seams between its runs, so the bid is
/// lowered by as many times.
const REGULAR_RATE: f32 = 0.5;
const REGULAR_FACTOR: f32 = 4.0;

/// How to code a frame as planes.
#[derive(Clone)]
pub struct Recipe {
    pub layout: Layout,
    /// For each plane, whether it is stored without being counted.
    pub is_noise: Few<bool>,
    /// How the other planes are cut into blocks.
    pub blocks: channel::Effort,
    /// The bits a byte that its sample took, with one table for each plane.
    plain_rate: f32,
}

impl Recipe {
    fn new(finder: &Finder, found: Found) -> Self {
        let effort = finder.effort;
        let width = found.layout.width();
        let has_short_planes = finder.segment.len() / width < SHORT_PLANE;
        let is_wide = width > NARROW_WIDTH;
        let mut blocks = if found.is_weights || is_wide {
            effort.coarse_blocks
        } else {
            effort.blocks
        };
        let is_quickest_grid = found.layout.is_grid() && effort.search == Search::Quickest;
        if let Contexts::IfSaving(share) = &mut blocks.contexts
            && effort.trusts_samples
            && (has_short_planes || is_quickest_grid)
        {
            *share *= DEAR_CONTEXT_FACTOR;
        }
        let sampled = finder.sample.bytes.len() / width;
        let is_trusted = effort.trusts_samples && sampled >= LEAST_RECORDS_FOR_NOISE;
        let is_noise = |&rate: &f32| is_trusted && rate > NOISE_RATE;
        Self {
            is_noise: found.rates.iter().map(is_noise).collect(),
            blocks,
            layout: found.layout,
            plain_rate: found.plain_rate,
        }
    }
}

fn with_finder<R>(
    encoder: &mut Encoder,
    segment: &[u8],
    sample: &Sample,
    work: impl FnOnce(&mut Finder) -> R,
) -> R {
    encoder.with_scratch(|encoder, buffers: &mut Buffers| {
        work(&mut Finder {
            kernel: encoder.kernel,
            effort: &encoder.effort,
            segment,
            sample,
            buffers,
        })
    })
}

pub fn bid(encoder: &mut Encoder, segment: &Segment) -> Option<Bid<Recipe>> {
    let sample = &segment.sample;
    if sample.is_text() {
        return None;
    }
    let mut bid = with_finder(encoder, segment.bytes, sample, |finder| {
        let effort = finder.effort;
        let share = if effort.is_hurried {
            MOST_SHARE_IF_HURRIED
        } else {
            MOST_SHARE_OF_PLAIN
        };
        let rate_to_beat = share * sample.plain_rate();
        let found = finder.best(rate_to_beat)?;
        let rate = found.rate();
        let rival = if effort.is_hurried {
            rate_to_beat
        } else {
            sample.context_rate()
        };
        let is_regular = rate < REGULAR_RATE.min(rival / REGULAR_FACTOR);
        (rate < rival * effort.margin).then(|| Bid {
            rate: if is_regular {
                rate / REGULAR_FACTOR
            } else {
                rate
            },
            is_firm: segment.bytes.len() >= SHORT_SEGMENT && rate < rival,
            recipe: Recipe::new(finder, found),
        })
    })?;
    // The cutting of a chunk does not know wide records, so a segment may hold several kinds.
    if bid.recipe.layout.width() > NARROW_WIDTH {
        bid.rate = bid
            .rate
            .min(divide(encoder, segment.bytes, &bid.recipe, |_, _| ()));
    }
    Some(bid)
}

pub fn forced(encoder: &mut Encoder, content: &[u8]) -> Recipe {
    let sample = Sample::new(encoder.kernel, content);
    with_finder(encoder, content, &sample, |finder| {
        let found = finder.best(f32::MAX);
        Recipe::new(finder, found.expect("some layout has a finite rate"))
    })
}

/// Two kinds for each width: records as they are, and as differences. Only the likeliest width and
/// its divisors are counted.
pub fn price_kinds(sample: &Sample, rates: &mut Vec<f32>) {
    /// The bits a byte by which text is taken to do worse as records.
    const TEXT_HANDICAP: f32 = 0.5;
    /// Each plane of a wider record has a smaller sample, which flatters it by about this much.
    const HANDICAP_PER_PLANE: f32 = 0.02;
    /// About what a difference loses by reaching back two or more records.
    const FAR_DIFFERENCE_LOSS: f32 = 0.3;

    if sample.is_text() {
        rates.extend([sample.plain_rate() + TEXT_HANDICAP; 2 * WIDTHS.len()]);
        return;
    }
    let likeliest = likely_width(sample.kernel, &sample.bytes);
    let counted = likeliest.map(|width| ByteRates::new(sample, width));
    for width in WIDTHS {
        let kinds = match &counted {
            Some(bytes) if width == bytes.width() => [mean(&bytes.plain), mean(&bytes.delta)],
            Some(bytes) if width.is_multiple_of(bytes.width()) => {
                [mean(&bytes.plain), mean(&bytes.delta) + FAR_DIFFERENCE_LOSS]
            }
            // By chance, the likeliest width may be a multiple of the real one.
            Some(bytes) if width > 1 && bytes.width().is_multiple_of(width) => {
                let narrower = ByteRates::new(sample, width);
                [mean(&narrower.plain), mean(&narrower.delta)]
            }
            _ => [sample.plain_rate(); 2],
        };
        rates.extend(kinds.map(|rate| rate + HANDICAP_PER_PLANE * width as f32));
    }
}

/// Starts a new frame wherever another layout suits the content better. Gives the bits a byte that
/// the frames are likely to take.
pub fn divide(
    encoder: &mut Encoder,
    content: &[u8],
    overall: &Recipe,
    mut frame: impl FnMut(usize, Recipe),
) -> f32 {
    if content.len() <= CHECK_INTERVAL * 3 / 2 {
        frame(content.len(), overall.clone());
        return overall.plain_rate;
    }
    let pieces = content.len().div_ceil(CHECK_INTERVAL);
    let piece_len = content.len().div_ceil(pieces).next_multiple_of(PERIOD);
    let mut current = overall.clone();
    let mut current_len = 0;
    let mut bits = 0.0;
    for piece in content.chunks(piece_len) {
        let sample = Sample::new(encoder.kernel, piece);
        with_finder(encoder, piece, &sample, |finder| {
            let kept = finder.price(current.layout.after(current_len));
            let drift = (kept.plain_rate - current.plain_rate).abs();
            if drift > MOST_DRIFT * current.plain_rate
                && let Some(better) = finder.better_than(&kept)
            {
                bits += better.plain_rate * piece.len() as f32;
                let next = Recipe::new(finder, better);
                let closed = std::mem::replace(&mut current, next);
                if current_len > 0 {
                    frame(current_len, closed);
                }
                current_len = 0;
            } else {
                bits += kept.plain_rate * piece.len() as f32;
                let here = Recipe::new(finder, kept);
                for (is_noise, is_noise_here) in current.is_noise.iter_mut().zip(here.is_noise) {
                    *is_noise &= is_noise_here;
                }
            }
        });
        current_len += piece.len();
    }
    frame(current_len, current);
    bits / content.len() as f32
}
