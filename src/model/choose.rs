//! Choosing, from samples of the bytes alone, which models each frame is to try.

use super::levels::Level;
use super::planes::detect::{self, Reading};
use super::planes::{Records, Transform};
use super::sample::{FEW_LETTERS, PERIOD, Sample};
use super::{cut, lz};
use crate::kernel::Kernel;
use crate::model::Model;
use crate::plan::Settings;

/// Records are looked for afresh in each stretch of about this length, in case another file of the same kind has begun.
const RECORDS_SPAN: usize = 1 << 20;
/// A frame shorter than this has too small a sample, and takes too little time, for a guess to be worth its risk.
const SHORT: usize = 1 << 16;
/// Text with more bits a byte than this is likely to be noise in disguise, such as Base64.
const ENCODED_TEXT: f32 = 5.8;
/// The share of a stretch that matches must save or cover to count as found.
const LEAST_MATCHED: f32 = 0.005;

/// A stretch of a piece that is to be one frame.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// Its length in bytes, never 0.
    pub len: usize,
    /// The bits a byte that a sample takes with one table, and with contexts.
    pub(super) plain_rate: f32,
    pub(super) context_rate: f32,
    pub(super) planes: Option<Planes>,
    pub(super) tries_lz: bool,
}

/// A frame's records.
#[derive(Clone, Copy, Debug)]
pub(super) struct Planes {
    pub records: Records,
    /// The bits a byte that a sample takes.
    pub rate: f32,
    /// The mask of the planes to store.
    pub noise: u8,
}

impl Part {
    fn unexamined(len: usize) -> Self {
        Self {
            len,
            plain_rate: 0.0,
            context_rate: 0.0,
            planes: None,
            tries_lz: false,
        }
    }

    /// Whether it tries LZ, and has no records that clearly beat contexts.
    fn is_for_lz(&self) -> bool {
        self.tries_lz
            && self
                .planes
                .is_none_or(|planes| planes.rate >= 0.9 * self.context_rate)
    }

    /// Whether the planes are sure enough to win that the frame need not be coded without them too.
    pub(super) fn is_planes_only(&self, level: &Level) -> bool {
        let margin = if level.trusts_samples {
            1.0
        } else {
            level.doubt
        };
        self.len >= SHORT
            && self
                .planes
                .is_some_and(|planes| planes.rate * margin < self.context_rate)
    }
}

pub(super) struct Chooser<'a> {
    pub kernel: Kernel,
    pub settings: &'a Settings,
    pub level: &'a Level,
    pub lz: &'a mut lz::Encoder,
}

impl Chooser<'_> {
    pub fn plan(&mut self, piece: &[u8]) -> Vec<Part> {
        match (self.settings.model, self.settings.level) {
            (Some(model), _) => vec![self.forced(model, piece)],
            (None, 1) => vec![Part::unexamined(piece.len())],
            (None, _) => self.parts(piece),
        }
    }

    /// The part that tries only `model`.
    fn forced(&self, model: Model, piece: &[u8]) -> Part {
        let part = Part::unexamined(piece.len());
        match model {
            Model::Plain | Model::Context => part,
            Model::Lz => Part {
                plain_rate: self.sample(piece).plain_rate(),
                tries_lz: true,
                ..part
            },
            Model::Planes => {
                let sample = self.sample(piece);
                let fallback = Records {
                    transform: Transform::Delta(1),
                    ..Records::bytes(2)
                };
                let reading = detect::best(&sample, f32::MAX)
                    .unwrap_or_else(|| Reading::new(&sample, fallback));
                Part {
                    planes: Some(self.planes(&sample, &reading)),
                    ..part
                }
            }
        }
    }

    fn parts(&mut self, piece: &[u8]) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        for stretch in cut::stretches(self.kernel, piece) {
            let bytes = &piece[stretch];
            let part = self.examine(bytes);
            match parts.last_mut() {
                // Matches reach further in one frame, and its channels are cut into blocks anyway.
                Some(last) if last.is_for_lz() && part.is_for_lz() => {
                    last.len += part.len;
                    (last.context_rate, last.planes) =
                        (last.context_rate.min(part.context_rate), None);
                }
                _ if part.planes.is_some() && !part.tries_lz => {
                    self.follow_records(bytes, part, &mut parts)
                }
                _ => parts.push(part),
            }
        }
        parts
    }

    fn sample(&self, bytes: &[u8]) -> Sample {
        Sample::new(
            self.kernel,
            bytes,
            (bytes.len() >> 13).clamp(8, 32),
            16 * PERIOD,
        )
    }

    fn planes(&self, sample: &Sample, reading: &Reading) -> Planes {
        let (rate, noise) = reading.with_contexts(sample);
        let is_trusted =
            self.level.trusts_samples && sample.bytes.len() >= 1024 * reading.records.width;
        Planes {
            records: reading.records,
            rate,
            noise: if is_trusted { noise } else { 0 },
        }
    }

    fn examine(&mut self, bytes: &[u8]) -> Part {
        let sample = self.sample(bytes);
        let (plain_rate, context_rate) = (sample.plain_rate(), sample.context_rate());
        let reading = if sample.is_text() {
            None
        } else {
            detect::best(&sample, 0.98 * plain_rate)
        };
        let planes = reading
            .map(|reading| self.planes(&sample, &reading))
            .filter(|planes| planes.rate < context_rate * self.level.doubt);
        let rival = planes.map_or(context_rate, |planes| planes.rate.min(context_rate));
        // Ordinary text always gains from matches, and more than a few windows would show.
        let is_ordinary_text =
            sample.is_text() && (FEW_LETTERS..ENCODED_TEXT).contains(&plain_rate);
        let tries_lz = self.settings.level >= 3
            && (bytes.len() < SHORT
                || is_ordinary_text
                || self.matches_may_win(bytes, plain_rate, rival));
        Part {
            len: bytes.len(),
            plain_rate,
            context_rate,
            planes,
            tries_lz,
        }
    }

    /// Whether a quick look finds enough matches, near or far, to take on a `rival` of that many bits a byte.
    fn matches_may_win(&mut self, bytes: &[u8], plain_rate: f32, rival: f32) -> bool {
        let nearby = self.lz.nearby_rate(self.kernel, bytes, plain_rate);
        if nearby < (1.0 - LEAST_MATCHED) * plain_rate && nearby < rival * self.level.doubt {
            return true;
        }
        let distant = self.lz.distant_share(bytes);
        distant > LEAST_MATCHED && nearby * (1.0 - distant) < rival
    }

    /// Appends `whole`, which is of `bytes`, as one part for each way of reading records that its spans need.
    fn follow_records(&mut self, bytes: &[u8], whole: Part, parts: &mut Vec<Part>) {
        let Some(overall) = whole.planes.filter(|_| bytes.len() > RECORDS_SPAN * 3 / 2) else {
            return parts.push(whole);
        };
        let (first, span_len) = (
            parts.len(),
            bytes
                .len()
                .div_ceil(bytes.len().div_ceil(RECORDS_SPAN))
                .next_multiple_of(PERIOD),
        );
        for span in bytes.chunks(span_len) {
            let (sample, last) = (self.sample(span), parts[first..].last_mut());
            let kept = Reading::new(
                &sample,
                last.as_ref()
                    .and_then(|last| last.planes)
                    .unwrap_or(overall)
                    .records,
            );
            let better =
                detect::best(&sample, f32::MAX).filter(|best| best.rate() < 0.985 * kept.rate());
            let planes = self.planes(&sample, &better.unwrap_or(kept));
            match last {
                Some(Part {
                    len,
                    planes: Some(last),
                    ..
                }) if better.is_none() => {
                    (*len, last.noise) = (*len + span.len(), last.noise & planes.noise);
                }
                _ => parts.push(Part {
                    len: span.len(),
                    planes: Some(Planes {
                        rate: overall.rate,
                        ..planes
                    }),
                    ..whole
                }),
            }
        }
    }
}
