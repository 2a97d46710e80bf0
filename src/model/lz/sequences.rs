//! What a parser finds, as the streams that the format stores.

use crate::bits::put_length;
use crate::buffers::scratch;
use crate::kernel::copy::{FIRST_OFFSETS, HAS_LITERALS, LONG, MIN_MATCH, REPEATS, Streams, promote};

/// The class of an offset that is not a repeat, its number of extra bits, and their value.
#[inline(always)]
pub fn classify(offset: u32) -> (usize, u32, u32) {
    let bits = ((offset + 3) | 4).ilog2() - 2;
    (REPEATS + (4 * bits + ((offset + 3) >> bits & 3)) as usize, bits, (offset + 3) & ((1 << bits) - 1))
}

/// The class that `offset` takes after the `latest` ones, its number of extra bits, and their value.
#[inline(always)]
pub fn classify_after(latest: [u32; REPEATS], offset: u32) -> (usize, u32, u32) {
    let (mut class, bits, extra) = classify(offset);
    for repeat in (0..REPEATS).rev() {
        class = std::hint::select_unpredictable(offset == latest[repeat], repeat, class);
    }
    let keep = u32::from(class >= REPEATS).wrapping_neg();
    (class, bits & keep, extra & keep)
}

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
        Self { start: start as u32, len: len as u32, offset: offset as u32 }
    }
}

/// The streams of a frame. Parsers hand over their matches in batches, which keeps their own loops short.
#[derive(Default)]
pub struct Sequences {
    /// Room for each stream, and how much of it is filled.
    literals: (Vec<u8>, usize),
    tokens: Vec<u8>,
    match_lens: (Vec<u8>, usize),
    literal_lens: (Vec<u8>, usize),
    extra_bits: (Vec<u8>, usize),
    long_lens: Vec<u8>,
    /// The bits of `extra_bits` that do not yet fill a byte.
    pending: (u64, u32),
    latest: [u32; REPEATS],
    /// Where the last match ended.
    end: usize,
}

impl Sequences {
    /// Starts on a frame of `len` bytes.
    pub fn start(&mut self, len: usize) {
        let matches = len / MIN_MATCH + 1;
        scratch(&mut self.tokens, matches);
        for (stream, room) in [
            (&mut self.literals, len + 32),
            (&mut self.match_lens, matches),
            (&mut self.literal_lens, matches),
            (&mut self.extra_bits, 3 * matches + 8),
        ] {
            scratch(&mut stream.0, room);
            stream.1 = 0;
        }
        self.long_lens.clear();
        (self.pending, self.latest, self.end) = ((0, 0), FIRST_OFFSETS, 0);
    }

    pub fn latest(&self) -> [u32; REPEATS] {
        self.latest
    }

    /// Where the last match ended.
    pub fn end(&self) -> usize {
        self.end
    }

    /// Adds matches, in order. The bytes between them are literals.
    #[inline(always)]
    pub fn extend(&mut self, bytes: &[u8], matches: &[Match]) {
        let tokens = &mut self.tokens[self.match_lens.1..][..matches.len()];
        let match_lens = &mut self.match_lens.0[self.match_lens.1..][..matches.len()];
        let (literals, literal_lens, extra_bits) =
            (&mut self.literals.0[..], &mut self.literal_lens.0[..], &mut self.extra_bits.0[..]);
        let (mut literals_len, mut lens_len, mut extra_len) = (self.literals.1, self.literal_lens.1, self.extra_bits.1);
        let ((mut pending, mut pending_bits), mut latest, mut end) = (self.pending, self.latest, self.end);
        for ((found, token), match_len) in matches.iter().zip(tokens).zip(match_lens) {
            let run = found.start as usize - end;
            match bytes.get(end..end + 32) {
                Some(wide) if run <= 32 => literals[literals_len..literals_len + 32].copy_from_slice(wide),
                _ => literals[literals_len..][..run].copy_from_slice(&bytes[end..][..run]),
            }
            literal_lens[lens_len] =
                if run > usize::from(LONG) { long(run - 1, &mut self.long_lens) } else { (run as u8).wrapping_sub(1) };
            let len = found.len as usize - MIN_MATCH;
            *match_len = if len >= usize::from(LONG) { long(len, &mut self.long_lens) } else { len as u8 };

            let (class, bits, extra) = classify_after(latest, found.offset);
            *token = class as u8 + HAS_LITERALS * u8::from(run > 0);
            latest = promote(latest, class, found.offset);
            (pending, pending_bits) = (pending | u64::from(extra) << pending_bits, pending_bits + bits);
            extra_bits[extra_len..extra_len + 8].copy_from_slice(&pending.to_le_bytes());
            extra_len += pending_bits as usize / 8;
            (pending, pending_bits) = (pending >> (pending_bits & 56), pending_bits % 8);
            (literals_len, lens_len, end) =
                (literals_len + run, lens_len + usize::from(run > 0), (found.start + found.len) as usize);
        }
        (self.literals.1, self.literal_lens.1, self.extra_bits.1) = (literals_len, lens_len, extra_len);
        (self.pending, self.latest, self.end) = ((pending, pending_bits), latest, end);
        self.match_lens.1 += matches.len();
    }

    /// Takes the rest of the frame as literals, and gives the streams. Their literals have no slack.
    pub fn finish(&mut self, bytes: &[u8]) -> Streams<'_> {
        let rest = &bytes[self.end..];
        self.literals.0[self.literals.1..][..rest.len()].copy_from_slice(rest);
        Streams {
            literals: &self.literals.0[..self.literals.1 + rest.len()],
            tokens: &self.tokens[..self.match_lens.1],
            match_lens: &self.match_lens.0[..self.match_lens.1],
            literal_lens: &self.literal_lens.0[..self.literal_lens.1],
            long_lens: &self.long_lens,
            extra_bits: &self.extra_bits.0[..self.extra_bits.1 + usize::from(self.pending.1 > 0)],
        }
    }
}

#[cold]
fn long(value: usize, long_lens: &mut Vec<u8>) -> u8 {
    put_length(value - usize::from(LONG), long_lens);
    LONG
}
