//! Any integers for a column, and any coding that can give them.

use fastrand::Rng;

use super::Draft;
use crate::forge::any_size;
use crate::reference::input::pack;

const PREDICTED: u8 = 254;
const OTHER: u8 = 255;
const MOST_KEYS: usize = 1 << 14;
/// Many codings that are picked at random lack a token for some integer.
const TRIES: usize = 6;

const ABSOLUTE: u8 = 0;
const RELATIVE: u8 = 1;
const DISTANCE: u8 = 2;

const PREVIOUS: u8 = 0;
const BESIDE: u8 = 1;
const ABOVE: u8 = 2;
const CHANGE: u8 = 3;
const KEYED: u8 = 4;

pub struct Integers {
    pub values: Vec<u64>,
    /// For each: whether it is a new id, or stands for a misfit.
    pub is_other: Vec<bool>,
    start: u64,
    /// The values differ from `start` by multiples of this.
    step: u64,
}

#[derive(Clone, Copy)]
pub struct Guide<'a> {
    pub number: usize,
    pub values: &'a [u64],
}

/// Of either sign, and of up to `most_bits` bits.
fn any_signed(rng: &mut Rng, most_bits: u32) -> u64 {
    let bits = rng.u32(1..=most_bits);
    (rng.i64(..) >> (64 - bits)) as u64
}

impl Integers {
    /// `count` ids, of which `new` are new. An id may also come before the token that makes it.
    pub fn any_ids(rng: &mut Rng, count: usize, new: usize) -> Self {
        let mut is_other: Vec<bool> = (0..count).map(|place| place < new).collect();
        let may_run_ahead = rng.bool();
        rng.shuffle(&mut is_other[usize::from(!may_run_ahead)..]);
        let mut made = 0;
        let id = |&is_new: &bool| {
            made += u64::from(is_new);
            match is_new {
                true => made - 1,
                false => rng.u64(..if may_run_ahead { new as u64 } else { made }),
            }
        };
        Self {
            values: is_other.iter().map(id).collect(),
            is_other,
            start: any_signed(rng, 3),
            step: 1,
        }
    }

    pub fn any_numbers(rng: &mut Rng, count: usize, may_misfit: bool) -> Self {
        let start = any_signed(rng, 64);
        let step = [1, 1, 7, 1000][rng.usize(..4)];
        let most_bits = [2, 10, 30, 64][rng.usize(..4)];
        let is_walk = rng.bool();
        let is_other: Vec<bool> = (0..count).map(|_| may_misfit && rng.u8(..8) == 0).collect();
        let mut last = start;
        let number = |&is_misfit: &bool| {
            if !is_misfit {
                let base = if is_walk { last } else { start };
                last = base.wrapping_add(any_signed(rng, most_bits).wrapping_mul(step));
            }
            last
        };
        Self {
            values: is_other.iter().map(number).collect(),
            is_other,
            start,
            step,
        }
    }

    pub fn others(&self) -> usize {
        self.is_other.iter().filter(|&&is_other| is_other).count()
    }

    pub fn write(&self, rng: &mut Rng, draft: &mut Draft, guides: &[Guide]) {
        for tried in 0..=TRIES {
            let mut coding = Coding::any(rng, self, guides);
            if tried == TRIES {
                coding.make_universal();
            }
            if let Some(coded) = coding.code(rng, self) {
                coding.write(draft, self.start);
                draft.string(rng, &coded.tokens);
                draft.string(rng, &pack(coded.extra_bits));
                return;
            }
        }
        unreachable!("a universal coding has a token for every residual");
    }
}

struct Coding<'a> {
    mode: u8,
    predictor: u8,
    guide: Option<Guide<'a>>,
    precision: u32,
    centre: u64,
    step: u64,
    negatives: usize,
    commons: Vec<u64>,
}

#[derive(Default)]
struct Coded {
    tokens: Vec<u8>,
    /// Each field, with its number of bits.
    extra_bits: Vec<(usize, usize)>,
}

impl<'a> Coding<'a> {
    fn any(rng: &mut Rng, integers: &Integers, guides: &[Guide<'a>]) -> Self {
        let mode = rng.u8(ABSOLUTE..=DISTANCE);
        let guide = rng
            .choice(guides)
            .filter(|_| mode != DISTANCE && rng.u8(..4) > 0);
        let base = if mode == ABSOLUTE { integers.start } else { 0 };
        let common_count = any_size(rng, 100);
        Self {
            mode,
            predictor: guide.map_or(PREVIOUS, |_| rng.u8(BESIDE..=KEYED)),
            guide: guide.copied(),
            precision: any_size(rng, 7) as u32,
            centre: base.wrapping_add(any_signed(rng, 4).wrapping_mul(integers.step)),
            step: if rng.bool() { integers.step } else { 1 },
            negatives: rng.usize(..=usize::from(PREDICTED) - common_count),
            commons: (0..common_count).map(|_| any_signed(rng, 12)).collect(),
        }
    }

    /// At the lowest precision, 64 classes hold all residuals of one sign.
    fn make_universal(&mut self) {
        self.mode = self.mode.min(RELATIVE);
        self.precision = 0;
        self.step = 1;
        self.negatives = 64;
    }

    fn write(&self, draft: &mut Draft, start: u64) {
        draft
            .layout
            .push(self.mode | self.predictor << 2 | (self.precision as u8) << 5);
        if let Some(guide) = self.guide {
            draft.unsigned(guide.number);
        }
        draft.signed(start);
        draft.signed(self.centre);
        draft.unsigned(self.step as usize);
        draft.unsigned(self.negatives);
        draft.unsigned(self.commons.len());
        let mut last = 0;
        for &common in &self.commons {
            draft.change(&mut last, common);
        }
    }

    /// `None` if it has no token for one of the integers.
    fn code(&self, rng: &mut Rng, integers: &Integers) -> Option<Coded> {
        let values = &integers.values;
        let guide = self.guide.map_or(&values[..], |guide| guide.values);
        let mut memory = vec![0; values.len().next_power_of_two().min(MOST_KEYS)];
        let mut previous = integers.start;
        let mut coded = Coded::default();
        let likes_predictions = rng.bool();
        for (place, &value) in values.iter().enumerate() {
            let beside = guide[place];
            let above = guide[place.saturating_sub(1)];
            let key = beside as usize % memory.len();
            let prediction = match self.predictor {
                BESIDE => beside,
                ABOVE => above,
                CHANGE => previous.wrapping_add(beside).wrapping_sub(above),
                KEYED if memory[key] != 0 => memory[key],
                _ => previous,
            };
            if integers.is_other[place] {
                coded.tokens.push(OTHER);
            } else if value == prediction && likes_predictions {
                coded.tokens.push(PREDICTED);
            } else {
                let x = match self.mode {
                    ABSOLUTE => value,
                    RELATIVE => value.wrapping_sub(prediction),
                    _ => (place - values[..place].iter().rposition(|&it| it == value)?) as u64,
                };
                self.put(x, &mut coded)?;
            }
            memory[key] = value;
            previous = value;
        }
        Some(coded)
    }

    /// Appends the token and the extra bits that give the document's `x`.
    fn put(&self, x: u64, coded: &mut Coded) -> Option<()> {
        let scaled = x.wrapping_sub(self.centre) as i64;
        let step = self.step as i64;
        let residual = (scaled % step == 0).then_some(scaled / step)?;
        if let Some(common) = self.commons.iter().position(|&it| it as i64 == residual) {
            coded.tokens.push(common as u8);
            return Some(());
        }

        let magnitude = residual.max(!residual) as usize;
        let bits = (magnitude >> self.precision | 1).ilog2() as usize;
        let class = (bits << self.precision) + (magnitude >> bits);
        let token = match residual {
            0.. => self.commons.len() + self.negatives + class,
            _ => self.commons.len() + (class < self.negatives).then_some(class)?,
        };
        coded
            .tokens
            .push((token < PREDICTED.into()).then_some(token as u8)?);
        coded.extra_bits.push((residual as usize, bits));
        Some(())
    }
}
