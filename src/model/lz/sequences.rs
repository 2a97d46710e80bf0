//! What a parser finds, as the streams that the format stores.

use super::matching::Text;
use super::tokens::{
    HAS_LITERALS, LONG, Latest, MAX_EXTRA_BITS, MIN_MATCH, OCTAVE_BITS, OFFSET_BIAS, REPEATS,
    Streams,
};
use crate::kernel::Kernel;
use crate::support::bits::put_length;
use crate::support::buffers::scratch;

/// Matches are written this many at a time, which keeps the parsers' loops short.
const BATCH: usize = 256;
/// Up to this many literals are copied as one move of this width.
const WIDE_RUN: usize = 32;
/// The extra bits of one match fit in this many bytes.
const MAX_EXTRA_BYTES: usize = MAX_EXTRA_BITS.div_ceil(8) as usize;

/// A match, and where it starts.
#[derive(Clone, Copy, Default)]
pub struct Match {
    pub start: u32,
    pub len: u32,
    pub offset: u32,
}

impl Match {
    #[inline(always)]
    pub fn new(start: usize, len: usize, offset: usize) -> Self {
        Self {
            start: start as u32,
            len: len as u32,
            offset: offset as u32,
        }
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        (self.start + self.len) as usize
    }
}

/// A buffer that is filled from its start, by writes that may run past what they keep.
#[derive(Default)]
struct Stream {
    buffer: Vec<u8>,
    len: usize,
}

impl Stream {
    fn start(&mut self, capacity: usize) {
        scratch(&mut self.buffer, capacity);
        self.len = 0;
    }

    #[inline(always)]
    fn room(&mut self) -> &mut [u8] {
        &mut self.buffer[self.len..]
    }

    fn filled(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

/// The matches that wait to be written, a field at a time so that vectors can work on them.
struct Batch {
    starts: [u32; BATCH],
    lens: [u32; BATCH],
    /// The number of literals before each.
    runs: [u32; BATCH],
    /// The offsets, which then become their extra bits.
    offsets: [u32; BATCH],
    /// The number of each match's extra bits.
    widths: [u32; BATCH],
    len: usize,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            starts: [0; _],
            lens: [0; _],
            runs: [0; _],
            offsets: [0; _],
            widths: [0; _],
            len: 0,
        }
    }
}

/// The streams of a frame.
#[derive(Default)]
pub struct Sequences {
    batch: Batch,
    literals: Stream,
    tokens: Stream,
    match_lens: Stream,
    literal_lens: Stream,
    long_lens: Vec<u8>,
    extra_bits: Stream,
    /// The extra bits that do not yet fill a byte, and their number.
    pending: u64,
    pending_bits: u32,
    latest: Latest,
    /// Where the last match that has been written ended.
    written: usize,
    /// Where the content ends. Any text after that is padding.
    end: usize,
}

impl Sequences {
    /// Starts on the first `len` bytes of a text's content.
    pub fn start(&mut self, text: Text, len: usize) {
        let most_matches = len / MIN_MATCH + 1;
        self.literals.start(len + WIDE_RUN);
        self.tokens.start(most_matches);
        self.match_lens.start(most_matches);
        self.literal_lens.start(most_matches);
        let most_extra_bytes = MAX_EXTRA_BYTES * most_matches;
        self.extra_bits.start(most_extra_bytes + size_of::<u64>());
        self.long_lens.clear();
        self.batch.len = 0;
        self.pending = 0;
        self.pending_bits = 0;
        self.latest = Latest::FIRST;
        self.written = text.start;
        self.end = text.start + len;
    }

    /// Adds the next match. The bytes between matches are literals.
    #[inline(always)]
    pub fn push(&mut self, kernel: Kernel, bytes: &[u8], found: Match) {
        let at = self.batch.len % BATCH;
        self.batch.starts[at] = found.start;
        self.batch.lens[at] = found.len;
        self.batch.offsets[at] = found.offset;
        self.batch.len = at + 1;
        if at + 1 == BATCH {
            self.write_batch(kernel, bytes);
        }
    }

    /// Takes the rest of the content as literals.
    pub fn finish(&mut self, kernel: Kernel, bytes: &[u8]) {
        self.write_batch(kernel, bytes);
        let rest = &bytes[self.written..self.end];
        self.literals.room()[..rest.len()].copy_from_slice(rest);
        self.literals.len += rest.len();
        self.extra_bits.len += usize::from(self.pending_bits > 0);
    }

    /// The streams of a finished frame.
    pub fn streams(&self) -> Streams<'_> {
        Streams {
            literals: self.literals.filled(),
            tokens: self.tokens.filled(),
            match_lens: self.match_lens.filled(),
            literal_lens: self.literal_lens.filled(),
            long_lens: &self.long_lens,
            extra_bits: self.extra_bits.filled(),
        }
    }

    /// Kept out of the parsers' loops, which need every register.
    #[cold]
    #[inline(never)]
    fn write_batch(&mut self, kernel: Kernel, bytes: &[u8]) {
        let count = self.trim_batch();
        self.batch.len = 0;
        if count == 0 {
            return;
        }
        kernel.run(
            #[inline(always)]
            || {
                self.write_match_lens(count);
                self.write_literals(bytes, count);
                self.write_classes(count);
                self.write_extra_bits(count);
            },
        );
        self.tokens.len += count;
        self.match_lens.len += count;
    }

    /// Takes off whatever the batch's matches cover of the padding, and gives how many are left.
    fn trim_batch(&mut self) -> usize {
        let batch = &mut self.batch;
        let is_inside = |&start: &u32| start as usize + MIN_MATCH <= self.end;
        let Some(last) = batch.starts[..batch.len].iter().rposition(is_inside) else {
            return 0;
        };
        batch.lens[last] = batch.lens[last].min(self.end as u32 - batch.starts[last]);
        last + 1
    }

    /// Writes the match lengths, starts each token, and finds the runs of literals.
    #[inline(always)]
    fn write_match_lens(&mut self, count: usize) {
        let Batch {
            starts, lens, runs, ..
        } = &mut self.batch;
        let tokens = &mut self.tokens.room()[..count];
        let match_lens = &mut self.match_lens.room()[..count];
        runs[0] = starts[0] - self.written as u32;
        for at in 1..count.min(BATCH) {
            runs[at] = starts[at] - starts[at - 1] - lens[at - 1];
        }
        for at in 0..count.min(BATCH) {
            tokens[at] = HAS_LITERALS * u8::from(runs[at] > 0);
            match_lens[at] = (lens[at] - MIN_MATCH as u32).min(LONG.into()) as u8;
        }
        self.written = (starts[count - 1] + lens[count - 1]) as usize;
    }

    /// Writes the literals and their lengths, and the long lengths of both kinds.
    #[inline(always)]
    fn write_literals(&mut self, bytes: &[u8], count: usize) {
        let batch = &self.batch;
        let mut run_bytes = [0; BATCH];
        let mut run_count = 0;
        let mut literals = self.literals.room();
        let room = literals.len();
        for at in 0..count.min(BATCH) {
            let from = (batch.starts[at] - batch.runs[at]) as usize;
            let run = batch.runs[at] as usize;
            let match_len = batch.lens[at] as usize;
            if run <= WIDE_RUN
                && match_len < MIN_MATCH + usize::from(LONG)
                && let Some(wide) = bytes.get(from..from + WIDE_RUN)
            {
                literals[..WIDE_RUN].copy_from_slice(wide);
                literals = &mut literals[run..];
                run_bytes[run_count % BATCH] = (run as u8).wrapping_sub(1);
            } else {
                std::hint::cold_path();
                run_bytes[run_count % BATCH] = write_unusual(
                    &bytes[from..][..run],
                    match_len,
                    literals,
                    &mut self.long_lens,
                );
                literals = &mut literals[run..];
            }
            run_count += usize::from(run > 0);
        }
        self.literals.len += room - literals.len();
        self.literal_lens.room()[..run_count].copy_from_slice(&run_bytes[..run_count]);
        self.literal_lens.len += run_count;
    }

    /// Finishes each token, and leaves its extra bits in the batch.
    #[inline(always)]
    fn write_classes(&mut self, count: usize) {
        let offsets = &mut self.batch.offsets[..count];
        let widths = &mut self.batch.widths[..count];
        let tokens = &mut self.tokens.room()[..count];
        let mut latest = self.latest;
        for (&offset, rank) in offsets.iter().zip(&mut *widths) {
            *rank = latest.rank(offset) as u32;
            latest = latest.after(offset);
        }
        self.latest = latest;

        for at in 0..count {
            let rank = widths[at];
            let biased = offsets[at] + OFFSET_BIAS;
            let new_class = if rank == REPEATS as u32 {
                new_class(biased)
            } else {
                0
            };
            let width = new_class >> OCTAVE_BITS;
            tokens[at] |= (rank + new_class) as u8;
            widths[at] = width;
            offsets[at] = biased & !u32::MAX.wrapping_shl(width);
        }
    }

    #[inline(always)]
    fn write_extra_bits(&mut self, count: usize) {
        // Two fields fit in a word beside the pending bits. An odd one gets an empty partner.
        if count % 2 == 1 {
            self.batch.offsets[count] = 0;
            self.batch.widths[count] = 0;
        }
        let (fields, _) = self.batch.offsets.as_chunks::<2>();
        let (widths, _) = self.batch.widths.as_chunks::<2>();
        let room = self.extra_bits.room();
        let mut len = 0u32;
        let mut pending = self.pending;
        let mut pending_bits = self.pending_bits;
        for (fields, widths) in fields.iter().zip(widths).take(count.div_ceil(2)) {
            let both = u64::from(fields[0]) | u64::from(fields[1]) << widths[0];
            pending |= both << pending_bits;
            pending_bits += widths[0] + widths[1];
            room[len as usize..len as usize + 8].copy_from_slice(&pending.to_le_bytes());
            len += pending_bits / 8;
            pending >>= pending_bits / 8 * 8;
            pending_bits %= 8;
        }
        self.extra_bits.len += len as usize;
        self.pending = pending;
        self.pending_bits = pending_bits;
    }
}

/// The class of a biased offset, counted from the first that is no repeat.
///
/// That is a float's exponent and first bits, and vectors can convert to floats where they cannot
/// count zeros.
#[inline(always)]
fn new_class(biased: u32) -> u32 {
    const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    const DROPPED_BITS: u32 = FRACTION_BITS - OCTAVE_BITS;
    const FIRST: u32 = ((1 << OCTAVE_BITS) as f32).to_bits() >> DROPPED_BITS;
    // A zero some way below the top bit keeps rounding from carrying into the bits that count.
    let safe = biased & !(biased >> 8);
    ((safe as i32 as f32).to_bits() >> DROPPED_BITS).wrapping_sub(FIRST)
}

/// Copies a `run` of any length, writes what is left of it and of its match if they are long, and
/// gives the byte of its length.
#[inline(never)]
fn write_unusual(run: &[u8], match_len: usize, literals: &mut [u8], long_lens: &mut Vec<u8>) -> u8 {
    literals[..run.len()].copy_from_slice(run);
    let run_value = run.len().saturating_sub(1);
    for value in [run_value, match_len - MIN_MATCH] {
        if let Some(rest) = value.checked_sub(LONG.into()) {
            put_length(rest, long_lens);
        }
    }
    run_value.min(LONG.into()) as u8
}

#[cfg(test)]
mod tests {
    use super::super::tokens::CodedOffset;
    use super::*;

    #[test]
    fn a_float_gives_the_class_on_both_sides_of_every_boundary() {
        for bits in 0..=23 {
            for lead in 4u32..=8 {
                for biased in
                    ((lead << bits) - 3..=lead << bits).filter(|&biased| biased > OFFSET_BIAS)
                {
                    let expected = CodedOffset::new(biased - OFFSET_BIAS).class - REPEATS;
                    assert_eq!(new_class(biased) as usize, expected, "{biased}");
                }
            }
        }
    }
}
