//! Turning a column's tokens and extra bits into its integers, a batch at a time.

use std::hint::{cold_path, select_unpredictable};
use std::ops::Range;

use super::layout::Coded;
use crate::kernel::Kernel;
use crate::model::records::format::{Coding, Mode, OTHER, PREDICTED, Predictor, Recall};
use crate::support::bits::{BitReader, PEEK_BITS};
use crate::support::fault::{Fault, ensure};

/// Long enough to repay choosing its loops, and short enough that every column's fits the cache.
pub const BATCH_LEN: usize = 512;
/// Short fields of extra bits are read this many at a time.
const GROUP: usize = 4;
/// If fewer than one token in this many is [`OTHER`], a branch for them is seldom mispredicted.
const RARE: usize = 24;

/// What one batch of a column hands on to the next.
pub struct BatchDecoder {
    table: Table,
    bit_pos: usize,
    chain: Chain,
    /// The memory of a keyed predictor, as far as the keys have reached.
    recall: Vec<u64>,
}

impl BatchDecoder {
    /// `has_ids` tells whether the integers are the ids of entries or shapes.
    pub fn new(kernel: Kernel, coded: &Coded, text: &[u8], has_ids: bool) -> Box<Self> {
        let coding = &coded.coding;
        let mut decoder = Box::new(Self {
            table: Table {
                least: [0; 256],
                extra_bits: [0; 256],
                most_extra_bits: 0,
                packed: [0; 256],
                is_packed: coding.step == 1,
                step: coding.step,
            },
            bit_pos: 0,
            chain: Chain {
                previous: coding.start,
                next_id: 0,
                has_ids,
                least_predicted: if coding.mode == Mode::Relative {
                    0
                } else {
                    PREDICTED
                },
            },
            recall: Vec::new(),
        });
        kernel.run(
            #[inline(always)]
            || decoder.table.fill(coding, coded.tokens.of(text)),
        );
        decoder
    }

    /// Decodes the integers at these `places` into the end of `known`, which has earlier ones too.
    ///
    /// `guide` starts a place before them, unless they start the column.
    pub fn decode(
        &mut self,
        kernel: Kernel,
        coded: &Coded,
        text: &[u8],
        places: Range<usize>,
        mut guide: &[u64],
        known: &mut [u64],
    ) -> Result<(), Fault> {
        let coding = &coded.coding;
        let count = coded.tokens.len();
        let mut bits = BitReader::at(coded.extra_bits.of(text), self.bit_pos);
        let mut above = guide.first().copied().unwrap_or(0);
        if places.start > 0 {
            guide.split_off_first();
        }
        let mut done = known.len() - places.len();
        for tokens in coded.tokens.of(text)[places.clone()].chunks(BATCH_LEN) {
            let known = &mut known[..done + tokens.len()];
            kernel.run(
                #[inline(always)]
                || self.table.read(tokens, &mut bits, &mut known[done..]),
            );
            let batch = Batch {
                tokens,
                guide: guide.split_off(..tokens.len()).unwrap_or_default(),
                above,
                column_len: count,
            };
            if coding.mode == Mode::Distance {
                follow_distances(&mut self.chain, tokens, known)?;
            } else if coded.others * RARE < count {
                self.predict::<true>(kernel, coding.predictor, &batch, &mut known[done..]);
            } else {
                self.predict::<false>(kernel, coding.predictor, &batch, &mut known[done..]);
            }
            above = batch.guide.last().copied().unwrap_or(0);
            done = known.len();
        }
        self.bit_pos = bits.bit_pos();
        ensure(
            places.end < count || bits.finish()?.is_empty(),
            "a column has extra bits left over",
        )
    }

    fn predict<const IS_OTHER_RARE: bool>(
        &mut self,
        kernel: Kernel,
        predictor: Predictor,
        batch: &Batch,
        out: &mut [u64],
    ) {
        let chain = self.chain;
        self.chain = match predictor {
            Predictor::Keyed(_) => kernel.run(
                #[inline(always)]
                || batch.recall::<IS_OTHER_RARE>(chain, &mut self.recall, out),
            ),
            _ => kernel.run(
                #[inline(always)]
                || batch.predict::<IS_OTHER_RARE>(predictor, chain, out),
            ),
        };
    }
}

/// What each token stands for, with the centre and the step applied.
struct Table {
    least: [u64; 256],
    extra_bits: [u8; 256],
    most_extra_bits: u32,
    /// Both in one word, with the extra bits in the low byte, which saves a load.
    packed: [i64; 256],
    /// Whether they all fit that, have a step of 1, and can be read a group at a time.
    is_packed: bool,
    step: u64,
}

impl Table {
    #[inline(always)]
    fn fill(&mut self, coding: &Coding, tokens: &[u8]) {
        // The two special tokens wrap round to the lowest values.
        let shifted = tokens.iter().map(|token| token.wrapping_sub(PREDICTED));
        let used = shifted.fold(0, u8::max).saturating_sub(1);
        for token in 0..usize::from(used) {
            let class = coding.class(token);
            let least = class.least.wrapping_mul(coding.step);
            self.least[token] = least.wrapping_add(coding.centre);
            self.extra_bits[token] = class.extra_bits as u8;
            self.most_extra_bits = self.most_extra_bits.max(class.extra_bits);
            self.packed[token] = (self.least[token] as i64) << 8 | i64::from(class.extra_bits);
            self.is_packed &= (self.packed[token] >> 8) as u64 == self.least[token]
                && GROUP as u32 * class.extra_bits <= PEEK_BITS;
        }
    }

    /// Gives what each token and its extra bits stand for, and 0 for the special tokens.
    #[inline(always)]
    fn read(&self, tokens: &[u8], reader: &mut BitReader, out: &mut [u64]) {
        let mut bits = *reader;
        let step = self.step;
        let count = |token: u8| u32::from(self.extra_bits[usize::from(token)]);
        let least = |token: u8| self.least[usize::from(token)];
        let low = |fields: u64, count: u32| fields & !u64::MAX.wrapping_shl(count);
        if self.most_extra_bits == 0 {
            for (out, &token) in out.iter_mut().zip(tokens) {
                *out = least(token);
            }
        } else if self.is_packed && tokens.len().is_multiple_of(GROUP) {
            let (groups, _) = tokens.as_chunks::<GROUP>();
            for (out, tokens) in out.as_chunks_mut::<GROUP>().0.iter_mut().zip(groups) {
                let mut fields = bits.peek();
                let entries = u32::from_le_bytes(*tokens)
                    .to_le_bytes()
                    .map(|token| self.packed[usize::from(token)]);
                let mut counts = 0i64;
                for (out, entry) in out.iter_mut().zip(entries) {
                    *out = ((entry >> 8) as u64).wrapping_add(low(fields, entry as u32));
                    fields = fields.wrapping_shr(entry as u32);
                    counts = counts.wrapping_add(entry);
                }
                bits.skip((counts as u8).into());
            }
        } else if self.most_extra_bits <= PEEK_BITS {
            for (out, &token) in out.iter_mut().zip(tokens) {
                let extra = low(bits.peek(), count(token));
                bits.skip(count(token));
                *out = least(token).wrapping_add(extra.wrapping_mul(step));
            }
        } else {
            for (out, &token) in out.iter_mut().zip(tokens) {
                let half = count(token) / 2;
                let extra =
                    u64::from(bits.take(half)) | u64::from(bits.take(count(token) - half)) << half;
                *out = least(token).wrapping_add(extra.wrapping_mul(step));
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
    /// The integer of a token that is [`OTHER`].
    #[inline(always)]
    fn other(&self) -> u64 {
        select_unpredictable(self.has_ids, self.next_id, self.previous)
    }

    #[inline(always)]
    fn step<const IS_OTHER_RARE: bool>(
        &mut self,
        token: u8,
        residual: u64,
        prediction: u64,
    ) -> u64 {
        let base = select_unpredictable(token >= self.least_predicted, prediction, 0);
        let mut integer = base.wrapping_add(residual);
        if !IS_OTHER_RARE {
            integer = select_unpredictable(token == OTHER, self.other(), integer);
            self.next_id += u64::from(token == OTHER);
        } else if token == OTHER {
            cold_path();
            integer = self.other();
            self.next_id += 1;
        }
        self.previous = integer;
        integer
    }
}

/// Some neighbouring places of a column. Its methods turn their residuals into integers.
struct Batch<'a> {
    tokens: &'a [u8],
    guide: &'a [u64],
    /// The guide's integer before the batch, or else its first.
    above: u64,
    column_len: usize,
}

impl Batch<'_> {
    #[inline(always)]
    fn has(&self, wanted: u8) -> bool {
        self.tokens
            .iter()
            .fold(false, |has, &token| has | (token == wanted))
    }

    /// For every predictor but the keyed one.
    #[inline(always)]
    fn predict<const IS_OTHER_RARE: bool>(
        &self,
        predictor: Predictor,
        mut chain: Chain,
        out: &mut [u64],
    ) -> Chain {
        let is_relative = chain.least_predicted == 0;
        let own = out.iter_mut().zip(self.tokens);
        let mut above = self.above;
        match predictor {
            _ if IS_OTHER_RARE && !is_relative && !self.has(PREDICTED) => {
                self.put_others(&mut chain, out)
            }
            Predictor::Beside(_) if IS_OTHER_RARE && is_relative => {
                add_each(out, self.guide);
                self.put_others(&mut chain, out);
            }
            Predictor::Above(_) if IS_OTHER_RARE && is_relative => {
                add_each(&mut out[..1], &[above]);
                add_each(&mut out[1..], self.guide);
                self.put_others(&mut chain, out);
            }
            // A misfit's residual is 0, which leaves the integer as it was.
            Predictor::Previous if is_relative && !(chain.has_ids && self.has(OTHER)) => {
                for (out, _) in own {
                    chain.previous = chain.previous.wrapping_add(*out);
                    *out = chain.previous;
                }
            }
            Predictor::Previous | Predictor::Keyed(_) => {
                for (out, &token) in own {
                    *out = chain.step::<IS_OTHER_RARE>(token, *out, chain.previous);
                }
            }
            Predictor::Beside(_) => {
                for ((out, &token), &beside) in own.zip(self.guide) {
                    *out = chain.step::<IS_OTHER_RARE>(token, *out, beside);
                }
            }
            Predictor::Above(_) => {
                for ((out, &token), &beside) in own.zip(self.guide) {
                    *out = chain.step::<IS_OTHER_RARE>(token, *out, above);
                    above = beside;
                }
            }
            Predictor::Change(_) => {
                for ((out, &token), &beside) in own.zip(self.guide) {
                    let prediction = chain.previous.wrapping_add(beside.wrapping_sub(above));
                    *out = chain.step::<IS_OTHER_RARE>(token, *out, prediction);
                    above = beside;
                }
            }
        }
        chain
    }

    #[inline(always)]
    fn recall<const IS_OTHER_RARE: bool>(
        &self,
        mut chain: Chain,
        memory: &mut Vec<u64>,
        out: &mut [u64],
    ) -> Chain {
        let mut recall = Recall::for_keys(memory, self.column_len, self.guide);
        for ((out, &token), &key) in out.iter_mut().zip(self.tokens).zip(self.guide) {
            let slot = recall.slot(key);
            let prediction = Recall::prediction(*slot, chain.previous);
            *slot = chain.step::<IS_OTHER_RARE>(token, *out, prediction);
            *out = chain.previous;
        }
        chain
    }

    /// Gives the tokens that are [`OTHER`] their integers, once all the rest have theirs.
    #[inline(always)]
    fn put_others(&self, chain: &mut Chain, out: &mut [u64]) {
        for at in memchr::memchr_iter(OTHER, self.tokens) {
            if at > 0 {
                chain.previous = out[at - 1];
            }
            out[at] = chain.other();
            chain.next_id += 1;
        }
        chain.previous = out[out.len() - 1];
    }
}

#[inline(always)]
fn add_each(sums: &mut [u64], terms: &[u64]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum = sum.wrapping_add(term);
    }
}

/// Turns the distances at the end of a column so far, one for each token, into integers.
fn follow_distances(link: &mut Chain, tokens: &[u8], column: &mut [u64]) -> Result<(), Fault> {
    let mut chain = *link;
    for (at, &token) in (column.len() - tokens.len()..).zip(tokens) {
        // A special token has the distance 0, and so reads a 0 at its own place.
        let distance = column[at];
        let is_inside = distance.wrapping_sub(u64::from(token < PREDICTED))
            < at.max(usize::from(token >= PREDICTED)) as u64;
        ensure(is_inside, "a distance points outside its column")?;
        column[at] = chain.step::<false>(token, column[at - distance as usize], chain.previous);
    }
    *link = chain;
    Ok(())
}
