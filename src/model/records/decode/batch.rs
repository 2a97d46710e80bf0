//! Turning a column's tokens and extra bits into its integers, a batch at a time.

use std::hint::{cold_path, select_unpredictable};
use std::ops::Range;

use super::layout::Coded;
use crate::kernel::Kernel;
use crate::kernel::bytes::is_run;
use crate::kernel::unpack::MAX_FIELD_BITS;
use crate::model::records::format::{Coding, Mode, OTHER, PREDICTED, Predictor, Recall};
use crate::support::bits::BitReader;
use crate::support::fault::{Fault, ensure};

/// Long enough to repay choosing its loops, and short enough that every column's fits the cache.
pub const BATCH_LEN: usize = 512;
/// If fewer than one token in this many is [`OTHER`], a branch for them is seldom mispredicted.
const RARE: usize = 24;

/// What one batch of a column hands on to the next.
pub struct BatchDecoder {
    /// The least residual of each token, with the centre and the step applied; or 0.
    least: [u64; 256],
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
            least: [0; 256],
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
            || decoder.list_residuals(coding, coded.tokens.of(text)),
        );
        decoder
    }

    #[inline(always)]
    fn list_residuals(&mut self, coding: &Coding, tokens: &[u8]) {
        // The two special tokens wrap round to the lowest values.
        let shifted = tokens.iter().map(|token| token.wrapping_sub(PREDICTED));
        let used = shifted.fold(0, u8::max).saturating_sub(1);
        for (token, least) in self.least[..used.into()].iter_mut().enumerate() {
            let steps = coding.class(token).least;
            *least = steps.wrapping_mul(coding.step).wrapping_add(coding.centre);
        }
    }

    /// The integer of all these tokens, if they plainly have only one, as in a sorted column.
    fn only_integer(&self, coding: &Coding, tokens: &[u8]) -> Option<u64> {
        let token = tokens[0];
        let is_plain = coding.predictor == Predictor::Previous && token != OTHER && is_run(tokens);
        if !is_plain || token == PREDICTED {
            return is_plain.then_some(self.chain.previous);
        }
        let least = self.least[usize::from(token)];
        match coding.mode {
            _ if coding.class(token.into()).extra_bits > 0 => None,
            Mode::Absolute => Some(least),
            Mode::Relative => (least == 0).then_some(self.chain.previous),
            Mode::Distance => None,
        }
    }

    /// Gives what each token and its extra bits stand for, and 0 for the special tokens.
    fn read_residuals(
        &mut self,
        kernel: Kernel,
        coding: &Coding,
        tokens: &[u8],
        extra_bits: &[u8],
        out: &mut [u64],
    ) {
        let mut widths = [0; BATCH_LEN];
        let widths = &mut widths[..tokens.len()];
        let widest = kernel.run(
            #[inline(always)]
            || coding.extra_bits(tokens, widths),
        );
        let step = coding.step;
        let least = tokens.iter().map(|&token| self.least[usize::from(token)]);
        let outputs = out.iter_mut().zip(least);
        if widest == 0 {
            outputs.for_each(|(out, least)| *out = least);
        } else if widest <= MAX_FIELD_BITS {
            let mut fields = [0; BATCH_LEN];
            let fields = &mut fields[..tokens.len()];
            self.bit_pos = kernel.read_fields(widths, extra_bits, self.bit_pos, fields);
            for ((out, least), &field) in outputs.zip(&*fields) {
                *out = least.wrapping_add(step.wrapping_mul(field.into()));
            }
        } else {
            let mut bits = BitReader::at(extra_bits, self.bit_pos);
            for ((out, least), &width) in outputs.zip(&*widths) {
                let low_width = u32::from(width / 2);
                let low = u64::from(bits.take(low_width));
                let high = u64::from(bits.take(u32::from(width) - low_width));
                *out = least.wrapping_add(step.wrapping_mul(high << low_width | low));
            }
            self.bit_pos = bits.bit_pos();
        }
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
        // Reading on into the text is quicker than stopping at the end, which is checked last.
        let extra_bits = &text[coded.extra_bits.start()..];
        let mut above = guide.first().copied().unwrap_or(0);
        if places.start > 0 {
            guide.split_off_first();
        }
        let mut done = known.len() - places.len();
        for tokens in coded.tokens.of(text)[places.clone()].chunks(BATCH_LEN) {
            let known = &mut known[..done + tokens.len()];
            if let Some(integer) = self.only_integer(coding, tokens) {
                known[done..].fill(integer);
                self.chain.previous = integer;
                done = known.len();
                continue;
            }
            self.read_residuals(kernel, coding, tokens, extra_bits, &mut known[done..]);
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
        let bits = BitReader::at(coded.extra_bits.of(text), self.bit_pos);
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
        let is_inside = (token >= PREDICTED) | (distance.wrapping_sub(1) < at as u64);
        ensure(is_inside, "a distance points outside its column")?;
        column[at] = chain.step::<false>(token, column[at - distance as usize], chain.previous);
    }
    *link = chain;
    Ok(())
}
