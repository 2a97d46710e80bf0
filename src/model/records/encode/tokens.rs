//! Turning a column's residuals into tokens and extra bits.

use std::hint::select_unpredictable;

use super::price::{COMMON_BITS, Choice, Residuals, Sequence, centre_of};
use crate::model::records::format::{
    Coding, MOST_PRECISION, Mode, OTHER, PREDICTED, class_of, magnitude_of,
};
use crate::model::records::pieces::{SCATTER, WORD};
use crate::support::bits::PEEK_BITS;
use crate::support::buffers::scratch;
use crate::support::cost::log2;

/// The tokens that can stand for residuals.
const TOKENS: usize = PREDICTED as usize;
/// The coding is fitted to one residual in this many, within the next two bounds.
const RESIDUALS_PER_SAMPLE: usize = 24;
const LEAST_SAMPLE: usize = 256;
const MOST_SAMPLE: usize = 4096;
/// A class pays for its place in a table if the column has this many residuals for it.
const RESIDUALS_PER_CLASS: usize = 24;
/// One residual in this many at each end of the sample is taken for an outlier.
const RESIDUALS_PER_OUTLIER: usize = 16;
/// Classes are made no coarser than this to leave tokens for common residuals.
const ROUGH_PRECISION: u32 = 2;
/// A residual is common by more than chance if it saves this many bits within the sample.
const LEAST_SAMPLE_SAVING: f32 = 5.0;
/// The bits of the table that finds a common residual's token.
const COMMON_TABLE_BITS: u32 = 12;
/// Tokens are looked up in a list of all residuals in the range, if those are at most this many for
/// each of the column's, and at most the next many.
const LISTED_PER_RESIDUAL: usize = 16;
const MOST_LISTED: usize = 1 << 16;
/// Short fields of extra bits are written this many at a time.
const GROUP: usize = 4;

/// A column's tokens and extra bits.
#[derive(Default)]
pub struct Tokenizer {
    residuals: Residuals,
    sample: Vec<i64>,
    extra_bits: Vec<u8>,
    extra_len: usize,
    /// The token of each residual, from the least up.
    by_residual: Vec<u8>,
}

impl Tokenizer {
    pub fn tokens(&self) -> &[u8] {
        &self.residuals.tokens
    }

    pub fn extra_bits(&self) -> &[u8] {
        &self.extra_bits[..self.extra_len]
    }

    /// Makes the column's tokens and extra bits, and gives the coding that they are in.
    #[inline(always)]
    pub fn tokenize(&mut self, choice: Choice, column: Sequence, guide: &[u64]) -> Coding {
        self.residuals
            .find(choice, column, guide, 0..column.values.len());
        let needs_start =
            choice.mode == Mode::Relative || choice.uses_matches || column.marks[0] == OTHER;
        let mut coding = Coding {
            mode: choice.mode,
            predictor: choice.predictor,
            start: if needs_start { column.values[0] } else { 0 },
            ..Coding::default()
        };
        self.take_sample();
        coding.centre = centre_of(&self.sample);
        let range = self.normalise(&mut coding);
        fit_classes(&mut coding, &self.sample, range, column.values.len());
        self.classify(&coding, range);
        self.write_extra_bits(&coding, range);
        coding
    }

    /// Puts some of the ordinary residuals in rising order.
    #[inline(always)]
    fn take_sample(&mut self) {
        let Residuals { values, tokens, .. } = &self.residuals;
        let ordinary = tokens
            .iter()
            .map(|&token| u32::from(token == 0))
            .sum::<u32>() as usize;
        let wanted = (ordinary / RESIDUALS_PER_SAMPLE).clamp(LEAST_SAMPLE, MOST_SAMPLE);
        // An odd stride does not fall in step with the commonest periods.
        let stride = (ordinary / wanted) | 1;
        self.sample
            .resize(ordinary.min(values.len().div_ceil(stride)) + 1, 0);
        let mut len = 0;
        for at in (0..values.len()).step_by(stride) {
            self.sample[len] = values[at] as i64;
            len += usize::from(tokens[at] == 0);
        }
        self.sample.truncate(len);
        self.sample.sort_unstable();
    }

    /// Finds the step, and turns the residuals and the sample into steps from the centre.
    #[inline(always)]
    fn normalise(&mut self, coding: &mut Coding) -> Range {
        let Residuals { values, tokens, .. } = &mut self.residuals;
        let mut range = Range { least: 0, most: 0 };
        for (value, &token) in values.iter_mut().zip(&*tokens) {
            *value = if token == 0 {
                value.wrapping_sub(coding.centre)
            } else {
                0
            };
            range.least = range.least.min(*value as i64);
            range.most = range.most.max(*value as i64);
        }
        let mut step = 0;
        for value in values.iter().filter(|&&value| value != 0) {
            step = greatest_common_divisor((*value as i64).unsigned_abs(), step);
            if step == 1 {
                break;
            }
        }
        let step = i64::try_from(step).unwrap_or(1).max(1);
        coding.step = step as u64;
        for value in &mut self.sample {
            *value = value.wrapping_sub(coding.centre as i64);
        }
        if step > 1 {
            values
                .iter_mut()
                .for_each(|value| *value = (*value as i64 / step) as u64);
            self.sample.iter_mut().for_each(|value| *value /= step);
            range.least /= step;
            range.most /= step;
        }
        range
    }

    /// Gives each ordinary residual its token.
    #[inline(always)]
    fn classify(&mut self, coding: &Coding, range: Range) {
        let Residuals { values, tokens, .. } = &mut self.residuals;
        let most_listed = (LISTED_PER_RESIDUAL * values.len()).min(MOST_LISTED);
        if range.most_extra_bits(coding.precision) == 0 && coding.commons.is_empty() {
            classify_exact(coding, values, tokens);
        } else if range.most.abs_diff(range.least) < most_listed as u64 {
            let by_residual = scratch(&mut self.by_residual, MOST_LISTED);
            list_tokens(coding, range, by_residual);
            for (token, &value) in tokens.iter_mut().zip(&*values) {
                let place = value.wrapping_sub(range.least as u64) as usize % MOST_LISTED;
                *token = by_residual[place].max(*token);
            }
        } else {
            classify_any(coding, values, tokens);
        }
    }

    #[inline(always)]
    fn write_extra_bits(&mut self, coding: &Coding, range: Range) {
        let Residuals { values, tokens, .. } = &self.residuals;
        let most_bits = range.most_extra_bits(coding.precision);
        self.extra_len = 0;
        if most_bits == 0 {
            return;
        }
        let mut widths = [0u8; 256];
        for token in range.tokens(coding) {
            widths[token] = coding.class(token).extra_bits as u8;
        }
        let width = |token: u8| u32::from(widths[usize::from(token)]);
        let room = (values.len() as u64 * u64::from(most_bits) / 8) as usize + 2 * WORD;
        let mut bits = BitSink {
            out: scratch(&mut self.extra_bits, room),
            len: 0,
            pending: 0,
            pending_bits: 0,
        };
        let mut done = 0;
        if most_bits * (GROUP as u32) < PEEK_BITS {
            let (groups, _) = tokens.as_chunks::<GROUP>();
            for (tokens, values) in groups.iter().zip(values.as_chunks::<GROUP>().0) {
                let mut fields = 0;
                let mut total = 0;
                for (&token, &value) in tokens.iter().zip(values) {
                    fields |= low_bits(value, width(token)) << total;
                    total += width(token);
                }
                bits.put(fields, total);
            }
            done = GROUP * groups.len();
        }
        for (&token, &value) in tokens[done..].iter().zip(&values[done..]) {
            let count = width(token);
            if most_bits < PEEK_BITS {
                bits.put(value, count);
            } else {
                bits.put(value, count / 2);
                bits.put(value >> (count / 2), count - count / 2);
            }
        }
        self.extra_len = bits.len + usize::from(bits.pending_bits > 0);
    }
}

/// Classifies residuals that have a class each.
#[inline(always)]
fn classify_exact(coding: &Coding, residuals: &[u64], tokens: &mut [u8]) {
    let first_positive = coding.negatives as i16;
    for (token, &residual) in tokens.iter_mut().zip(residuals) {
        let residual = residual as i16;
        let own = if residual < 0 {
            !residual
        } else {
            residual + first_positive
        };
        *token = if *token == 0 { own as u8 } else { *token };
    }
}

/// Lists the token of each residual in the range.
fn list_tokens(coding: &Coding, range: Range, by_residual: &mut [u8]) {
    let place = |residual: i64| (residual.clamp(range.least, range.most) - range.least) as usize;
    for token in range.tokens(coding) {
        let class = coding.class(token);
        let least = class.least as i64;
        let most = least + (1 << class.extra_bits) - 1;
        by_residual[place(least)..=place(most)].fill(token as u8);
    }
    for (token, &common) in coding.commons.iter().enumerate() {
        by_residual[place(common as i64)] = token as u8;
    }
}

#[inline(always)]
fn classify_any(coding: &Coding, residuals: &[u64], tokens: &mut [u8]) {
    let precision = coding.precision;
    let first_negative = coding.commons.len() as u32;
    let first_positive = first_negative + coding.negatives as u32;
    let class_token = |residual: u64| {
        let (class, _) = class_of(magnitude_of(residual as i64), precision);
        (class + select_unpredictable((residual as i64) < 0, first_negative, first_positive)) as u8
    };
    if coding.commons.is_empty() {
        for (token, &residual) in tokens.iter_mut().zip(residuals) {
            *token = class_token(residual).max(*token);
        }
        return;
    }

    // A residual that hashes to no common one meets 0, which never needs to be common.
    let mut common_tokens = [PREDICTED; 1 << COMMON_TABLE_BITS];
    let mut commons = [0; 256];
    common_tokens[common_slot(0)] = first_positive as u8;
    for (token, &common) in coding.commons.iter().enumerate() {
        common_tokens[common_slot(common)] = token as u8;
        commons[token] = common;
    }
    for (token, &residual) in tokens.iter_mut().zip(residuals) {
        let common_token = common_tokens[common_slot(residual)];
        let is_common = commons[usize::from(common_token)] == residual;
        *token = select_unpredictable(is_common, common_token, class_token(residual)).max(*token);
    }
}

#[inline(always)]
fn low_bits(value: u64, count: u32) -> u64 {
    value & !(u64::MAX << count)
}

/// Writes fields of bits with one store each, and no branch.
struct BitSink<'a> {
    out: &'a mut [u8],
    len: usize,
    pending: u64,
    pending_bits: u32,
}

impl BitSink<'_> {
    /// Writes the low `count` bits of `value`, at most 56.
    #[inline(always)]
    fn put(&mut self, value: u64, count: u32) {
        self.pending |= low_bits(value, count) << self.pending_bits;
        self.pending_bits += count;
        self.out[self.len..self.len + WORD].copy_from_slice(&self.pending.to_le_bytes());
        self.len += self.pending_bits as usize / 8;
        self.pending >>= self.pending_bits & !7;
        self.pending_bits %= 8;
    }
}

/// The residuals of a column, which include 0.
#[derive(Clone, Copy)]
struct Range {
    least: i64,
    most: i64,
}

impl Range {
    fn negative_classes(self, precision: u32) -> usize {
        if self.least < 0 {
            classes_up_to(self.least, precision)
        } else {
            0
        }
    }

    fn most_extra_bits(self, precision: u32) -> u32 {
        let (_, extra_bits) = class_of(
            magnitude_of(self.least).max(magnitude_of(self.most)),
            precision,
        );
        extra_bits
    }

    /// The tokens of its classes.
    fn tokens(self, coding: &Coding) -> std::ops::Range<usize> {
        coding.commons.len()..coding.commons.len() + self.classes(coding.precision)
    }

    fn classes(self, precision: u32) -> usize {
        self.negative_classes(precision) + classes_up_to(self.most, precision)
    }
}

fn classes_up_to(residual: i64, precision: u32) -> usize {
    let (class, _) = class_of(magnitude_of(residual), precision);
    class as usize + 1
}

#[inline(always)]
fn common_slot(residual: u64) -> usize {
    (residual.wrapping_mul(SCATTER) >> (64 - COMMON_TABLE_BITS)) as usize
}

#[inline(always)]
fn greatest_common_divisor(mut first: u64, mut second: u64) -> u64 {
    while second != 0 {
        (first, second) = (second, first % second);
    }
    first
}

/// A residual that would gain from a token of its own.
struct Common {
    residual: i64,
    saving: f32,
}

/// Chooses the precision and the common residuals, for a column of `count`.
fn fit_classes(coding: &mut Coding, sample: &[i64], range: Range, count: usize) {
    // Only the classes that are used cost anything, and outliers use few.
    let outliers = sample.len() / RESIDUALS_PER_OUTLIER;
    let inner = Range {
        least: sample.get(outliers).map_or(0, |&low| low.min(0)),
        most: sample
            .iter()
            .nth_back(outliers)
            .map_or(0, |&high| high.max(0)),
    };
    let affordable = count / RESIDUALS_PER_CLASS;
    let finest_within = |tokens: usize| {
        let is_fit = |&precision: &u32| {
            range.classes(precision) <= tokens
                && (precision <= 1 || inner.classes(precision) <= affordable)
        };
        (0..=MOST_PRECISION).rev().find(is_fit).unwrap_or(0)
    };
    let finest = finest_within(TOKENS);
    let mut commons = find_commons(sample, finest, count);
    coding.precision = finest;
    if commons.len() + range.classes(finest) > TOKENS {
        // Coarser classes leave more tokens for the common residuals.
        let with_room = finest_within(TOKENS.saturating_sub(commons.len()));
        coding.precision = with_room.max(finest.min(ROUGH_PRECISION));
        commons = find_commons(sample, coding.precision, count);
    }
    coding.negatives = range.negative_classes(coding.precision);

    commons.sort_by(|a, b| b.saving.total_cmp(&a.saving));
    let mut is_slot_taken = [false; 1 << COMMON_TABLE_BITS];
    is_slot_taken[common_slot(0)] = true;
    commons.retain(|common| {
        !std::mem::replace(
            &mut is_slot_taken[common_slot(common.residual as u64)],
            true,
        )
    });
    commons.truncate(TOKENS - range.classes(coding.precision));
    commons.sort_by_key(|common| common.residual);
    coding.commons = commons
        .iter()
        .map(|common| common.residual as u64)
        .collect();
}

fn find_commons(sample: &[i64], precision: u32, count: usize) -> Vec<Common> {
    let class = |residual: i64| class_of(magnitude_of(residual), precision);
    let is_same_class = |&a: &i64, &b: &i64| a == b || ((a < 0) == (b < 0) && class(a) == class(b));
    let scale = count as f32 / sample.len().max(1) as f32;
    let mut commons = Vec::new();
    for members in sample.chunk_by(is_same_class) {
        let (_, extra_bits) = class(members[0]);
        if extra_bits == 0 {
            continue;
        }
        let expected = members.len() as f32 / (1u64 << extra_bits) as f32;
        for equal in members
            .chunk_by(|a, b| a == b)
            .filter(|equal| equal.len() > 1)
        {
            // One of them would be in the sample in any case.
            let times = (equal.len() - 1) as f32;
            let in_sample =
                times * log2(times / expected) - (times - expected) * std::f32::consts::LOG2_E;
            let saving = scale * in_sample - COMMON_BITS;
            if times > expected && in_sample > LEAST_SAMPLE_SAVING && saving > 0.0 {
                commons.push(Common {
                    residual: equal[0],
                    saving,
                });
            }
        }
    }
    commons
}
