//! The state of rANS and uABS: 48 bits, above a stack of 16-bit words.

/// Probabilities are fractions of this. It divides [`LOW`], so a symbol's share of the states is a
/// whole number, and the decoder reads a word exactly when the encoder wrote one.
pub const TOTAL: u64 = 1 << 16;
const WORD_BITS: u32 = u16::BITS;
/// The least state, and the encoder's first. It is so far above [`TOTAL`] that rounding costs
/// next to nothing.
const LOW: u64 = 1 << 32;
/// States stay below this.
const HIGH: u64 = LOW << WORD_BITS;
const STATE_WORDS: u32 = HIGH.ilog2() / WORD_BITS;

/// An encoder's state, and the words that it has shed.
pub struct WordWriter {
    pub x: u64,
    coded: Vec<u8>,
}

impl WordWriter {
    pub fn new() -> Self {
        Self {
            x: LOW,
            coded: Vec::new(),
        }
    }

    /// Keeps the state from overflowing on a symbol of probability `share / TOTAL`.
    pub fn make_room(&mut self, share: u64) {
        if self.x >= share * (HIGH / TOTAL) {
            self.shed_word();
        }
    }

    fn shed_word(&mut self) {
        self.coded.extend((self.x as u16).to_le_bytes());
        self.x >>= WORD_BITS;
    }

    /// The words, with the final state on top.
    pub fn finish(mut self) -> Vec<u8> {
        for _ in 0..STATE_WORDS {
            self.shed_word();
        }
        self.coded
    }
}

/// A decoder's state, and the words that it has yet to take.
pub struct WordReader<'a> {
    pub x: u64,
    coded: &'a [u8],
}

impl<'a> WordReader<'a> {
    pub fn new(coded: &'a [u8]) -> Option<Self> {
        let mut reader = Self { x: 0, coded };
        for _ in 0..STATE_WORDS {
            reader.take_word()?;
        }
        Some(reader)
    }

    /// Undoes [`WordWriter::make_room`]. Gives `None` if the words have run out.
    pub fn refill(&mut self) -> Option<()> {
        if self.x < LOW {
            self.take_word()?;
        }
        Some(())
    }

    fn take_word(&mut self) -> Option<()> {
        let (rest, &word) = self.coded.split_last_chunk()?;
        self.x = (self.x << WORD_BITS) | u64::from(u16::from_le_bytes(word));
        self.coded = rest;
        Some(())
    }

    /// Whether it is back where the encoder began.
    pub fn is_finished(&self) -> bool {
        self.x == LOW && self.coded.is_empty()
    }
}
