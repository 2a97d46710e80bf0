//! Finding the words of a record whose width is known, each with a transform of its own.
//!
//! A number's bytes vary less and less towards its top, so only ranges of bytes that do so are
//! priced as words. The cheapest words that cover the record are then a shortest path.

use super::likeness::scattered;
use super::trial::{Excerpt, Runs, Trial, mean};
use crate::kernel::Kernel;
use crate::model::planes::layout::{Few, Layout, MAX_ORDER, MAX_WORD, Transform, Word};
use crate::model::planes::tile::{Arithmetic, Before, MAX_TILE_LEN, Tile};
use crate::model::planes::transform::stride;
use crate::model::sample::rate;
use crate::support::buffers::scratch;

/// An excerpt has this many runs of this many records.
const RUNS: usize = 16;
const RUN_LEN: usize = 36;
const _: () = assert!(RUNS * RUN_LEN <= MAX_TILE_LEN);

/// The sizes of word that are looked for, besides single bytes.
const WORD_SIZES: [usize; 5] = [2, 3, 4, 6, 8];
/// A byte may have this many bits more than the one below it, by the chance of the sample.
const RATE_TOLERANCE: f32 = 0.4;
/// A byte with more bits than this is noise, and no word gains by having it at the top.
const NOISE_RATE: f32 = 7.5;
/// A byte with fewer bits than this is constant, and no word gains by having it at the bottom.
const CONSTANT_RATE: f32 = 0.01;
/// The bits that a transform must save in a record, which is about the error of their estimate.
const TRANSFORM_CHARGE: f32 = 0.08;
/// Words seldom leave less than this share of what their bytes take alone.
const LEAST_SHARE_OF_BYTES: f32 = 0.85;

/// Copies runs of records from all over a segment. Gives `None` if it is too short.
pub fn excerpt<'a>(segment: &[u8], width: usize, buffer: &'a mut Vec<u8>) -> Option<Excerpt<'a>> {
    let bytes = scratch(buffer, RUNS * RUN_LEN * width);
    let firsts = scattered((segment.len() / width).checked_sub(RUN_LEN)?);
    for (run, first) in bytes.chunks_mut(RUN_LEN * width).zip(firsts) {
        run.copy_from_slice(&segment[first * width..][..run.len()]);
    }
    Some(Excerpt {
        bytes,
        runs: Some(Runs {
            first: 0,
            len: RUN_LEN,
        }),
    })
}

/// The best layout for an [`excerpt`]. Gives up early if it cannot get below `rate_to_beat`.
pub fn find(
    kernel: Kernel,
    excerpt: Excerpt,
    width: usize,
    rate_to_beat: f32,
    buffer: &mut Vec<u8>,
) -> Option<Trial> {
    let mut pricer = WordPricer::new(kernel, excerpt, width, buffer);
    let mut plain = Vec::with_capacity(width);
    let mut bytes = Vec::with_capacity(width);
    for start in 0..width {
        let as_it_is = pricer.price(word_at(start, 1, Transform::None));
        plain.push(as_it_is.bits());
        bytes.push(as_it_is.or_cheaper(pricer.price(word_at(start, 1, Transform::Delta(1)))));
    }
    let byte_rates: Vec<f32> = bytes.iter().map(Priced::bits).collect();
    if LEAST_SHARE_OF_BYTES * mean(&byte_rates) >= rate_to_beat {
        return None;
    }

    // For each byte of the record, the words that may start there.
    let mut choices: Vec<_> = bytes.into_iter().map(|byte| vec![byte]).collect();
    for (start, choices) in choices.iter_mut().enumerate() {
        for word in likely_words(start, &plain, &byte_rates) {
            choices.push(pricer.price(word));
        }
    }
    // A word may lie across the excerpt's records, but one of them starts within its length.
    let covers = (0..MAX_WORD.min(width)).map(|skip| cheapest_cover(&choices, skip));
    let cover = covers.min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
    let skip = cover[0].word.start;
    let words: Vec<_> = cover.iter().map(|word| pricer.raise_order(word)).collect();
    Some(Trial {
        layout: Layout::new(words.iter().map(|priced| priced.word), skip),
        rates: words.into_iter().flat_map(|priced| priced.rates).collect(),
    })
}

fn word_at(start: usize, size: usize, transform: Transform) -> Word {
    Word {
        start,
        ..Word::new(size, transform)
    }
}

/// The words at `start` that are worth pricing, given each byte's bits as it is and at best.
fn likely_words(start: usize, plain: &[f32], best: &[f32]) -> Vec<Word> {
    let width = best.len();
    let mut words = Vec::new();
    for size in WORD_SIZES.into_iter().filter(|&size| size <= width) {
        for big_endian in [false, true] {
            let word = Word {
                big_endian,
                ..word_at(start, size, Transform::Delta(1))
            };
            let rate = |byte| best[word.plane(byte) % width];
            let top = size - 1;
            let falls = (0..top).all(|byte| rate(byte + 1) < rate(byte) + RATE_TOLERANCE);
            if !falls || rate(top) > NOISE_RATE || rate(0) < CONSTANT_RATE {
                continue;
            }
            words.push(word);
            // Rotating a float's top two bytes gains all that rotating the whole of it would.
            if size == 2 && plain[word.plane(top) % width] <= rate(top) {
                let transform = Transform::Rotate;
                words.push(Word { transform, ..word });
            }
        }
    }
    words
}

/// The cheapest words that cover one record from byte `skip` on.
fn cheapest_cover(choices: &[Vec<Priced>], skip: usize) -> Vec<&Priced> {
    let width = choices.len();
    // For each number of bytes, the cost of covering them, and the last word that does.
    let mut costs = vec![f32::MAX; width + 1];
    let mut lasts = vec![None; width + 1];
    costs[0] = 0.0;
    for covered in 0..width {
        for priced in &choices[(skip + covered) % width] {
            let end = covered + priced.word.size;
            if end <= width && costs[covered] + priced.cost() < costs[end] {
                costs[end] = costs[covered] + priced.cost();
                lasts[end] = Some(priced);
            }
        }
    }
    let mut cover = Vec::new();
    let mut end = width;
    while let Some(last) = lasts[end] {
        cover.push(last);
        end -= last.word.size;
    }
    cover.reverse();
    cover
}

fn cost(cover: &[&Priced]) -> f32 {
    cover.iter().map(|word| word.cost()).sum()
}

/// A word, and the bits a byte of each of its planes.
#[derive(Clone)]
struct Priced {
    word: Word,
    rates: Few<f32>,
}

impl Priced {
    fn bits(&self) -> f32 {
        self.rates.iter().sum()
    }

    fn cost(&self) -> f32 {
        match self.word.transform {
            Transform::None => self.bits(),
            Transform::Delta(order) => self.bits() + order as f32 * TRANSFORM_CHARGE,
            _ => self.bits() + TRANSFORM_CHARGE,
        }
    }

    fn or_cheaper(self, other: Self) -> Self {
        if other.cost() < self.cost() {
            other
        } else {
            self
        }
    }
}

/// Prices single words, from planes that are dealt once.
struct WordPricer<'a> {
    kernel: Kernel,
    excerpt: Excerpt<'a>,
    /// The excerpt's planes, and then the same from its second record on, for the words that lie
    /// across two records.
    planes: &'a [u8],
    /// Room for one word's planes.
    room: &'a mut [u8],
    count: usize,
    arithmetic: Arithmetic,
}

impl<'a> WordPricer<'a> {
    fn new(kernel: Kernel, excerpt: Excerpt<'a>, width: usize, buffer: &'a mut Vec<u8>) -> Self {
        let count = excerpt.bytes.len() / width - 1;
        let stride = stride(count);
        let buffer = scratch(buffer, (2 * width + MAX_WORD) * stride);
        let (planes, room) = buffer.split_at_mut(2 * width * stride);
        for (first, planes) in planes.chunks_mut(width * stride).enumerate() {
            let records = &excerpt.bytes[first * width..][..count * width];
            kernel.deal(width, records, planes, stride);
        }
        Self {
            kernel,
            excerpt,
            planes,
            room,
            count,
            arithmetic: Arithmetic::new(),
        }
    }

    fn price(&mut self, word: Word) -> Priced {
        let stride = stride(self.count);
        let planes = &mut self.room[..word.size * stride];
        planes.copy_from_slice(&self.planes[word.start * stride..][..word.size * stride]);
        let mut tile = Tile {
            planes,
            stride,
            len: self.count,
        };
        let alone = [Word { start: 0, ..word }];
        let mut before = [Before::default(); MAX_WORD];
        self.arithmetic
            .forward(self.kernel, &alone, &mut tile, &mut before);
        let plane_rate = |index| {
            let bytes = self.excerpt.priced(tile.plane(index));
            rate(self.kernel, &self.kernel.count(bytes))
        };
        let rates = (0..word.size).map(plane_rate).collect();
        Priced { word, rates }
    }

    /// Takes a word's differences again, for as long as that makes it cheaper.
    fn raise_order(&mut self, priced: &Priced) -> Priced {
        let mut best = priced.clone();
        for order in 2..=MAX_ORDER {
            if best.word.transform == Transform::Delta(order - 1) {
                let transform = Transform::Delta(order);
                let higher = self.price(Word {
                    transform,
                    ..best.word
                });
                best = best.or_cheaper(higher);
            }
        }
        best
    }
}
