//! Seeded inputs for the unit tests.

use crate::support::cost::Counts;

pub struct Random {
    rng: fastrand::Rng,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: fastrand::Rng::with_seed(seed),
        }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.rng.u64(..limit as u64) as usize
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(256) as u8).collect()
    }

    /// Counts of any alphabet size, scale and skew, with at least one symbol.
    pub fn counts(&mut self) -> Counts {
        let symbols = 1 << self.below(11);
        let top = self.below(15);
        let spread = self.below(top + 1);
        let mut counts = [0; 256];
        for _ in 0..=self.below(symbols) {
            let scale = 1 << (top - self.below(spread + 1));
            counts[self.below(256)] = (scale + self.below(scale)) as u32;
        }
        // One time in eight, one symbol dwarfs the others.
        counts[self.below(256)] += (self.below(8) / 7) as u32 * (1 << 22);
        counts
    }

    /// Independent draws with the frequencies of `counts`.
    pub fn draw(&mut self, counts: &Counts, len: usize) -> Vec<u8> {
        let mut ends = *counts;
        (1..256).for_each(|symbol| ends[symbol] += ends[symbol - 1]);
        let mut one = || {
            let point = self.below(ends[255] as usize) as u32;
            ends.partition_point(|&end| end <= point) as u8
        };
        (0..len).map(|_| one()).collect()
    }

    /// Bytes whose frequencies fall off by `ratio` from each value to the next.
    pub fn geometric(&mut self, ratio: f64, len: usize) -> Vec<u8> {
        self.draw(
            &std::array::from_fn(|symbol| (1e6 * ratio.powi(symbol as i32)) as u32),
            len,
        )
    }

    /// Words from a made-up vocabulary: matches for LZ, and pairs of letters for contexts.
    pub fn text(&mut self, len: usize) -> Vec<u8> {
        let mut word = || {
            let letters = 2 + self.below(8);
            let mut letter = |at: usize| {
                let choices = [&b"aeiou"[..], b"bcdfghlmnprstv"][at % 2];
                choices[self.below(choices.len())]
            };
            (0..letters).map(&mut letter).chain([b' ']).collect()
        };
        let words: Vec<Vec<u8>> = (0..500).map(|_| word()).collect();
        let mut pick = || {
            let limit = 1 + self.below(words.len());
            words[self.below(limit)].iter().copied()
        };
        std::iter::repeat_with(&mut pick)
            .flatten()
            .take(len)
            .collect()
    }
}
