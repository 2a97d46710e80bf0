//! The decoder's loops for short channels: a few lanes on one stream of bits, and their table.

use crate::support::bits::{BitReader, PEEK_BITS};

/// Lanes come in multiples of this, which is as many as one look at the stream can serve.
pub const FEWEST_LANES: usize = 4;
/// The binary logarithm of the most states that a table has, and so the most bits of a step.
pub const MOST_TABLE_LOG: u32 = 11;
pub const MOST_STATES: usize = 1 << MOST_TABLE_LOG;
const _: () = assert!(FEWEST_LANES as u32 * MOST_TABLE_LOG <= PEEK_BITS);

/// The spread cuts a table's states into this many equal stripes.
pub const STRIPES: usize = 8;
/// The stripe of each column: its number with the bits reversed, so that neighbours lie far apart.
pub const STRIPE_OF_COLUMN: [u8; STRIPES] = [0, 4, 2, 6, 1, 5, 3, 7];

/// The packed [`Step`] of each state, from 0.
pub type Steps = [u32; MOST_STATES];

/// What a lane does in one state.
#[derive(Clone, Copy)]
pub struct Step {
    /// The bits that it reads.
    pub bits: u32,
    pub symbol: u8,
    /// The next state, if those bits are all 0.
    pub baseline: u32,
}

impl Step {
    /// One word, so that one load fetches it. Shifts take their count from its low byte.
    #[inline(always)]
    pub fn packed(self) -> u32 {
        self.baseline << 16 | u32::from(self.symbol) << 8 | self.bits
    }

    #[inline(always)]
    pub fn unpack(packed: u32) -> Self {
        Self {
            bits: packed % 64,
            symbol: (packed >> 8) as u8,
            baseline: packed >> 16,
        }
    }
}

/// Lanes, and their place in the stream that they share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lanes<const N: usize> {
    pub states: [u32; N],
    pub bit_pos: usize,
}

pub fn decode_short<const N: usize>(
    steps: &Steps,
    stream: &[u8],
    lanes: Lanes<N>,
    out: &mut [u8],
) -> Lanes<N> {
    let mut states = lanes.states;
    let mut stream = BitReader::at(stream, lanes.bit_pos);
    let (rows, rest) = out.as_chunks_mut::<N>();
    for row in rows {
        let fours = row.as_chunks_mut::<FEWEST_LANES>().0;
        for (four, states) in fours.iter_mut().zip(states.as_chunks_mut().0) {
            decode_four(steps, &mut stream, states, four);
        }
    }
    for (few, states) in rest.chunks_mut(FEWEST_LANES).zip(states.as_chunks_mut().0) {
        decode_four(steps, &mut stream, states, few);
    }
    Lanes {
        states,
        bit_pos: stream.bit_pos(),
    }
}

/// Makes a step for each byte of `out`, which has up to four.
#[inline(always)]
fn decode_four(
    steps: &Steps,
    stream: &mut BitReader,
    states: &mut [u32; FEWEST_LANES],
    out: &mut [u8],
) {
    let mut window = stream.peek();
    for (byte, state) in out.iter_mut().zip(states) {
        let step = Step::unpack(steps[*state as usize % MOST_STATES]);
        *byte = step.symbol;
        *state = step.baseline + (window & ((1 << step.bits) - 1)) as u32;
        window >>= step.bits;
        stream.skip(step.bits);
    }
}

pub fn lay_stripes(rows: &[[u32; STRIPES]], steps: &mut Steps) {
    for (column, stripe) in STRIPE_OF_COLUMN.into_iter().enumerate() {
        let stripe = &mut steps[usize::from(stripe) * rows.len()..][..rows.len()];
        for (step, row) in stripe.iter_mut().zip(rows) {
            *step = row[column];
        }
    }
}
