//! How literals and matches are spelled in an LZ frame's streams.

use crate::kernel::unpack::LIST_LEN;

/// The shortest match. A match length's byte is counted from it.
pub const MIN_MATCH: usize = 2;
/// A length's byte with this value has the next long length added to it.
pub const LONG: u8 = 255;
/// The bit of a token that says that literals come before its match. The rest is its offset's
/// class.
pub const HAS_LITERALS: u8 = 128;
/// The first classes repeat one of the latest offsets.
pub const REPEATS: usize = LIST_LEN;
/// The latest offsets at the start of a frame.
pub const FIRST_OFFSETS: [u32; REPEATS] = [1, 2, 4];
/// The other classes cut each octave of `offset + OFFSET_BIAS` into `1 << OCTAVE_BITS` parts.
pub const OCTAVE_BITS: u32 = 2;
/// This brings the least offset, 1, to the start of the first octave.
pub const OFFSET_BIAS: u32 = (1 << OCTAVE_BITS) - 1;
/// The most extra bits that an offset has.
pub const MAX_EXTRA_BITS: u8 = 23;

/// A frame's channels and plain streams, or what is left of them.
#[derive(Clone, Copy)]
pub struct Streams<'a> {
    pub literals: &'a [u8],
    /// One for each match.
    pub tokens: &'a [u8],
    pub match_lens: &'a [u8],
    /// One, less 1, for each token with literals.
    pub literal_lens: &'a [u8],
    pub long_lens: &'a [u8],
    pub extra_bits: &'a [u8],
}

impl<'a> Streams<'a> {
    /// Those that are coded as channels, in the order of the payload.
    pub fn channels(&self) -> [&'a [u8]; 4] {
        [
            self.literals,
            self.tokens,
            self.match_lens,
            self.literal_lens,
        ]
    }
}

/// How an offset is written.
#[derive(Clone, Copy)]
pub struct CodedOffset {
    pub class: usize,
    /// The number of extra bits.
    pub bits: u32,
}

impl CodedOffset {
    /// An offset that is not written as a repeat.
    #[inline(always)]
    pub fn new(offset: u32) -> Self {
        let biased = offset + OFFSET_BIAS;
        let bits = (biased | 1 << OCTAVE_BITS).ilog2() - OCTAVE_BITS;
        let part = biased >> bits & OFFSET_BIAS;
        Self {
            class: REPEATS + (bits << OCTAVE_BITS | part) as usize,
            bits,
        }
    }
}

/// The latest offsets, the latest first.
#[derive(Clone, Copy, Default)]
pub struct Latest([u32; REPEATS]);

impl Latest {
    pub const FIRST: Self = Self(FIRST_OFFSETS);

    #[inline(always)]
    pub fn offsets(self) -> [u32; REPEATS] {
        let Self(offsets) = self;
        offsets
    }

    /// The place of `offset` among them, or [`REPEATS`] if it is none of them.
    #[inline(always)]
    pub fn rank(self, offset: u32) -> usize {
        let mut rank = REPEATS;
        for (place, latest) in self.offsets().into_iter().enumerate().rev() {
            rank = std::hint::select_unpredictable(offset == latest, place, rank);
        }
        rank
    }

    /// What they are after a match at `offset`.
    #[inline(always)]
    pub fn after(self, offset: u32) -> Self {
        use std::hint::select_unpredictable as select;
        let [first, second, third] = self.offsets();
        let is_first = offset == first;
        let is_near = is_first | (offset == second);
        Self([
            offset,
            select(is_first, second, first),
            select(is_near, third, second),
        ])
    }
}
