//! The places of some bytes in a text, as a bit for each byte.

use crate::kernel::Kernel;
use crate::kernel::records::{AsciiSet, MARKS_PER_WORD};

/// The end of the text is always marked, so a search always ends.
#[derive(Default)]
pub struct Marks {
    words: Vec<u64>,
}

impl Marks {
    /// Marks the bytes that are in the set.
    pub fn mark(&mut self, kernel: Kernel, set: &AsciiSet, text: &[u8]) {
        self.mark_flipped(kernel, set, text, 0);
    }

    /// Marks the bytes that are not in the set.
    pub fn mark_others(&mut self, kernel: Kernel, set: &AsciiSet, text: &[u8]) {
        self.mark_flipped(kernel, set, text, u64::MAX);
    }

    fn mark_flipped(&mut self, kernel: Kernel, set: &AsciiSet, text: &[u8], flip: u64) {
        let last = text.len() / MARKS_PER_WORD;
        // A search reads two words at a time.
        self.words.resize(last + 2, 0);
        self.words[last..].fill(0);
        let words = &mut self.words[..text.len().div_ceil(MARKS_PER_WORD)];
        kernel.mark(set, text, words);
        if flip != 0 {
            words.iter_mut().for_each(|word| *word ^= flip);
        }
        self.words[last] |= 1 << (text.len() % MARKS_PER_WORD);
    }

    /// About the number of marks.
    pub fn count(&self, kernel: Kernel) -> usize {
        kernel.run(
            #[inline(always)]
            || {
                self.words
                    .iter()
                    .map(|word| word.count_ones() as usize)
                    .sum()
            },
        )
    }

    #[inline(always)]
    pub fn finder(&self) -> Finder<'_> {
        Finder { words: &self.words }
    }
}

/// Finds marks. A loop that has a copy of it keeps it in registers.
#[derive(Clone, Copy)]
pub struct Finder<'a> {
    words: &'a [u64],
}

impl Finder<'_> {
    /// The first mark from `at` on. Neither is above the text's length.
    ///
    /// It looks at the next 64 places wherever `at` is, so that its branch is easy to predict.
    #[inline(always)]
    pub fn next(self, at: usize) -> usize {
        let mut index = at / MARKS_PER_WORD + 1;
        let pair = u128::from(self.words[index]) << 64 | u128::from(self.words[index - 1]);
        let near = (pair >> (at % MARKS_PER_WORD)) as u64;
        if near != 0 {
            return at + near.trailing_zeros() as usize;
        }
        while self.words[index] == 0 {
            index += 1;
        }
        index * MARKS_PER_WORD + self.words[index].trailing_zeros() as usize
    }
}
