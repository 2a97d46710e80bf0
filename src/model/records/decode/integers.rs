//! Turning each column's tokens and extra bits into its integers.

use std::hint::select_unpredictable;

use super::layout::{Integers, Kind, Layout};
use crate::kernel::Kernel;
use crate::kernel::records::Span;
use crate::model::records::format::{Coding, Mode, OTHER, PREDICTED, Predictor, Recall};
use crate::support::bits::{BitReader, PEEK_BITS};
use crate::support::fault::{Fault, ensure};

/// Residuals are turned into integers this many at a time, while they are in the nearest cache.
const RUN_LEN: usize = 1024;

/// Fills `all` with the integers of every column. A guide goes before the columns that it guides.
pub fn decode_all(
    kernel: Kernel,
    layout: &Layout,
    text: &[u8],
    all: &mut [u64],
    recall: &mut Vec<u64>,
) -> Result<(), Fault> {
    let columns = &layout.columns;
    let mut is_done = vec![false; columns.len()];
    let mut waiting = Vec::new();
    for first in 0..columns.len() {
        let mut next = Some(first);
        while let Some(number) = next.filter(|&number| !is_done[number]) {
            let Some(integers) = &columns[number].integers else {
                break;
            };
            ensure(
                waiting.len() < columns.len(),
                "columns guide each other in a circle",
            )?;
            waiting.push((number, integers, guide_place(layout, integers)?));
            next = integers.coding.predictor.guide();
        }
        while let Some((number, integers, guide)) = waiting.pop() {
            let column = Column {
                integers,
                text,
                has_ids: !matches!(columns[number].kind, Kind::Numbers { .. }),
            };
            let (out, guide) = beside_guide(all, integers.place, guide);
            kernel.run(
                #[inline(always)]
                || column.decode(guide, out, recall),
            )?;
            is_done[number] = true;
        }
    }
    Ok(())
}

/// Where the integers of a column's guide lie. The span is empty if it has none.
fn guide_place(layout: &Layout, integers: &Integers) -> Result<Span, Fault> {
    let Some(guide) = integers.coding.predictor.guide() else {
        return Ok(Span::default());
    };
    let guide = layout.columns.get(guide);
    (guide.and_then(|guide| guide.integers.as_ref()))
        .map(|guide| guide.place)
        .filter(|place| place.len == integers.place.len)
        .ok_or(Fault::Corrupt("a column's guide has not as many integers"))
}

/// A column's integers and its guide's, which do not overlap.
fn beside_guide(all: &mut [u64], own: Span, guide: Span) -> (&mut [u64], &[u64]) {
    let (before, rest) = all.split_at_mut(own.start());
    let (own_integers, after) = rest.split_at_mut(own.len());
    let guide_integers = match guide.start().checked_sub(own.end()) {
        Some(start) => &after[start..][..guide.len()],
        None => guide.of(before),
    };
    (own_integers, guide_integers)
}

/// What each token stands for, with the centre and the step applied.
struct Tokens {
    least: [u64; 256],
    extra_bits: [u8; 256],
    most_extra_bits: u8,
    step: u64,
}

impl Tokens {
    #[inline(always)]
    fn new(coding: &Coding, tokens: &[u8]) -> Self {
        let mut table = Self {
            least: [0; 256],
            extra_bits: [0; 256],
            most_extra_bits: 0,
            step: coding.step,
        };
        // The two special tokens wrap round to the lowest values.
        let shifted = tokens.iter().map(|token| token.wrapping_sub(PREDICTED));
        let used = shifted.fold(0, u8::max).saturating_sub(1);
        for token in 0..usize::from(used) {
            let class = coding.class(token);
            let least = class.least.wrapping_mul(coding.step);
            table.least[token] = least.wrapping_add(coding.centre);
            table.extra_bits[token] = class.extra_bits as u8;
            table.most_extra_bits = table.most_extra_bits.max(class.extra_bits as u8);
        }
        table
    }

    /// Gives what each token and its extra bits stand for, and 0 for the special tokens.
    #[inline(always)]
    fn read(&self, tokens: &[u8], reader: &mut BitReader, out: &mut [u64]) {
        let mut bits = *reader;
        let pairs = out
            .iter_mut()
            .zip(tokens.iter().map(|&token| usize::from(token)));
        if self.most_extra_bits == 0 {
            pairs.for_each(|(out, token)| *out = self.least[token]);
        } else if u32::from(self.most_extra_bits) <= PEEK_BITS {
            for (out, token) in pairs {
                let count = u32::from(self.extra_bits[token]);
                let extra = bits.peek() & ((1 << count) - 1);
                bits.skip(count);
                *out = self.least[token].wrapping_add(extra.wrapping_mul(self.step));
            }
        } else {
            for (out, token) in pairs {
                let count = u32::from(self.extra_bits[token]);
                let low = u64::from(bits.take(count / 2));
                let extra = low | u64::from(bits.take(count - count / 2)) << (count / 2);
                *out = self.least[token].wrapping_add(extra.wrapping_mul(self.step));
            }
        }
        *reader = bits;
    }
}

/// What one integer hands on to the next.
#[derive(Clone, Copy)]
struct Chain {
    previous: u64,
    next_id: u64,
    has_ids: bool,
    /// The least token whose residual is added to the prediction.
    least_predicted: u8,
}

impl Chain {
    #[inline(always)]
    fn step(&mut self, token: u8, residual: u64, prediction: u64) -> u64 {
        let base = select_unpredictable(token >= self.least_predicted, prediction, 0);
        let other = select_unpredictable(self.has_ids, self.next_id, self.previous);
        self.next_id += u64::from(token == OTHER);
        self.previous = select_unpredictable(token == OTHER, other, base.wrapping_add(residual));
        self.previous
    }
}

struct Column<'a> {
    integers: &'a Integers,
    text: &'a [u8],
    /// Whether the integers are the ids of entries or shapes.
    has_ids: bool,
}

impl Column<'_> {
    #[inline(always)]
    fn decode(&self, guide: &[u64], out: &mut [u64], recall: &mut Vec<u64>) -> Result<(), Fault> {
        let coding = &self.integers.coding;
        let all_tokens = self.integers.tokens.of(self.text);
        let table = Tokens::new(coding, all_tokens);
        let mut bits = BitReader::new(self.integers.extra_bits.of(self.text));
        let is_keyed = matches!(coding.predictor, Predictor::Keyed(_));
        let mut recall = Recall::new(recall, if is_keyed { out.len() } else { 1 });
        let mut chain = Chain {
            previous: coding.start,
            next_id: 0,
            has_ids: self.has_ids,
            least_predicted: if coding.mode == Mode::Relative {
                0
            } else {
                PREDICTED
            },
        };
        let mut largest = 0;
        for (run, tokens) in all_tokens.chunks(RUN_LEN).enumerate() {
            let start = run * RUN_LEN;
            let end = start + tokens.len();
            table.read(tokens, &mut bits, &mut out[start..end]);
            if coding.mode == Mode::Distance {
                follow_distances(&mut chain, tokens, &mut out[..end])?;
            } else {
                let run = Run {
                    tokens,
                    guide: guide.get(start..end).unwrap_or_default(),
                    guide_before: *guide.get(start.saturating_sub(1)).unwrap_or(&0),
                };
                run.predict(
                    coding.predictor,
                    &mut chain,
                    &mut recall,
                    &mut out[start..end],
                );
            }
            if self.has_ids {
                largest = out[start..end]
                    .iter()
                    .fold(largest, |most, &id| most.max(id));
            }
        }
        ensure(
            bits.finish()?.is_empty(),
            "a column has extra bits left over",
        )?;
        let is_in_list = !self.has_ids || largest < self.integers.others as u64;
        ensure(is_in_list, "an id is outside its list")
    }
}

/// Some neighbouring integers of a column.
struct Run<'a> {
    tokens: &'a [u8],
    guide: &'a [u64],
    /// The guide's integer before the run, or else its first.
    guide_before: u64,
}

impl Run<'_> {
    /// Turns the run's residuals into its integers.
    #[inline(always)]
    fn predict(
        &self,
        predictor: Predictor,
        link: &mut Chain,
        recall: &mut Recall,
        out: &mut [u64],
    ) {
        let mut chain = *link;
        let has_special = self.tokens.iter().copied().fold(0, u8::max) >= PREDICTED;
        if !has_special && chain.least_predicted > 0 && !matches!(predictor, Predictor::Keyed(_)) {
            link.previous = out[out.len() - 1];
            return;
        }
        let own = out.iter_mut().zip(self.tokens);
        let mut above = self.guide_before;
        match predictor {
            Predictor::Previous if !has_special => own.for_each(|(out, _)| {
                chain.previous = chain.previous.wrapping_add(*out);
                *out = chain.previous;
            }),
            Predictor::Previous => {
                for (out, &token) in own {
                    *out = chain.step(token, *out, chain.previous);
                }
            }
            Predictor::Beside(_) => {
                for ((out, &token), &beside) in own.zip(self.guide) {
                    *out = chain.step(token, *out, beside);
                }
            }
            Predictor::Above(_) => {
                for ((out, &token), &beside) in own.zip(self.guide) {
                    *out = chain.step(token, *out, above);
                    above = beside;
                }
            }
            Predictor::Change(_) => {
                for ((out, &token), &beside) in own.zip(self.guide) {
                    let prediction = chain.previous.wrapping_add(beside.wrapping_sub(above));
                    *out = chain.step(token, *out, prediction);
                    above = beside;
                }
            }
            Predictor::Keyed(_) => {
                for ((out, &token), &key) in own.zip(self.guide) {
                    let slot = recall.slot(key);
                    *out = chain.step(token, *out, Recall::prediction(*slot, chain.previous));
                    *slot = *out;
                }
            }
        }
        *link = chain;
    }
}

/// Turns the distances at the end of `out`, one for each token, into integers.
#[inline(always)]
fn follow_distances(link: &mut Chain, tokens: &[u8], out: &mut [u64]) -> Result<(), Fault> {
    let mut chain = *link;
    for (at, &token) in (out.len() - tokens.len()..).zip(tokens) {
        // A special token has the distance 0, and so reads a 0 at its own place.
        let distance = out[at];
        let is_special = token >= PREDICTED;
        ensure(
            is_special | (distance.wrapping_sub(1) < at as u64),
            "a distance points outside its column",
        )?;
        out[at] = chain.step(token, out[at - distance as usize], chain.previous);
    }
    *link = chain;
    Ok(())
}
