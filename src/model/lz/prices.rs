//! What literals and matches cost under the tables that the parse so far would get.

use super::sequences::{Match, after_offset, classify_after};
use crate::kernel::bytes::Counts;
use crate::kernel::copy::{HAS_LITERALS, LONG, MIN_MATCH, REPEATS};
use crate::support::cost::{float, log2};

/// Prices are in these parts of a bit.
pub const BIT: u32 = 32;
/// No symbol is priced higher. Even one that has not occurred would get a slot.
pub const MAX_SYMBOL_BITS: u32 = 14;

/// How often each symbol of each channel has occurred.
#[derive(Clone)]
pub struct Statistics {
    literals: Counts,
    tokens: Counts,
    match_lens: Counts,
    literal_lens: Counts,
}

impl Statistics {
    /// A faint guess, for before anything is parsed: literals like the `bytes` counted, and short lengths.
    pub fn guess(bytes: &Counts) -> Self {
        let total = bytes.iter().sum::<u32>().max(1);
        let falling = |scale: u32| std::array::from_fn(|symbol| scale / (4 + symbol as u32).pow(2));
        Self {
            literals: bytes.map(|count| (2048 * u64::from(count)).div_ceil(total.into()) as u32),
            tokens: std::array::from_fn(|token| {
                let class = token % usize::from(HAS_LITERALS);
                [40, 12, 8]
                    .get(class)
                    .map_or(2 * u32::from(class < 72), |&count| count)
            }),
            match_lens: falling(2048),
            literal_lens: falling(2048),
        }
    }

    /// Lets the past count for less.
    pub fn fade(&mut self) {
        for counts in [
            &mut self.literals,
            &mut self.tokens,
            &mut self.match_lens,
            &mut self.literal_lens,
        ] {
            counts.iter_mut().for_each(|count| *count -= *count / 2);
        }
    }

    /// Counts the `matches` of a block that starts at `start` and ends with `bytes`. The last match ended at `end`.
    pub fn add(
        &mut self,
        bytes: &[u8],
        start: usize,
        matches: &[Match],
        mut end: usize,
        mut latest: [u32; REPEATS],
    ) {
        let mut count_literals = |literals: &[u8]| {
            literals
                .iter()
                .for_each(|&byte| self.literals[usize::from(byte)] += 1)
        };
        for found in matches {
            let (run, class) = (
                found.start as usize - end,
                classify_after(latest, found.offset).0,
            );
            count_literals(&bytes[end.max(start)..found.start as usize]);
            self.tokens[class + usize::from(HAS_LITERALS) * usize::from(run > 0)] += 1;
            self.match_lens[(found.len as usize - MIN_MATCH).min(LONG.into())] += 1;
            self.literal_lens[run.saturating_sub(1).min(LONG.into())] += u32::from(run > 0);
            (latest, end) = (
                after_offset(latest, found.offset),
                (found.start + found.len) as usize,
            );
        }
        count_literals(bytes.get(end.max(start)..).unwrap_or_default());
    }

    pub fn prices(&self) -> Prices {
        let prices = |counts: &Counts| {
            let total = float(counts.iter().sum()) + 16.0;
            counts.map(|count| {
                (BIT as f32 * log2(total / (float(count) + 0.4)).min(MAX_SYMBOL_BITS as f32)) as u32
            })
        };
        let [literals, tokens, mut match_lens, mut literal_lens] = [
            &self.literals,
            &self.tokens,
            &self.match_lens,
            &self.literal_lens,
        ]
        .map(prices);
        match_lens[usize::from(LONG)] += 8 * BIT;
        literal_lens[usize::from(LONG)] += 8 * BIT;
        Prices {
            literals,
            tokens,
            match_lens,
            literal_lens,
        }
    }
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
        self.tokens[(class + usize::from(HAS_LITERALS) * usize::from(run > 0)) % 256]
    }

    pub fn match_len(&self, len: usize) -> u32 {
        self.match_lens[len.saturating_sub(MIN_MATCH).min(LONG.into())]
    }

    /// The price of saying that `run` literals come before a match.
    #[inline(always)]
    pub fn run(&self, run: u32) -> u32 {
        if run == 0 {
            0
        } else {
            self.literal_lens[(run as usize - 1).min(LONG.into())]
        }
    }
}
