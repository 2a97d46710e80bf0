//! Finding narrow records whose words are all alike.
//!
//! The width comes first, from bytes and their differences alone. The plane that varies least then
//! tells where words end, which leaves few ways to read them, and those are tried.

use std::cmp::Ordering;

use super::trial::{Pricer, Trial, mean};
use crate::model::planes::layout::{Across, Few, Layout, MAX_ORDER, Transform, Word};
use crate::model::sample::{PERIOD, Sample, rate};
use crate::support::cost::{Counts, joined};

/// The widths that are looked for. Six bytes hold stereo samples of 24 bits, or pixels of 48.
pub const WIDTHS: [usize; 6] = [1, 2, 3, 4, 6, 8];
/// The sizes of word that are looked for.
const WORD_SIZES: [usize; 4] = [2, 3, 4, 8];
/// Differences across words are tried in records of up to this many: colours, and their opacity.
pub const MOST_COLOURS: usize = 4;
/// A more elaborate layout must save this share to replace a simpler one.
const MARGIN: f32 = 0.001;
/// A wider record must save this share, since each of its planes has a smaller sample and tables
/// of its own.
pub const WIDTH_MARGIN: f32 = 0.008;
/// Orders of difference that are within this share of each other are compared again, with contexts.
const CONTEXT_MARGIN: f32 = 0.1;
/// Two words are refined too unless they take this many bits more in a record than one does. One
/// word can save a bit just by letting them share a sign.
const HALVES_MARGIN: f32 = 1.5;
/// Where differences of bytes leave less than this share of the size, no rotation can match them.
const SMOOTH_SHARE: f32 = 0.9;
/// A byte with fewer bits than this hardly varies.
const STEADY: f32 = 0.3;

/// The bits a byte of each plane of one width.
pub struct ByteRates {
    /// As the bytes are.
    pub plain: Few<f32>,
    /// As differences from the record before.
    pub delta: Few<f32>,
}

impl ByteRates {
    /// Those of one of [`WIDTHS`].
    pub fn new(sample: &Sample, width: usize) -> Self {
        let rates = |lag| match width {
            3 | 6 => plane_rates(sample, &count_planes::<6>(sample, lag), width),
            8 => plane_rates(sample, &count_planes::<8>(sample, lag), width),
            _ => plane_rates(sample, &count_planes::<4>(sample, lag), width),
        };
        Self {
            plain: rates(0),
            delta: rates(width),
        }
    }

    pub fn width(&self) -> usize {
        self.plain.len()
    }

    /// The bits a byte, in the better of the two ways.
    pub fn rate(&self) -> f32 {
        mean(&self.plain).min(mean(&self.delta))
    }

    /// The bytes of a word of this size that may be its most significant.
    fn likely_tops(&self, size: usize) -> impl Iterator<Item = usize> {
        let variation = |byte: usize| {
            let planes = (byte..self.width()).step_by(size);
            planes
                .map(|plane| self.delta[plane].min(self.plain[plane]))
                .sum::<f32>()
        };
        let mut bytes: Few<usize> = (0..size).collect();
        bytes.sort_by(|&a, &b| variation(a).total_cmp(&variation(b)));
        // Of bytes that hardly vary, any may be the top, or all may be padding below the value.
        let steady = bytes.partition_point(|&byte| variation(byte) < STEADY);
        bytes.into_iter().take(steady + 1)
    }
}

/// The bits a byte of each of `width` planes, from the `counts` at a multiple of that width.
pub fn plane_rates(sample: &Sample, counts: &[Counts], width: usize) -> Few<f32> {
    let plane_rate = |plane: usize| {
        let parts = counts[plane..].iter().step_by(width);
        let all = parts.fold([0; 256], |sum, part| joined(&sum, part));
        rate(sample.kernel, &all)
    };
    (0..width).map(plane_rate).collect()
}

/// Counts each plane of the sample's bytes, less those `lag` before them unless that is 0.
pub fn count_planes<const WIDTH: usize>(sample: &Sample, lag: usize) -> [Counts; WIDTH] {
    let mut counts = [[0; 256]; WIDTH];
    let periods = |start: usize| {
        let (periods, _) = sample.bytes.get(start..).unwrap_or_default().as_chunks();
        periods
    };
    let mask = if lag == 0 { 0 } else { u8::MAX };
    let pairs = periods(PERIOD).iter().zip(periods(PERIOD - lag));
    for (period, earlier) in pairs {
        let (period, earlier): (&[u8; PERIOD], &[u8; PERIOD]) = (period, earlier);
        for at in 0..PERIOD {
            let value = period[at].wrapping_sub(earlier[at] & mask);
            counts[at % WIDTH][usize::from(value)] += 1;
        }
    }
    counts
}

/// The best layout for the sample, which is the pricer's excerpt. Gives up early unless bytes alone
/// get below `rate_to_beat`. Only the divisors and multiples of the `likely_width` are tried.
pub fn best(
    pricer: &mut Pricer,
    sample: &Sample,
    likely_width: usize,
    rate_to_beat: f32,
) -> Option<Trial> {
    let is_related =
        |width: &usize| width.is_multiple_of(likely_width) || likely_width.is_multiple_of(*width);
    let by_width = WIDTHS.into_iter().filter(is_related);
    let bytes = by_width
        .map(|width| ByteRates::new(sample, width))
        .reduce(|narrower, wider| {
            let pays = wider.rate() < narrower.rate() * (1.0 - WIDTH_MARGIN);
            if pays { wider } else { narrower }
        })?;
    if bytes.rate() >= rate_to_beat {
        return None;
    }
    let Words { best, halves } = best_words(pricer, &bytes);
    // Two channels of sound that move together can pass for one word, until they are refined.
    let width = bytes.width();
    let is_close = |halves: &Trial| halves.bits(0..width) < best.bits(0..width) + HALVES_MARGIN;
    let halves = halves.filter(|halves| best.layout.words.len() == 1 && is_close(halves));
    let mut best = refined(pricer, best);
    if let Some(halves) = halves {
        best = cheaper(best, refined(pricer, halves));
    }

    // Pixels whose colours move together can pass for single bytes, or for one wide word.
    let pixel_width = match width {
        1 | 3 => 3,
        4 => 4,
        _ => return Some(best),
    };
    let could_gain =
        |word: &Word| word.across == Across::None && matches!(word.transform, Transform::Delta(_));
    if !best.layout.words.iter().all(could_gain) {
        return Some(best);
    }
    let pixels = Layout::uniform(pixel_width, Word::new(1, Transform::Delta(1)), 0);
    let pixels = pricer.trial(pixels);
    let pixels = refined(pricer, pixels);
    Some(if pixels.rate() < best.rate() {
        pixels
    } else {
        best
    })
}

/// The best words of any size, and the best that are half a record, if those may be numbers.
struct Words {
    best: Trial,
    halves: Option<Trial>,
}

/// Tries each size and byte order of word.
fn best_words(pricer: &mut Pricer, bytes: &ByteRates) -> Words {
    let width = bytes.width();
    let transform = if mean(&bytes.delta) < mean(&bytes.plain) {
        Transform::Delta(1)
    } else {
        Transform::None
    };
    let mut best = pricer.trial(Layout::uniform(width, Word::new(1, transform), 0));
    let is_smooth = mean(&bytes.delta) < SMOOTH_SHARE * mean(&bytes.plain);
    let transforms = if is_smooth {
        &[Transform::Delta(1)][..]
    } else {
        &[Transform::Delta(1), Transform::Rotate]
    };
    let mut halves: Option<Trial> = None;
    for size in WORD_SIZES
        .into_iter()
        .filter(|&size| width.is_multiple_of(size))
    {
        for top in bytes.likely_tops(size) {
            for &transform in transforms {
                for layout in with_top(width, Word::new(size, transform), top) {
                    let trial = pricer.trial(layout);
                    let is_better = |known: &Trial| trial.rate() < known.rate();
                    if 2 * size == width && halves.as_ref().is_none_or(is_better) {
                        halves = Some(trial.clone());
                    }
                    best = cheaper(best, trial);
                }
            }
        }
    }
    Words { best, halves }
}

/// The layouts of either byte order in which a word's most significant byte is at `top`.
pub fn with_top(width: usize, word: Word, top: usize) -> [Layout; 2] {
    let big_endian = Word {
        big_endian: true,
        ..word
    };
    [
        Layout::uniform(width, word, (top + 1) % word.size),
        Layout::uniform(width, big_endian, top),
    ]
}

/// The simpler trial, unless the other is cheaper by a margin.
pub fn cheaper(simpler: Trial, other: Trial) -> Trial {
    if other.rate() < simpler.rate() * (1.0 - MARGIN) {
        other
    } else {
        simpler
    }
}

/// Tries differences of higher orders, and across the words of a record.
fn refined(pricer: &mut Pricer, mut best: Trial) -> Trial {
    if best.layout.words[0].transform != Transform::Delta(1) {
        return best;
    }
    for order in 2..=MAX_ORDER {
        let higher = pricer.trial(best.layout.with_transform(Transform::Delta(order)));
        if higher.rate() > (1.0 - MARGIN) * best.rate() {
            break;
        }
        // Contexts may learn the last difference as well as a higher order takes it away.
        let is_close = higher.rate() > (1.0 - CONTEXT_MARGIN) * best.rate();
        if is_close && mean(&pricer.with_contexts(&higher)) > mean(&pricer.with_contexts(&best)) {
            break;
        }
        best = higher;
    }
    across_words(pricer, best, 0)
}

/// Tries each word as the record's first. Word `base` then stays as it is, and each other word has
/// its neighbour on that side subtracted, if that makes it cheaper than it is `apart`.
pub fn across_words(pricer: &mut Pricer, apart: Trial, base: usize) -> Trial {
    let count = apart.layout.words.len();
    if !(2..=MOST_COLOURS).contains(&count) {
        return apart;
    }
    let mut best = apart.clone();
    for first in 0..count {
        let mut layout = apart.layout.clone();
        layout.skip = (layout.skip + layout.words[first].start) % layout.width();
        for (index, word) in layout.words.iter_mut().enumerate() {
            word.across = match index.cmp(&base) {
                Ordering::Less => Across::Next,
                Ordering::Equal => Across::None,
                Ordering::Greater => Across::Previous,
            };
        }
        let mut mixed = pricer.trial(layout);
        for index in (0..count).filter(|&index| index != base) {
            let planes = mixed.layout.words[index].planes();
            let alone = apart.layout.words[(first + index) % count].planes();
            if apart.bits(alone.clone()) < mixed.bits(planes.clone()) {
                mixed.rates[planes].copy_from_slice(&apart.rates[alone]);
                mixed.layout.words[index].across = Across::None;
            }
        }
        if mixed.rate() < best.rate().min(apart.rate() * (1.0 - MARGIN)) {
            best = mixed;
        }
    }
    best
}
