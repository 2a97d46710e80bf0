//! What literals and matches cost under the tables that the parse so far would get.

use super::sequences::Match;
use super::tokens::{CodedOffset, HAS_LITERALS, LONG, Latest, MIN_MATCH, REPEATS};
use crate::support::cost::{Counts, float, log2};

/// Prices are in these parts of a bit.
pub const BIT: u32 = 32;
/// No symbol is priced higher. Even one that has not occurred would get a slot.
pub const MAX_SYMBOL_BITS: u32 = 14;

/// Each channel's first guess weighs about as much as this many symbols, so real ones soon outweigh
/// it.
const GUESS_WEIGHT: u32 = 2048;
/// The guessed counts of the repeats, and of the classes that reach back up to about 512 KiB.
const GUESSED_REPEATS: [u32; REPEATS] = [40, 12, 8];
const GUESSED_NEW: u32 = 2;
const GUESSED_CLASSES: usize = 72;
/// Every count is taken to be this much higher, and every total that much, so that none is 0.
const COUNT_PRIOR: f32 = 0.4;
const TOTAL_PRIOR: f32 = 16.0;
/// A long length takes at least a byte more.
const LONG_PRICE: u32 = 8 * BIT;

/// How often each symbol of each channel has occurred.
#[derive(Clone)]
pub struct Statistics {
    literals: Counts,
    tokens: Counts,
    match_lens: Counts,
    literal_lens: Counts,
}

/// What a parse leaves for the next block.
#[derive(Clone, Copy)]
pub struct Progress {
    /// Where the last match ended.
    pub anchor: usize,
    pub latest: Latest,
}

impl Progress {
    pub fn pass(&mut self, found: Match) {
        self.anchor = found.end();
        self.latest = self.latest.after(found.offset);
    }
}

impl Statistics {
    /// A faint guess, for before anything is parsed: literals like the `bytes` counted, and short
    /// lengths.
    pub fn guess(bytes: &Counts) -> Self {
        let total = u64::from(bytes.iter().sum::<u32>().max(1));
        let scaled = |count: u32| (u64::from(GUESS_WEIGHT) * u64::from(count)).div_ceil(total);
        let falling = std::array::from_fn(|len| GUESS_WEIGHT / (4 + len as u32).pow(2));
        Self {
            literals: bytes.map(|count| scaled(count) as u32),
            tokens: std::array::from_fn(|token| match token % usize::from(HAS_LITERALS) {
                class @ ..REPEATS => GUESSED_REPEATS[class],
                ..GUESSED_CLASSES => GUESSED_NEW,
                _ => 0,
            }),
            match_lens: falling,
            literal_lens: falling,
        }
    }

    /// Lets the past count for half as much.
    pub fn fade(&mut self) {
        let channels = [
            &mut self.literals,
            &mut self.tokens,
            &mut self.match_lens,
            &mut self.literal_lens,
        ];
        for count in channels.into_iter().flatten() {
            *count -= *count / 2;
        }
    }

    /// Counts the `matches` of a block that starts at `start` and ends with `bytes`.
    pub fn add(&mut self, bytes: &[u8], start: usize, matches: &[Match], mut progress: Progress) {
        for &found in matches {
            self.add_literals(&bytes[progress.anchor.max(start)..found.start as usize]);
            let run = found.start - progress.anchor as u32;
            let class = match progress.latest.rank(found.offset) {
                REPEATS => CodedOffset::new(found.offset).class,
                rank => rank,
            };
            self.tokens[token(class, run)] += 1;
            self.match_lens[length_byte(found.len as usize - MIN_MATCH)] += 1;
            if run > 0 {
                self.literal_lens[length_byte(run as usize - 1)] += 1;
            }
            progress.pass(found);
        }
        self.add_literals(bytes.get(progress.anchor.max(start)..).unwrap_or_default());
    }

    fn add_literals(&mut self, literals: &[u8]) {
        for &byte in literals {
            self.literals[usize::from(byte)] += 1;
        }
    }

    pub fn prices(&self) -> Prices {
        let length_prices = |counts: &Counts| {
            let mut prices = symbol_prices(counts);
            prices[usize::from(LONG)] += LONG_PRICE;
            prices
        };
        Prices {
            literals: symbol_prices(&self.literals),
            tokens: symbol_prices(&self.tokens),
            match_lens: length_prices(&self.match_lens),
            literal_lens: length_prices(&self.literal_lens),
        }
    }
}

fn symbol_prices(counts: &Counts) -> [u32; 256] {
    let total = float(counts.iter().sum()) + TOTAL_PRIOR;
    counts.map(|count| {
        let bits = log2(total / (float(count) + COUNT_PRIOR));
        (BIT as f32 * bits.min(MAX_SYMBOL_BITS as f32)) as u32
    })
}

/// The token of a match that follows `run` literals.
#[inline(always)]
fn token(class: usize, run: u32) -> usize {
    usize::from(class as u8 | (HAS_LITERALS * u8::from(run > 0)))
}

#[inline(always)]
fn length_byte(value: usize) -> usize {
    value.min(LONG.into())
}

pub struct Prices {
    pub literals: [u32; 256],
    tokens: [u32; 256],
    match_lens: [u32; 256],
    literal_lens: [u32; 256],
}

impl Prices {
    #[inline(always)]
    pub fn token(&self, class: usize, run: u32) -> u32 {
        self.tokens[token(class, run)]
    }

    pub fn match_len(&self, len: usize) -> u32 {
        self.match_lens[length_byte(len.saturating_sub(MIN_MATCH))]
    }

    /// The price of saying that `run` literals come before a match.
    #[inline(always)]
    pub fn run(&self, run: u32) -> u32 {
        match run {
            0 => 0,
            _ => self.literal_lens[length_byte(run as usize - 1)],
        }
    }
}
