//! The LZ decoder's loop: copy some literals, then copy a match, and again.
//!
//! The fast form moves 16 or 32 bytes whatever the length, and lets the next move overwrite the excess. It runs while
//! every buffer has room for that, and leaves the rest, and anything odd, to the checked form.

use super::{Kernel, Level};
use crate::bits::{BitReader, take_length};
use crate::fault::{Fault, ensure};
use std::hint::select_unpredictable;

/// The shortest match. A length's byte is counted from it.
pub const MIN_MATCH: usize = 2;
/// A length's byte with this value has the next long length added to it.
pub const LONG: u8 = 255;
/// The bit of a token that says that literals come before its match. The rest is the offset's class.
pub const HAS_LITERALS: u8 = 128;
/// The first classes repeat one of the latest offsets.
pub const REPEATS: usize = 3;
/// The latest offsets at the start of a frame.
pub const FIRST_OFFSETS: [u32; REPEATS] = [1, 2, 4];
/// How far the fast form reads and writes past a run of literals or a match.
pub const SLACK: usize = 32;

/// For each class, its least offset and its number of extra bits. There are four classes to an octave of `offset + 3`.
/// The classes past those that a frame needs give an offset that none can hold.
static CLASSES: [(u32, u32); 128] = {
    let (mut classes, mut class) = ([(u32::MAX, 0); 128], 0);
    while class < 4 * 24 {
        classes[REPEATS + class] = (((4 + class as u32 % 4) << (class / 4)) - 3, class as u32 / 4);
        class += 1;
    }
    classes
};

/// A frame's decoded channels and plain streams, or what is left of them.
#[derive(Clone, Copy)]
pub struct Streams<'a> {
    /// The literals, and then [`SLACK`] more bytes of anything.
    pub literals: &'a [u8],
    /// One for each match.
    pub tokens: &'a [u8],
    pub match_lens: &'a [u8],
    /// One, less 1, for each token with literals.
    pub literal_lens: &'a [u8],
    pub long_lens: &'a [u8],
    pub extra_bits: &'a [u8],
}

/// Where the loop stands.
struct Cursor<'a> {
    streams: Streams<'a>,
    bit_pos: usize,
    latest: [u32; REPEATS],
    written: usize,
}

/// Moves the offset of `class` to the front of the latest ones; `new` is it, if it is not a repeat.
#[inline(always)]
pub fn promote(latest: [u32; REPEATS], class: usize, new: u32) -> [u32; REPEATS] {
    let [first, second, third] = latest;
    let (near, far) = (select_unpredictable(class == 0, first, second), select_unpredictable(class == 2, third, new));
    let front = select_unpredictable(class < 2, near, far);
    [front, select_unpredictable(class == 0, second, first), select_unpredictable(class < 2, third, second)]
}

impl Kernel {
    /// Fills `out`, which must use up every stream. Literals that are left after the last match end it.
    pub fn copy_matches(self, streams: Streams, out: &mut [u8]) -> Result<(), Fault> {
        assert!(streams.tokens.len() == streams.match_lens.len() && streams.literals.len() >= SLACK);
        let mut cursor = Cursor { streams, bit_pos: 0, latest: FIRST_OFFSETS, written: 0 };
        loop {
            if self.0 != Level::Portable {
                self.run(
                    #[inline(always)]
                    || cursor.fast(out),
                );
            }
            if cursor.streams.tokens.is_empty() {
                break;
            }
            cursor.checked(out)?;
        }
        let Streams { literals, literal_lens, long_lens, extra_bits, .. } = cursor.streams;
        let (rest, literals) = (&mut out[cursor.written..], &literals[..literals.len() - SLACK]);
        ensure(rest.len() == literals.len(), "the literals and matches do not add up to their frame")?;
        rest.copy_from_slice(literals);
        let extra_bits = BitReader::at(extra_bits, cursor.bit_pos).finish()?;
        ensure(
            [literal_lens, long_lens, extra_bits].iter().all(|rest| rest.is_empty()),
            "lengths or offsets are left over",
        )
    }
}

impl Cursor<'_> {
    /// One token, with every check.
    #[inline(always)]
    fn checked(&mut self, out: &mut [u8]) -> Result<(), Fault> {
        let streams = &mut self.streams;
        let mut length =
            |lens: &mut &[u8]| match *lens.split_off_first().ok_or(Fault::Corrupt("the lengths run out"))? {
                LONG => Ok(usize::from(LONG) + take_length(&mut streams.long_lens)?),
                short => Ok(usize::from(short)),
            };
        let token = streams.tokens.split_off_first().copied().unwrap_or(0);
        let literal_len = if token >= HAS_LITERALS { 1 + length(&mut streams.literal_lens)? } else { 0 };
        let match_len = MIN_MATCH + length(&mut streams.match_lens)?;
        let class = usize::from(token % HAS_LITERALS);
        let (base, bits) = CLASSES[class];
        self.latest = promote(self.latest, class, base + BitReader::at(streams.extra_bits, self.bit_pos).take(bits));
        self.bit_pos += bits as usize;

        let (start, offset) = (self.written + literal_len, self.latest[0] as usize);
        ensure(literal_len <= streams.literals.len() - SLACK, "the literals run out")?;
        ensure(start + match_len <= out.len(), "a match runs past the end of its frame")?;
        ensure(offset <= start, "a match starts before its frame")?;
        out[self.written..start].copy_from_slice(&streams.literals[..literal_len]);
        streams.literals = &streams.literals[literal_len..];
        // Where a match overlaps itself, each copy doubles the stretch that the next can take.
        self.written = start;
        while self.written < start + match_len {
            let len = (start + match_len - self.written).min(self.written - start + offset);
            out.copy_within(start - offset..start - offset + len, self.written);
            self.written += len;
        }
        Ok(())
    }

    /// Runs until a token has a long length, comes near the end of a buffer, or is wrong.
    #[inline(always)]
    fn fast(&mut self, out: &mut [u8]) {
        let Streams { literals, tokens, match_lens, literal_lens, extra_bits, .. } = self.streams;
        // A token takes at most one literal length and three bytes of extra bits, and loads eight.
        let bits_room = extra_bits.len().saturating_sub(self.bit_pos / 8 + 8) / 3;
        let count = tokens.len().min(match_lens.len()).min(literal_lens.len()).min(bits_room);
        let (mut bit_pos, mut latest, mut written) = (self.bit_pos, self.latest, self.written);
        let (mut done, mut lens_read, mut literals_read) = (0, 0, 0);
        let (target, out_limit, literals_limit) =
            (out.as_mut_ptr(), out.len().saturating_sub(SLACK), literals.len() - SLACK);
        // SAFETY: `count` bounds every read of the tokens, lengths and extra bits. No byte is moved until the checks
        // below have shown that the literals and the match lie inside their buffers with `SLACK` to spare, and that the
        // match starts inside `out`; no move goes more than `SLACK` past them.
        unsafe {
            while done < count {
                let (token, match_byte) = (*tokens.get_unchecked(done), *match_lens.get_unchecked(done));
                let (class, has_literals) = (usize::from(token % HAS_LITERALS), usize::from(token / HAS_LITERALS));
                let literal_len = (1 + usize::from(*literal_lens.get_unchecked(lens_read))) * has_literals;
                let (base, bits) = CLASSES[class];
                let window = u64::from_le(extra_bits.as_ptr().add(bit_pos / 8).cast::<u64>().read_unaligned());
                let next = promote(latest, class, base + ((window >> (bit_pos % 8)) as u32 & ((1 << bits) - 1)));
                let (start, match_len, offset) =
                    (written + literal_len, MIN_MATCH + usize::from(match_byte), next[0] as usize);
                if start + match_len > out_limit || literals_read + literal_len > literals_limit || offset > start {
                    break;
                }
                let source = literals.as_ptr().add(literals_read);
                move_bytes::<32>(source, target.add(written));
                if literal_len > 32 {
                    if literal_len > usize::from(LONG) {
                        break;
                    }
                    (32..literal_len)
                        .step_by(32)
                        .for_each(|at| move_bytes::<32>(source.add(at), target.add(written + at)));
                }
                let (from, to) = (target.add(start - offset), target.add(start));
                if match_len <= 32 && offset >= match_len {
                    move_bytes::<32>(from, to);
                } else if match_byte == LONG {
                    break;
                } else {
                    copy_long_or_overlapping(from, to, offset, match_len);
                }
                (bit_pos, latest, written) = (bit_pos + bits as usize, next, start + match_len);
                (done, lens_read, literals_read) = (done + 1, lens_read + has_literals, literals_read + literal_len);
            }
        }
        (self.bit_pos, self.latest, self.written) = (bit_pos, latest, written);
        let (literals, literal_lens) = (&literals[literals_read..], &literal_lens[lens_read..]);
        self.streams = Streams {
            literals,
            literal_lens,
            tokens: &tokens[done..],
            match_lens: &match_lens[done..],
            ..self.streams
        };
    }
}

/// Reads `N` bytes, and then writes them.
///
/// # Safety
/// `from` is valid for reading `N` bytes, and `to` for writing them.
#[inline(always)]
unsafe fn move_bytes<const N: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: the caller vouches for both.
    unsafe { to.cast::<[u8; N]>().write_unaligned(from.cast::<[u8; N]>().read_unaligned()) }
}

/// # Safety
/// `to` is `offset` bytes after `from`, which is at least 1, in a buffer that has `len + SLACK` bytes from `to` on.
#[inline(always)]
unsafe fn copy_long_or_overlapping(from: *const u8, to: *mut u8, offset: usize, len: usize) {
    // SAFETY: every move starts less than `len` after `to`, and reads from no further on than it writes.
    unsafe {
        if offset >= 32 {
            (0..len).step_by(32).for_each(|at| move_bytes::<32>(from.add(at), to.add(at)));
        } else if offset == 1 {
            let run = [from.read(); 32];
            (0..len).step_by(32).for_each(|at| move_bytes::<32>(run.as_ptr(), to.add(at)));
        } else {
            // Each move gets one stretch of `done + offset` bytes right, which is a whole number of periods.
            let mut done = 0;
            while done < len && done + offset < 32 {
                move_bytes::<32>(from, to.add(done));
                done = 2 * done + offset;
            }
            (done..len).step_by(32).for_each(|at| move_bytes::<32>(from.add(at - done), to.add(at)));
        }
    }
}
