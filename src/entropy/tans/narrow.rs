//! Four scalar lanes on one stream of bits, for short channels and the ends of long ones.
//!
//! They cost far fewer bits to start and finish than the kernels' lanes, and they take any number of symbols.
//! Symbol `i` of a call goes to lane `i % 4`.

use super::{ClassMap, DecodeTable, EncodeTable, STATE_BITS, STATES};
use crate::support::bits::{BitReader, PEEK_BITS};
use crate::support::fault::{Fault, ensure};

const LANES: usize = 4;
const _: () = assert!(LANES as u32 * STATE_BITS <= PEEK_BITS);

/// The states in which the encoder starts and the decoder must end: the bits of `check`, then zeros.
fn end_states(check: u32) -> [u16; LANES] {
    std::array::from_fn(|lane| {
        (u64::from(check) >> (lane as u32 * STATE_BITS)) as u16 % STATES as u16
    })
}

/// Codes symbols, last first, into the end of a buffer.
pub struct Encoder<'a> {
    states: [u16; LANES],
    buffer: &'a mut [u8],
    start: usize,
    pending: u64,
    pending_bits: u32,
}

impl<'a> Encoder<'a> {
    /// The buffer that `symbols` symbols need.
    pub const fn room(symbols: usize) -> usize {
        2 * symbols + 24
    }

    pub fn new(check: u32, buffer: &'a mut [u8]) -> Self {
        let states = end_states(check).map(|state| state + STATES as u16);
        Self {
            states,
            start: buffer.len(),
            buffer,
            pending: 0,
            pending_bits: 0,
        }
    }

    #[inline(always)]
    fn put(&mut self, value: u16, bits: u32) {
        self.pending = self.pending << bits | u64::from(value) & ((1 << bits) - 1);
        self.pending_bits += bits;
    }

    #[inline(always)]
    fn flush(&mut self) {
        let aligned = self.pending.wrapping_shl(self.pending_bits.wrapping_neg());
        self.buffer[self.start - 8..self.start].copy_from_slice(&aligned.to_le_bytes());
        self.start -= self.pending_bits as usize / 8;
        self.pending_bits %= 8;
    }

    /// Codes `symbols` in front of those coded so far. With contexts, `previous` is the byte before them.
    pub fn encode(&mut self, table: &EncodeTable, symbols: &[u8], previous: Option<u8>) {
        let table = table.entries();
        let mut states = self.states;
        for first in (0..symbols.len()).step_by(LANES).rev() {
            for (lane, state) in states.iter_mut().enumerate().rev() {
                let Some(&symbol) = symbols.get(first + lane) else {
                    continue;
                };
                let context = previous.map_or(0, |byte| {
                    (first + lane).checked_sub(1).map_or(byte, |at| symbols[at])
                });
                let entry = table.symbols[usize::from(context) << 8 | usize::from(symbol)];
                let bits = state.wrapping_add(entry as u16) >> 12;
                self.put(*state, bits.into());
                *state =
                    table.next[usize::from((*state >> bits).wrapping_add((entry >> 16) as u16))];
            }
            self.flush();
        }
        self.states = states;
    }

    /// Puts the states in front, and before them a 1 that marks the start in a padded byte.
    pub fn finish(mut self) -> &'a [u8] {
        self.states
            .into_iter()
            .rev()
            .for_each(|state| self.put(state, STATE_BITS));
        self.put(1, 1);
        self.put(0, self.pending_bits.wrapping_neg() % 8);
        self.flush();
        &self.buffer[self.start..]
    }
}

/// Decodes symbols, first first. Every call takes the same stream.
pub struct Decoder {
    states: [u16; LANES],
    bit_pos: usize,
}

impl Decoder {
    pub fn new(stream: &[u8]) -> Result<Self, Fault> {
        let padding = BitReader::new(stream).peek().trailing_zeros();
        ensure(padding < 8, "a channel's last stream has no start mark")?;
        let mut bits = BitReader::at(stream, padding as usize + 1);
        Ok(Self {
            states: std::array::from_fn(|_| bits.take(STATE_BITS) as u16),
            bit_pos: bits.bit_pos(),
        })
    }

    /// Fills `out`. With contexts, it needs the class map and the byte before `out`.
    pub fn decode(
        &mut self,
        stream: &[u8],
        table: &DecodeTable,
        out: &mut [u8],
        context: Option<(&ClassMap, u8)>,
    ) {
        let stream = BitReader::at(stream, self.bit_pos);
        match context {
            None => self.decode_with(stream, table, out, |_| 0, 0),
            Some((classes, byte)) => {
                self.decode_with(stream, table, out, |byte| classes[usize::from(byte)], byte)
            }
        }
    }

    #[inline(always)]
    fn decode_with(
        &mut self,
        mut stream: BitReader,
        table: &DecodeTable,
        out: &mut [u8],
        class_of: impl Fn(u8) -> u8,
        mut previous: u8,
    ) {
        let (table, mut states) = (table.entries(), self.states);
        let mut row = |symbols: &mut [u8]| {
            let mut window = stream.peek();
            for (symbol, state) in symbols.iter_mut().zip(&mut states) {
                let entry =
                    table[usize::from(u16::from(class_of(previous)) << STATE_BITS | *state)];
                let bits = entry >> 16 & 15;
                *state = (entry << bits | window as u32 & ((1 << bits) - 1)) as u16 % STATES as u16;
                window >>= bits;
                stream.skip(bits);
                previous = (entry >> 24) as u8;
                *symbol = previous;
            }
        };
        let (rows, rest) = out.as_chunks_mut::<LANES>();
        rows.iter_mut().for_each(|symbols| row(symbols));
        row(rest);
        (self.states, self.bit_pos) = (states, stream.bit_pos());
    }

    /// Checks the final states, and gives the bytes left over.
    pub fn finish(self, stream: &[u8], check: u32) -> Result<&[u8], Fault> {
        ensure(
            cfg!(fuzzing) || self.states == end_states(check),
            "the final states do not match the checksum",
        )?;
        BitReader::at(stream, self.bit_pos).finish()
    }
}
