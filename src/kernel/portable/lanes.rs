//! What the row coders work on: the lanes, and the tables.
//!
//! Tables have an entry for every 16-bit index, so no state, however it came about, can reach
//! outside one.

/// The most lanes that a channel has.
pub const MAX_LANES: usize = 128;
/// The most bytes of the stream that decoding one row looks at: a word for each lane.
pub const ROW_REACH: usize = 2 * MAX_LANES;
/// The bytes that a vector store may write below the words that it is meant to.
const STORE_EXCESS: usize = 64;

/// The bytes that coding `symbols` symbols may write to. A symbol completes at most one word.
pub const fn encode_room(symbols: usize) -> usize {
    2 * symbols + STORE_EXCESS
}

/// What the decoder does in one state.
#[derive(Clone, Copy)]
pub struct DecodeStep {
    pub symbol: u8,
    /// The number of bits to read, below 16.
    pub bits: u32,
    /// The next state is this, which is below 2^16, with those bits shifted in.
    pub next: u32,
}

impl From<u32> for DecodeStep {
    #[inline(always)]
    fn from(entry: u32) -> Self {
        Self {
            symbol: (entry >> 24) as u8,
            bits: entry >> 16 & 15,
            next: entry & 0xffff,
        }
    }
}

impl From<DecodeStep> for u32 {
    #[inline(always)]
    fn from(step: DecodeStep) -> Self {
        u32::from(step.symbol) << 24 | step.bits << 16 | step.next
    }
}

/// The [`DecodeStep`] of each state.
pub type DecodeEntries = [u32; 1 << 16];

/// What the encoder does for one symbol. All its sums wrap at 16 bits.
#[derive(Clone, Copy)]
pub struct EncodeStep {
    /// Added to a state, this leaves the number of bits to shed in the top four.
    pub bias: u16,
    /// Added to what is left of the state, this gives a place in [`EncodeEntries::next`].
    pub offset: u16,
}

impl EncodeStep {
    /// Where the number of bits lies in the sum of a state and a bias.
    pub const BITS_PLACE: u32 = 12;

    #[inline(always)]
    pub fn bits_shed(self, state: u16) -> u32 {
        u32::from(state.wrapping_add(self.bias)) >> Self::BITS_PLACE
    }
}

impl From<u32> for EncodeStep {
    #[inline(always)]
    fn from(entry: u32) -> Self {
        Self {
            bias: entry as u16,
            offset: (entry >> 16) as u16,
        }
    }
}

impl From<EncodeStep> for u32 {
    #[inline(always)]
    fn from(step: EncodeStep) -> Self {
        u32::from(step.offset) << 16 | u32::from(step.bias)
    }
}

/// The encoder's table. Its states run from 2048 to 4095.
pub struct EncodeEntries {
    /// The [`EncodeStep`] of each symbol, or of each `previous << 8 | symbol`.
    pub symbols: Box<[u32; 1 << 16]>,
    /// The next states. Without contexts, only the first 2048 are used. It is one entry longer than
    /// an index can reach, because the vector kernels load 32 bits.
    pub next: Box<[u16; (1 << 16) + 1]>,
}

/// The interleaved coders of a channel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Lanes {
    /// Each lane's state.
    pub state: [u16; MAX_LANES],
    /// The decoder's current word. In the encoder, the last 16 bits shed, the latest at the top.
    pub word: [u16; MAX_LANES],
    /// How many bits of its word the decoder has used at this point, from 0 to 15.
    pub used: [u16; MAX_LANES],
    count: usize,
}

impl Lanes {
    /// The numbers of lanes that the kernels handle.
    pub const COUNTS: [usize; 3] = [32, 64, 128];

    /// Panics unless `count` is one of [`Self::COUNTS`].
    pub fn new(count: usize) -> Self {
        assert!(Self::COUNTS.contains(&count));
        Self {
            state: [0; MAX_LANES],
            word: [0; MAX_LANES],
            used: [0; MAX_LANES],
            count,
        }
    }

    /// The number of lanes, which is the length of a row.
    pub fn count(&self) -> usize {
        self.count
    }
}

/// How far a row decoder came, in bytes.
pub struct Progress {
    pub read: usize,
    pub written: usize,
}
