//! Four scalar lanes on one stream of bits, for short channels and the ends of long ones.
//!
//! They cost far fewer bits to start and finish than the kernels' lanes, and they take any number
//! of symbols. Symbol `i` of a call goes to lane `i % 4`.

use super::{ClassMap, DecodeTable, EncodeTable, STATE_BITS, STATES};
use crate::kernel::Kernel;
use crate::kernel::rows::{DecodeStep, EncodeStep};
use crate::support::bits::{BitReader, PEEK_BITS};
use crate::support::fault::{Fault, ensure};

const LANES: usize = 4;
const _: () = assert!(LANES as u32 * STATE_BITS <= PEEK_BITS);

/// The states in which the encoder starts and the decoder must end: the bits of `check`, then
/// zeros.
fn end_states(check: u32) -> [u16; LANES] {
    std::array::from_fn(|lane| {
        (u64::from(check) >> (lane as u32 * STATE_BITS)) as u16 % STATES as u16
    })
}

/// Puts fields of bits in front of one another, from the end of a buffer.
struct BackwardWriter<'a> {
    buffer: &'a mut [u8],
    /// The whole bytes so far fill the buffer from here.
    start: usize,
    pending: u64,
    pending_bits: u32,
}

impl BackwardWriter<'_> {
    /// Takes the low `bits` of `value`. Up to 56 bits may be put between flushes.
    #[inline(always)]
    fn put(&mut self, value: u32, bits: u32) {
        self.pending = self.pending << bits | u64::from(value & ((1 << bits) - 1));
        self.pending_bits += bits;
    }

    #[inline(always)]
    fn flush(&mut self) {
        let aligned = self.pending.wrapping_shl(self.pending_bits.wrapping_neg());
        self.buffer[self.start - 8..self.start].copy_from_slice(&aligned.to_le_bytes());
        self.start -= self.pending_bits as usize / 8;
        self.pending_bits %= 8;
    }
}

/// Codes symbols, from last to first, into the end of a buffer.
pub struct Encoder<'a> {
    kernel: Kernel,
    states: [u16; LANES],
    writer: BackwardWriter<'a>,
}

impl<'a> Encoder<'a> {
    /// The buffer that `symbols` symbols need, with the states and the reach of a flush.
    pub const fn room(symbols: usize) -> usize {
        2 * symbols + 24
    }

    pub fn new(kernel: Kernel, check: u32, buffer: &'a mut [u8]) -> Self {
        let writer = BackwardWriter {
            start: buffer.len(),
            buffer,
            pending: 0,
            pending_bits: 0,
        };
        Self {
            kernel,
            states: end_states(check).map(|state| state + STATES as u16),
            writer,
        }
    }

    /// Codes `symbols` in front of those coded so far.
    pub fn encode(&mut self, table: &EncodeTable, symbols: &[u8]) {
        self.encode_with(table, symbols, |_| 0);
    }

    /// The same with contexts. `previous` is the byte before the symbols.
    pub fn encode_in_context(&mut self, table: &EncodeTable, previous: u8, symbols: &[u8]) {
        let context_at = |at: usize| *symbols.get(at.wrapping_sub(1)).unwrap_or(&previous);
        self.encode_with(table, symbols, context_at);
    }

    fn encode_with(&mut self, table: &EncodeTable, symbols: &[u8], context: impl Fn(usize) -> u8) {
        let table = table.entries();
        self.kernel.run(
            #[inline(always)]
            || {
                // Local copies can live in registers.
                let mut states = self.states;
                let mut writer = BackwardWriter {
                    buffer: std::mem::take(&mut self.writer.buffer),
                    ..self.writer
                };
                let (rows, last_row) = symbols.as_chunks::<LANES>();
                let mut encode_row = |first: usize, row: &[u8]| {
                    for lane in (0..LANES).rev().filter(|&lane| lane < row.len()) {
                        let pair = u16::from_be_bytes([context(first + lane), row[lane]]);
                        let step = EncodeStep::from(table.symbols[usize::from(pair)]);
                        let bits = step.bits_shed(states[lane]);
                        writer.put(states[lane].into(), bits);
                        let place = step.offset.wrapping_add(states[lane] >> bits);
                        states[lane] = table.next[usize::from(place)];
                    }
                    writer.flush();
                };
                encode_row(rows.len() * LANES, last_row);
                for (index, row) in rows.iter().enumerate().rev() {
                    encode_row(index * LANES, row);
                }
                self.states = states;
                self.writer = writer;
            },
        );
    }

    /// Puts the states in front, and before them a 1 that marks the start in a padded byte.
    pub fn finish(self) -> &'a [u8] {
        let mut writer = self.writer;
        for state in self.states.into_iter().rev() {
            writer.put(state.into(), STATE_BITS);
        }
        writer.put(1, 1);
        writer.put(0, writer.pending_bits.wrapping_neg() % 8);
        writer.flush();
        &writer.buffer[writer.start..]
    }
}

/// Decodes symbols, from first to last. Every call takes the same stream.
pub struct Decoder {
    kernel: Kernel,
    states: [u16; LANES],
    bit_pos: usize,
}

impl Decoder {
    pub fn new(kernel: Kernel, stream: &[u8]) -> Result<Self, Fault> {
        let padding = BitReader::new(stream).peek().trailing_zeros();
        ensure(padding < 8, "a channel's last stream has no start mark")?;
        let mut bits = BitReader::at(stream, padding as usize + 1);
        Ok(Self {
            kernel,
            states: std::array::from_fn(|_| bits.take(STATE_BITS) as u16),
            bit_pos: bits.bit_pos(),
        })
    }

    /// Fills `out`.
    pub fn decode(&mut self, stream: &[u8], table: &DecodeTable, out: &mut [u8]) {
        self.decode_with(stream, table, |_| 0, 0, out);
    }

    /// The same with contexts. `previous` is the byte before `out`.
    pub fn decode_in_context(
        &mut self,
        stream: &[u8],
        table: &DecodeTable,
        classes: &ClassMap,
        previous: u8,
        out: &mut [u8],
    ) {
        let class_of = |byte| classes[usize::from(byte)];
        self.decode_with(stream, table, class_of, previous, out);
    }

    fn decode_with(
        &mut self,
        stream: &[u8],
        table: &DecodeTable,
        class_of: impl Fn(u8) -> u8,
        previous: u8,
        out: &mut [u8],
    ) {
        let table = table.entries();
        self.kernel.run(
            #[inline(always)]
            || {
                // Local copies can live in registers.
                let mut stream = BitReader::at(stream, self.bit_pos);
                let mut states = self.states;
                let mut previous = previous;
                let mut decode_row = |row: &mut [u8]| {
                    let mut window = stream.peek();
                    for (symbol, state) in row.iter_mut().zip(&mut states) {
                        let index = u16::from(class_of(previous)) << STATE_BITS | *state;
                        let step = DecodeStep::from(table[usize::from(index)]);
                        let bits = step.bits;
                        let field = window as u32 & ((1 << bits) - 1);
                        *state = (step.next << bits | field) as u16 % STATES as u16;
                        window >>= bits;
                        stream.skip(bits);
                        previous = step.symbol;
                        *symbol = previous;
                    }
                };
                let (rows, last_row) = out.as_chunks_mut::<LANES>();
                for row in rows {
                    decode_row(row);
                }
                decode_row(last_row);
                self.states = states;
                self.bit_pos = stream.bit_pos();
            },
        );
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
