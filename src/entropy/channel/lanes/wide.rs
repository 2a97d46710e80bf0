//! The wide lanes of a channel: how they start and end, and how a block's bytes are dealt to them.
//!
//! A lane ends with 12 bits that the encoder is free to choose: its state, and the last bit of its
//! word. They carry the first bytes of the narrow lanes' stream, which wins back most of what the
//! lanes cost.
//!
//! Without contexts, byte `i` of a block goes to lane `i % lanes`. With them, a lane needs its own
//! previous byte, so each takes one stripe of the block, and tiles of rows are transposed on their
//! way to and from the kernel.

use super::CARRIED_BITS;
use crate::entropy::tans::{ClassMap, DecodeTable, EncodeTable, STATE_BITS, STATES};
use crate::kernel::Kernel;
use crate::kernel::bytes::Transposition;
use crate::kernel::rows::{Lanes, MAX_LANES, encode_room};
use crate::support::bits::{BitReader, BitWriter, padded};
use crate::support::fault::{Fault, ensure};

/// A tile of this many rows fills half of the nearest cache.
const TILE_ROWS: usize = 128;
/// The place of a word's top bit. A lane ends with this many bits of its word used.
const LAST_BIT: u16 = 15;
/// A lane starts with its state, four bits that say how much of its word is used, and the rest of
/// that word. This is the place of that rest.
const WORD_PLACE: u32 = STATE_BITS + 4;

/// The bits that a lane starts with.
fn opening_bits(used: u16) -> u32 {
    WORD_PLACE + u16::BITS - u32::from(used)
}

/// Codes rows, from last to first.
pub struct Encoder<'a> {
    kernel: Kernel,
    lanes: Lanes,
    words: &'a mut [u8],
    /// The words fill their buffer from here to its end.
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
            let bit_pos = lane * CARRIED_BITS;
            let carried = u16::from_le_bytes(padded(narrow, bit_pos / 8)) >> (bit_pos % 8);
            lanes.state[lane] = carried % STATES as u16 + STATES as u16;
            lanes.word[lane] = carried >> STATE_BITS << LAST_BIT;
            lanes.used[lane] = LAST_BIT;
        }
        *narrow = narrow.get(count * CARRIED_BITS / 8..).unwrap_or_default();
        Self {
            kernel,
            lanes,
            start: words.len(),
            words,
        }
    }

    /// Codes whole rows without contexts.
    pub fn interleaved(&mut self, table: &EncodeTable, bytes: &[u8]) {
        self.encode_rows::<false>(table, bytes);
    }

    /// Codes whole rows with contexts.
    pub fn striped(&mut self, table: &EncodeTable, bytes: &[u8]) {
        let count = self.lanes.count();
        let stripe_len = bytes.len() / count;
        let mut tile = [0; TILE_ROWS * MAX_LANES];
        let mut end = stripe_len;
        while end > 0 {
            // A tile's first row holds only contexts: the row before, or zeros if there is none.
            let rows = end.min(TILE_ROWS - 1);
            let first = (end - rows).saturating_sub(1);
            let zeros = if rows == end { count } else { 0 };
            let tile = &mut tile[..(rows + 1) * count];
            tile[..zeros].fill(0);
            let shape = Transposition {
                rows: count,
                columns: end - first,
                from_stride: stripe_len,
                to_stride: count,
            };
            self.kernel
                .transpose(shape, &bytes[first..], &mut tile[zeros..]);
            self.encode_rows::<true>(table, tile);
            end -= rows;
        }
    }

    fn encode_rows<const PAIRS: bool>(&mut self, table: &EncodeTable, rows: &[u8]) {
        let free = &mut self.words[..self.start];
        self.start = self
            .kernel
            .encode_rows::<PAIRS>(table.entries(), &mut self.lanes, rows, free);
    }

    /// Appends each lane's state and what is left of its first word, and then the words.
    pub fn finish(self, out: &mut Vec<u8>) {
        let mut bits = BitWriter::default();
        for lane in 0..self.lanes.count() {
            let state = u32::from(self.lanes.state[lane]) % STATES as u32;
            let used = self.lanes.used[lane];
            let unused_bits = u32::from(self.lanes.word[lane] >> used);
            let opening = state | u32::from(used) << STATE_BITS | unused_bits << WORD_PLACE;
            bits.put(opening, opening_bits(used), out);
        }
        bits.finish(out);
        out.extend_from_slice(&self.words[self.start..]);
    }
}

/// Decodes rows, from first to last.
pub struct Decoder<'a> {
    kernel: Kernel,
    lanes: Lanes,
    words: &'a [u8],
}

impl<'a> Decoder<'a> {
    pub fn new(kernel: Kernel, count: usize, coded: &'a [u8]) -> Result<Self, Fault> {
        let mut lanes = Lanes::new(count);
        let mut bits = BitReader::new(coded);
        for lane in 0..count {
            let opening = bits.peek();
            let used = (opening >> STATE_BITS) as u16 & LAST_BIT;
            lanes.state[lane] = opening as u16 % STATES as u16;
            lanes.word[lane] = (opening >> WORD_PLACE) as u16 & u16::MAX >> used;
            lanes.used[lane] = used;
            bits.skip(opening_bits(used));
        }
        Ok(Self {
            kernel,
            lanes,
            words: bits.finish()?,
        })
    }

    /// Decodes whole rows without contexts.
    pub fn interleaved(&mut self, table: &DecodeTable, out: &mut [u8]) -> Result<(), Fault> {
        let read = self
            .kernel
            .decode_rows(table.entries(), &mut self.lanes, self.words, out)
            .ok_or(Fault::Corrupt("a channel's words end early"))?;
        self.words = &self.words[read..];
        Ok(())
    }

    /// Decodes whole rows with contexts. Meanwhile a lane keeps its class above its state.
    pub fn striped(
        &mut self,
        table: &DecodeTable,
        classes: &ClassMap,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let count = self.lanes.count();
        let stripe_len = out.len() / count;
        let mut tile = [0; TILE_ROWS * MAX_LANES];
        for state in &mut self.lanes.state {
            *state |= u16::from(classes[0]) << STATE_BITS;
        }
        for first in (0..stripe_len).step_by(TILE_ROWS) {
            let rows = TILE_ROWS.min(stripe_len - first);
            self.interleaved(table, &mut tile[..rows * count])?;
            let shape = Transposition {
                rows,
                columns: count,
                from_stride: count,
                to_stride: stripe_len,
            };
            self.kernel.transpose(shape, &tile, &mut out[first..]);
        }
        for state in &mut self.lanes.state {
            *state %= STATES as u16;
        }
        Ok(())
    }

    /// The channel's bytes after the last word that was taken.
    pub fn rest(&self) -> &[u8] {
        self.words
    }

    /// After the last row, gives what these lanes carried, and then the rest of the channel.
    pub fn narrow_stream(self) -> Result<Vec<u8>, Fault> {
        let mut bits = BitWriter::default();
        let mut stream = Vec::with_capacity(MAX_LANES * CARRIED_BITS / 8 + self.words.len());
        for lane in 0..self.lanes.count() {
            ensure(
                cfg!(fuzzing) || self.lanes.used[lane] == LAST_BIT,
                "a lane does not end at the end of its word",
            )?;
            let carried = self.lanes.state[lane] | (self.lanes.word[lane] & 1) << STATE_BITS;
            bits.put(carried.into(), CARRIED_BITS as u32, &mut stream);
        }
        bits.finish(&mut stream);
        stream.extend_from_slice(self.words);
        Ok(stream)
    }
}
