//! Finding the records in a sample, by description length.
//!
//! The width comes first, from bytes and their differences alone. The plane that varies least then tells where words
//! end, which leaves few ways to read them, and those are tried.

use super::records::{MAX_ORDER, MAX_WIDTH, Records, Transform};
use super::transform;
use crate::entropy::channel::context_gain;
use crate::model::sample::{PERIOD, Sample, rate};

/// The widths that are looked for. Six bytes hold stereo samples of 24 bits, or pixels of 48.
pub const WIDTHS: [usize; 6] = [1, 2, 3, 4, 6, 8];
/// A more elaborate reading must save this share to replace a simpler one.
const MARGIN: f32 = 0.001;
/// A wider record must save this share, since each of its planes has a smaller sample and tables of its own.
const WIDTH_MARGIN: f32 = 0.008;
/// Readings that differ by less than this share are compared again, with contexts.
const CONTEXT_MARGIN: f32 = 0.1;

/// A way to read the sample, and the bits a byte of each plane.
#[derive(Clone, Copy)]
pub struct Reading {
    pub records: Records,
    planes: [f32; MAX_WIDTH],
}

impl Reading {
    pub fn new(sample: &Sample, records: Records) -> Self {
        let mut planes = [0.0; MAX_WIDTH];
        Self::for_each_plane(sample, &records, |plane, bytes| {
            planes[plane] = rate(sample.kernel, &sample.kernel.count(bytes))
        });
        Self { records, planes }
    }

    fn for_each_plane(sample: &Sample, records: &Records, mut visit: impl FnMut(usize, &[u8])) {
        let (skip, count) = records.cut(sample.bytes.len());
        let mut planes = vec![0; count * records.width];
        transform::split(
            sample.kernel,
            records,
            &sample.bytes[skip..][..planes.len()],
            &mut planes,
        );
        planes
            .chunks(count.max(1))
            .enumerate()
            .for_each(|(plane, bytes)| visit(plane, bytes));
    }

    /// The bits a byte, with one table for each plane.
    pub fn rate(&self) -> f32 {
        self.planes.iter().sum::<f32>() / self.records.width as f32
    }

    /// The bits a byte with contexts, and the mask of the planes that are too close to noise to be worth coding.
    pub fn with_contexts(&self, sample: &Sample) -> (f32, u8) {
        let (mut bits, mut noise) = (0.0, 0);
        Self::for_each_plane(sample, &self.records, |plane, bytes| {
            let rate = self.planes[plane]
                * (1.0 - context_gain(sample.kernel, [bytes].into_iter()).max(0.0));
            (bits, noise) = (bits + rate, noise | u8::from(rate > 7.96) << plane);
        });
        (bits / self.records.width as f32, noise)
    }

    fn or_better(self, sample: &Sample, records: Records) -> Self {
        let other = Self::new(sample, records);
        if other.rate() < self.rate() * (1.0 - MARGIN) {
            other
        } else {
            self
        }
    }
}

/// For each of [`WIDTHS`], the sample's bytes as they are, and as differences from the record before.
pub fn by_width(sample: &Sample) -> [[Reading; 2]; WIDTHS.len()] {
    WIDTHS.map(|width| {
        let mut counts = [[[0; 256]; 2]; MAX_WIDTH];
        let rows = sample
            .bytes
            .get(PERIOD..)
            .unwrap_or_default()
            .as_chunks::<PERIOD>()
            .0;
        let earlier_rows = sample
            .bytes
            .get(PERIOD - width..)
            .unwrap_or_default()
            .as_chunks::<PERIOD>()
            .0;
        let planes: [usize; PERIOD] = std::array::from_fn(|at| at % width);
        for (row, earlier) in rows.iter().zip(earlier_rows) {
            for at in 0..PERIOD {
                let [plain, delta] = &mut counts[planes[at] % MAX_WIDTH];
                plain[usize::from(row[at])] += 1;
                delta[usize::from(row[at].wrapping_sub(earlier[at]))] += 1;
            }
        }
        [(0, Transform::None), (1, Transform::Delta(1))].map(|(kind, transform)| Reading {
            records: Records {
                transform,
                ..Records::bytes(width)
            },
            planes: std::array::from_fn(|plane| {
                if plane < width {
                    rate(sample.kernel, &counts[plane][kind])
                } else {
                    0.0
                }
            }),
        })
    })
}

/// The best way to read the sample as records. Gives up early unless bytes alone get below `rate_to_beat`.
pub fn best(sample: &Sample, rate_to_beat: f32) -> Option<Reading> {
    let score = |[plain, delta]: &[Reading; 2]| plain.rate().min(delta.rate());
    let wider = |best, next| {
        if score(&next) < score(&best) * (1.0 - WIDTH_MARGIN) {
            next
        } else {
            best
        }
    };
    let readings = by_width(sample);
    let [plain, delta] = readings
        .into_iter()
        .reduce(wider)
        .filter(|best| score(best) < rate_to_beat)?;
    let width = plain.records.width;

    let mut best = Reading::new(
        sample,
        if delta.rate() < plain.rate() {
            delta.records
        } else {
            plain.records
        },
    );
    for word in (2..=width).filter(|word| width % word == 0 && *word != 6) {
        let variation = |byte: usize| {
            (byte..width)
                .step_by(word)
                .map(|plane| delta.planes[plane].min(plain.planes[plane]))
                .sum::<f32>()
        };
        let mut tops: Vec<_> = (0..word).collect();
        tops.sort_by(|&a, &b| variation(a).total_cmp(&variation(b)));
        // A byte that hardly varies may as well be padding below the value as its top.
        let padding = tops
            .iter()
            .take_while(|&&byte| variation(byte) < 0.3)
            .count();
        for &top in [tops.first(), tops.get(padding).filter(|_| padding > 0)]
            .into_iter()
            .flatten()
        {
            for (big_endian, skip) in [(false, (top + 1) % word), (true, top)] {
                for transform in [Transform::Delta(1), Transform::Rotate] {
                    best = best.or_better(
                        sample,
                        Records {
                            width,
                            word,
                            big_endian,
                            transform,
                            across: 0,
                            skip,
                        },
                    );
                }
            }
        }
    }
    let best = refined(sample, best);
    // Pixels whose colours move together can pass for single bytes, or for one wide word.
    let pixel_width = if width == 4 { 4 } else { 3 };
    let may_be_pixels = width != 2
        && width <= 4
        && best.records.across == 0
        && matches!(best.records.transform, Transform::Delta(_));
    let pixels = readings
        .into_iter()
        .map(|[_, delta]| delta)
        .find(|delta| may_be_pixels && delta.records.width == pixel_width);
    pixels
        .map(|pixels| refined(sample, pixels))
        .filter(|pixels| pixels.rate() < best.rate())
        .or(Some(best))
}

/// Tries differences of higher orders, and between the words of a record.
fn refined(sample: &Sample, mut best: Reading) -> Reading {
    if best.records.transform != Transform::Delta(1) {
        return best;
    }
    for order in 2..=MAX_ORDER {
        let higher = Reading::new(
            sample,
            Records {
                transform: Transform::Delta(order),
                ..best.records
            },
        );
        // Contexts may learn the last difference as well as a higher order takes it away.
        let is_close = higher.rate() > (1.0 - CONTEXT_MARGIN) * best.rate();
        if higher.rate() > (1.0 - MARGIN) * best.rate()
            || is_close && higher.with_contexts(sample).0 > best.with_contexts(sample).0
        {
            break;
        }
        best = higher;
    }
    across_words(sample, best)
}

/// Tries each word as the record's first, and subtracts from the others where that makes them cheaper.
fn across_words(sample: &Sample, apart: Reading) -> Reading {
    let Records {
        width, word, skip, ..
    } = apart.records;
    let (words, mut best) = (apart.records.words(), apart);
    for first in 0..if (2..=4).contains(&words) { words } else { 0 } {
        let records = Records {
            skip: skip + first * word,
            across: (1 << words) - 2,
            ..apart.records
        };
        let mut mixed = Reading::new(sample, records);
        for at in 1..words {
            let (planes, alone) = (
                at * word..(at + 1) * word,
                &apart.planes[(first + at) * word % width..][..word],
            );
            if alone.iter().sum::<f32>() < mixed.planes[planes.clone()].iter().sum() {
                mixed.planes[planes].copy_from_slice(alone);
                mixed.records.across &= !(1 << at);
            }
        }
        if mixed.rate() < best.rate().min(apart.rate() * (1.0 - MARGIN)) {
            best = mixed;
        }
    }
    best
}
