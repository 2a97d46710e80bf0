//! Turning a frame's decoded streams into its content.
//!
//! Tokens are taken in batches that stay in the first-level cache. A few passes, each a simple
//! vector loop, turn a batch into lengths and offsets, and then the kernel moves the bytes.

use super::tokens::{
    FIRST_OFFSETS, HAS_LITERALS, LONG, MAX_EXTRA_BITS, MIN_MATCH, OCTAVE_BITS, OFFSET_BIAS,
    REPEATS, Streams,
};
use crate::kernel::Kernel;
use crate::kernel::copy::{Cursor, SLACK, Steps};
use crate::kernel::unpack::MAX_FIELD_BITS;
use crate::support::bits::{BitReader, take_length};
use crate::support::fault::{Fault, ensure};

/// The tokens in a batch.
const BATCH: usize = 512;
const _: () = assert!(MAX_EXTRA_BITS <= MAX_FIELD_BITS);

/// Room for one batch, with an entry for each token.
#[repr(C, align(64))]
pub struct Batch {
    literal_lens: [u32; BATCH],
    match_lens: [u32; BATCH],
    offsets: [u32; BATCH],
    /// The byte of its literal length, or 0 if it has none.
    run_bytes: [u8; BATCH],
    /// The larger of its two lengths' bytes.
    larger_bytes: [u8; BATCH],
    /// Which of the latest offsets it repeats, or [`REPEATS`].
    ranks: [u8; BATCH],
    /// The number of its extra bits.
    widths: [u8; BATCH],
    /// Its least offset with the bias, without its extra bits.
    leads: [u8; BATCH],
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            literal_lens: [0; _],
            match_lens: [0; _],
            offsets: [0; _],
            run_bytes: [0; _],
            larger_bytes: [0; _],
            ranks: [0; _],
            widths: [0; _],
            leads: [0; _],
        }
    }
}

/// What one batch leaves for the next.
struct Reader<'a> {
    streams: Streams<'a>,
    /// The place in the extra bits.
    bit_pos: usize,
    latest: [u32; REPEATS],
}

impl Batch {
    /// Fills `out` from `start` on, which must use up every stream. Matches may reach into the
    /// bytes before `start`. The literals are followed by [`SLACK`] bytes of anything.
    pub fn decode(
        &mut self,
        kernel: Kernel,
        streams: Streams,
        out: &mut [u8],
        start: usize,
    ) -> Result<(), Fault> {
        let mut cursor = Cursor {
            literals: streams.literals,
            out,
            written: start,
        };
        let mut reader = Reader {
            streams,
            bit_pos: 0,
            latest: FIRST_OFFSETS,
        };
        for (tokens, match_bytes) in streams
            .tokens
            .chunks(BATCH)
            .zip(streams.match_lens.chunks(BATCH))
        {
            kernel.run(
                #[inline(always)]
                || {
                    self.read_lengths(kernel, tokens, match_bytes, &mut reader.streams)?;
                    self.read_offsets(kernel, tokens, &mut reader)
                },
            )?;
            let steps = Steps {
                literal_lens: &self.literal_lens[..tokens.len()],
                match_lens: &self.match_lens[..tokens.len()],
                offsets: &self.offsets[..tokens.len()],
            };
            kernel.copy_matches(steps, &mut cursor)?;
        }

        let last_literals = &cursor.literals[..cursor.literals.len() - SLACK];
        let rest = &mut cursor.out[cursor.written..];
        ensure(
            rest.len() == last_literals.len(),
            "the literals and matches do not add up to their frame",
        )?;
        rest.copy_from_slice(last_literals);
        let extra_bits = BitReader::at(streams.extra_bits, reader.bit_pos).finish()?;
        let left = [
            reader.streams.literal_lens,
            reader.streams.long_lens,
            extra_bits,
        ];
        ensure(
            left.iter().all(|stream| stream.is_empty()),
            "lengths or offsets are left over",
        )
    }

    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "five arrays share the index")]
    fn read_lengths(
        &mut self,
        kernel: Kernel,
        tokens: &[u8],
        match_bytes: &[u8],
        streams: &mut Streams,
    ) -> Result<(), Fault> {
        let len = tokens.len().min(BATCH);
        let match_bytes = &match_bytes[..len];
        let runs = kernel.expand(tokens, streams.literal_lens, &mut self.run_bytes[..len]);
        let taken = streams.literal_lens.split_off(..runs);
        ensure(taken.is_some(), "the lengths run out")?;
        for at in 0..len {
            self.literal_lens[at] =
                u32::from(self.run_bytes[at]) + u32::from(tokens[at] / HAS_LITERALS);
            self.match_lens[at] = u32::from(match_bytes[at]) + MIN_MATCH as u32;
        }
        for at in 0..len {
            self.larger_bytes[at] = match_bytes[at].max(self.run_bytes[at]);
        }
        for at in memchr::memchr_iter(LONG, &self.larger_bytes[..len]) {
            if self.run_bytes[at] == LONG {
                self.literal_lens[at] += take_length(&mut streams.long_lens)? as u32;
            }
            if match_bytes[at] == LONG {
                self.match_lens[at] += take_length(&mut streams.long_lens)? as u32;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn read_offsets(
        &mut self,
        kernel: Kernel,
        tokens: &[u8],
        reader: &mut Reader,
    ) -> Result<(), Fault> {
        let len = tokens.len().min(BATCH);
        let mut widest = 0;
        for (at, token) in tokens[..len].iter().enumerate() {
            let class = token % HAS_LITERALS;
            let new_class = class.saturating_sub(REPEATS as u8);
            self.ranks[at] = class.min(REPEATS as u8);
            self.widths[at] = new_class >> OCTAVE_BITS;
            self.leads[at] = (1 << OCTAVE_BITS) | (new_class % (1 << OCTAVE_BITS));
            widest = widest.max(self.widths[at]);
        }
        ensure(widest <= MAX_EXTRA_BITS, "a match starts before its frame")?;

        let widths = &self.widths[..len];
        let offsets = &mut self.offsets[..len];
        reader.bit_pos =
            kernel.read_fields(widths, reader.streams.extra_bits, reader.bit_pos, offsets);
        for at in 0..len {
            offsets[at] += (u32::from(self.leads[at]) << widths[at]) - OFFSET_BIAS;
        }
        kernel.move_to_front(&self.ranks[..len], offsets, &mut reader.latest);
        Ok(())
    }
}
