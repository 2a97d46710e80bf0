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
        self.words.resize(last + 1, 0);
        self.words[last] = 0;
        let words = &mut self.words[..text.len().div_ceil(MARKS_PER_WORD)];
        kernel.mark(set, text, words);
        if flip != 0 {
            words.iter_mut().for_each(|word| *word ^= flip);
        }
        self.words[last] |= 1 << (text.len() % MARKS_PER_WORD);
    }

    /// The first mark from `at` on, which is at most the text's length.
    #[inline(always)]
    pub fn next(&self, at: usize) -> usize {
        self.from(at).next()
    }

    #[inline(always)]
    pub fn from(&self, at: usize) -> Cursor<'_> {
        let index = at / MARKS_PER_WORD;
        Cursor {
            words: &self.words,
            index,
            word: self.words[index] & u64::MAX << (at % MARKS_PER_WORD),
        }
    }
}

/// Goes from mark to mark.
pub struct Cursor<'a> {
    words: &'a [u64],
    index: usize,
    /// The marks of word `index` that are still to come.
    word: u64,
}

impl Cursor<'_> {
    /// Panics after it has given the end of the text.
    #[inline(always)]
    pub fn next(&mut self) -> usize {
        while self.word == 0 {
            self.index += 1;
            self.word = self.words[self.index];
        }
        let at = self.index * MARKS_PER_WORD + self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        at
    }
}
