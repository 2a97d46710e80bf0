//! The wide lanes of a channel: how they start and end, and how a block's bytes are dealt to them.
//!
//! A lane ends with 12 bits that the encoder is free to choose: its state, and the last bit of its word. They carry the
//! first bytes of the narrow lanes' stream, which wins back most of what the lanes cost.
//!
//! Without contexts, byte `i` of a block goes to lane `i % lanes`. With them, a lane needs its own previous byte, so
//! each takes one stripe of the block, and tiles of rows are transposed on their way to and from the kernel.

use crate::entropy::tans::{ClassMap, DecodeTable, EncodeTable, STATE_BITS, STATES};
use crate::kernel::Kernel;
use crate::kernel::bytes::Transposition;
use crate::kernel::rows::{Lanes, MAX_LANES, encode_room};
use crate::support::bits::{BitReader, BitWriter, padded};
use crate::support::fault::{Fault, ensure};

/// The bits that each lane carries.
pub const CARRIED_BITS: usize = 12;
const TILE_ROWS: usize = 128;

/// Codes rows, last first.
pub struct Encoder<'a> {
    kernel: Kernel,
    lanes: Lanes,
    words: &'a mut [u8],
    start: usize,
}

impl<'a> Encoder<'a> {
    /// The room that `rows` rows need. A tile of stripes is coded with one more row above it.
    pub fn room(lanes: usize, rows: usize) -> usize {
        encode_room(lanes * (rows + 1))
    }

    /// Takes what the lanes can carry from the front of `narrow`.
    pub fn new(kernel: Kernel, count: usize, narrow: &mut &[u8], words: &'a mut [u8]) -> Self {
        let mut lanes = Lanes::new(count);
        for lane in 0..count {
            let carried = u16::from_le_bytes(padded(narrow, lane * CARRIED_BITS / 8))
                >> (lane * CARRIED_BITS % 8);
            lanes.state[lane] = carried % STATES as u16 + STATES as u16;
            (lanes.word[lane], lanes.used[lane]) = (carried >> STATE_BITS << 15, 15);
        }
        *narrow = narrow.get(count * CARRIED_BITS / 8..).unwrap_or_default();
        Self {
            kernel,
            lanes,
            start: words.len(),
            words,
        }
    }

    pub fn interleaved(&mut self, table: &EncodeTable, bytes: &[u8]) {
        self.start = self.kernel.encode_rows::<false>(
            table.entries(),
            &mut self.lanes,
            bytes,
            &mut self.words[..self.start],
        );
    }

    pub fn striped(&mut self, table: &EncodeTable, bytes: &[u8]) {
        let (count, mut tile) = (self.lanes.count(), [0; TILE_ROWS * MAX_LANES]);
        let stripe = bytes.len() / count;
        let mut end = stripe;
        while end > 0 {
            // The tile's first row is the last of the next tile, or zeros above the stripes' first bytes.
            let rows = end.min(TILE_ROWS - 1);
            let (first, zeros) = if rows == end {
                (0, count)
            } else {
                (end - rows - 1, 0)
            };
            let tile = &mut tile[..(rows + 1) * count];
            tile[..zeros].fill(0);
            let shape = Transposition {
                rows: count,
                columns: end - first,
                from_stride: stripe,
                to_stride: count,
            };
            self.kernel
                .transpose(shape, &bytes[first..], &mut tile[zeros..]);
            self.start = self.kernel.encode_rows::<true>(
                table.entries(),
                &mut self.lanes,
                tile,
                &mut self.words[..self.start],
            );
            end -= rows;
        }
    }

    /// Appends each lane's state and what is left of its first word, and then the words.
    pub fn finish(self, out: &mut Vec<u8>) {
        let mut bits = BitWriter::default();
        for lane in 0..self.lanes.count() {
            let [state, word, used] = [&self.lanes.state, &self.lanes.word, &self.lanes.used]
                .map(|all| u32::from(all[lane]));
            bits.put(
                (state % STATES as u32) | used << STATE_BITS | word >> used << 15,
                31 - used,
                out,
            );
        }
        bits.finish(out);
        out.extend_from_slice(&self.words[self.start..]);
    }
}

/// Decodes rows, first first.
pub struct Decoder<'a> {
    kernel: Kernel,
    lanes: Lanes,
    words: &'a [u8],
}

impl<'a> Decoder<'a> {
    pub fn new(kernel: Kernel, count: usize, coded: &'a [u8]) -> Result<Self, Fault> {
        let (mut lanes, mut bits) = (Lanes::new(count), BitReader::new(coded));
        for lane in 0..count {
            let field = bits.peek();
            let used = (field >> STATE_BITS) as u16 & 15;
            (lanes.state[lane], lanes.used[lane]) = (field as u16 % STATES as u16, used);
            lanes.word[lane] = (field >> 15) as u16 & u16::MAX >> used;
            bits.skip(31 - u32::from(used));
        }
        Ok(Self {
            kernel,
            lanes,
            words: bits.finish()?,
        })
    }

    pub fn interleaved(&mut self, table: &DecodeTable, out: &mut [u8]) -> Result<(), Fault> {
        let read = self
            .kernel
            .decode_rows(table.entries(), &mut self.lanes, self.words, out);
        self.words = &self.words[read.ok_or(Fault::Corrupt("a channel's words end early"))?..];
        Ok(())
    }

    pub fn striped(
        &mut self,
        table: &DecodeTable,
        classes: &ClassMap,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let (count, mut tile) = (self.lanes.count(), [0; TILE_ROWS * MAX_LANES]);
        let stripe = out.len() / count;
        self.lanes
            .state
            .iter_mut()
            .for_each(|state| *state |= u16::from(classes[0]) << STATE_BITS);
        for first in (0..stripe).step_by(TILE_ROWS) {
            let rows = TILE_ROWS.min(stripe - first);
            self.interleaved(table, &mut tile[..rows * count])?;
            let shape = Transposition {
                rows,
                columns: count,
                from_stride: count,
                to_stride: stripe,
            };
            self.kernel.transpose(shape, &tile, &mut out[first..]);
        }
        self.lanes
            .state
            .iter_mut()
            .for_each(|state| *state %= STATES as u16);
        Ok(())
    }

    /// Gives the narrow lanes' stream, which is what these lanes carried and then the rest of the channel, and the
    /// length of that rest.
    pub fn finish(self) -> Result<(Vec<u8>, usize), Fault> {
        let (mut bits, mut stream) = (
            BitWriter::default(),
            Vec::with_capacity(2 * MAX_LANES + self.words.len()),
        );
        for lane in 0..self.lanes.count() {
            ensure(
                cfg!(fuzzing) || self.lanes.used[lane] == 15,
                "a lane does not end at the end of its word",
            )?;
            let carried = self.lanes.state[lane] | (self.lanes.word[lane] & 1) << STATE_BITS;
            bits.put(carried.into(), CARRIED_BITS as u32, &mut stream);
        }
        bits.finish(&mut stream);
        stream.extend_from_slice(self.words);
        Ok((stream, self.words.len()))
    }
}
