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

/// For each state: `symbol << 24 | bits << 16 | next`. The next state is `next`, with `bits` more
/// bits shifted in.
pub type DecodeEntries = [u32; 1 << 16];

/// The encoder's table. Its states run from 2048 to 4095.
pub struct EncodeEntries {
    /// For each symbol, or each `previous << 8 | symbol`: `offset << 16 | bias`.
    ///
    /// With wrapping 16-bit sums, a state sheds `bits = (state + bias) >> 12` bits and becomes
    /// `next[offset + (state >> bits)]`.
    pub symbols: Box<[u32; 1 << 16]>,
    /// One entry longer than an index can reach, because the vector kernels load 32 bits.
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
