//! What a parser finds, as the streams that the format stores.

use crate::kernel::copy::{FIRST_OFFSETS, HAS_LITERALS, LONG, MIN_MATCH, REPEATS, Streams};
use crate::support::bits::put_length;
use crate::support::buffers::scratch;
use std::hint::select_unpredictable;

/// The class of an offset that is not a repeat, its number of extra bits, and their value.
#[inline(always)]
pub fn classify(offset: u32) -> (usize, u32, u32) {
    let bits = ((offset + 3) | 4).ilog2() - 2;
    (
        REPEATS + (4 * bits + ((offset + 3) >> bits & 3)) as usize,
        bits,
        (offset + 3) & ((1 << bits) - 1),
    )
}

/// The class that `offset` takes after the `latest` ones, its number of extra bits, and their value.
#[inline(always)]
pub fn classify_after(latest: [u32; REPEATS], offset: u32) -> (usize, u32, u32) {
    let (mut class, bits, extra) = classify(offset);
    for repeat in (0..REPEATS).rev() {
        class = select_unpredictable(offset == latest[repeat], repeat, class);
    }
    let keep = u32::from(class >= REPEATS).wrapping_neg();
    (class, bits & keep, extra & keep)
}

/// The latest offsets after a match at `offset`.
#[inline(always)]
pub fn after_offset([first, second, third]: [u32; REPEATS], offset: u32) -> [u32; REPEATS] {
    let (is_first, is_second) = (offset == first, offset == second);
    [
        offset,
        select_unpredictable(is_first, second, first),
        select_unpredictable(is_first | is_second, third, second),
    ]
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
        Self {
            start: start as u32,
            len: len as u32,
            offset: offset as u32,
        }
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
        // Two loops, because the state of one does not fit in registers.
        self.add_lengths(bytes, matches);
        self.add_offsets(matches);
        self.match_lens.1 += matches.len();
    }

    /// Adds the literals and the lengths, and starts each token.
    #[inline(always)]
    fn add_lengths(&mut self, bytes: &[u8], matches: &[Match]) {
        let tokens = &mut self.tokens[self.match_lens.1..][..matches.len()];
        let match_lens = &mut self.match_lens.0[self.match_lens.1..][..matches.len()];
        let literal_lens = &mut self.literal_lens.0[self.literal_lens.1..];
        let (mut literals, mut lens_len, mut end) =
            (&mut self.literals.0[self.literals.1..], 0, self.end as u32);
        let room = literals.len();
        for ((found, token), match_len) in matches.iter().zip(tokens).zip(match_lens) {
            let (from, run, len) = (
                end as usize,
                (found.start - end) as usize,
                found.len as usize - MIN_MATCH,
            );
            match (bytes.get(from..from + 32), literals.get_mut(..32)) {
                (Some(wide), Some(to)) if run <= 32 && len < usize::from(LONG) => {
                    to.copy_from_slice(wide);
                    (literal_lens[lens_len], *match_len) = ((run as u8).wrapping_sub(1), len as u8);
                }
                _ => {
                    literals[..run].copy_from_slice(&bytes[from..][..run]);
                    literal_lens[lens_len] =
                        length_byte(run.saturating_sub(1), &mut self.long_lens);
                    *match_len = length_byte(len, &mut self.long_lens);
                }
            }
            *token = HAS_LITERALS * u8::from(run > 0);
            (literals, lens_len, end) = (
                &mut literals[run..],
                lens_len + usize::from(run > 0),
                found.start + found.len,
            );
        }
        self.literals.1 += room - literals.len();
        (self.literal_lens.1, self.end) = (self.literal_lens.1 + lens_len, end as usize);
    }

    /// Adds each token's class and extra bits.
    #[inline(always)]
    fn add_offsets(&mut self, matches: &[Match]) {
        let (extra_bits, mut extra_len) = (&mut self.extra_bits.0[..], self.extra_bits.1 as u32);
        let ((mut pending, mut pending_bits), mut latest) = (self.pending, self.latest);
        for (found, token) in matches.iter().zip(&mut self.tokens[self.match_lens.1..]) {
            let (class, bits, extra) = classify_after(latest, found.offset);
            *token |= class as u8;
            latest = after_offset(latest, found.offset);
            (pending, pending_bits) = (
                pending | u64::from(extra) << pending_bits,
                pending_bits + bits,
            );
            extra_bits[extra_len as usize..extra_len as usize + 8]
                .copy_from_slice(&pending.to_le_bytes());
            extra_len += pending_bits / 8;
            (pending, pending_bits) = (pending >> (pending_bits & 56), pending_bits % 8);
        }
        (self.extra_bits.1, self.pending, self.latest) =
            (extra_len as usize, (pending, pending_bits), latest);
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

/// The byte for a length, which leaves the rest of a long one in `long_lens`.
#[inline(never)]
fn length_byte(value: usize, long_lens: &mut Vec<u8>) -> u8 {
    if let Some(rest) = value.checked_sub(LONG.into()) {
        put_length(rest, long_lens);
    }
    value.min(LONG.into()) as u8
}
