//! The LZ decoder's loop: copy some literals, then copy a match, and again.
//!
//! The portable form here checks each token as it comes. The AVX2 form leaves it the last few tokens, and any that are
//! wrong, so both give the same errors.

use crate::support::bits::{BitReader, take_length};
use crate::support::fault::{Fault, ensure};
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
/// How far a wide move may read and write past a run of literals or a match.
pub const SLACK: usize = 64;
/// The most extra bits that an offset has.
pub const MAX_EXTRA_BITS: usize = 23;
/// Where there is room, the portable form moves this many bytes for any length up to it, which takes no call.
const SHORT: usize = 16;

/// For each class, its least offset and its number of extra bits. There are four classes to an octave of `offset + 3`.
/// The classes past those that a frame needs give an offset that none can hold.
static CLASSES: [(u32, u32); 128] = {
    let (mut classes, mut class) = ([(u32::MAX, 0); 128], 0);
    while class < 4 * (MAX_EXTRA_BITS + 1) {
        classes[REPEATS + class] = (
            ((4 + class as u32 % 4) << (class / 4)) - 3,
            class as u32 / 4,
        );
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
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub streams: Streams<'a>,
    pub bit_pos: usize,
    pub latest: [u32; REPEATS],
    pub written: usize,
}

/// Moves the offset of `class` to the front of the latest ones; `new` is it, if it is not a repeat.
#[inline(always)]
fn promote(latest: [u32; REPEATS], class: usize, new: u32) -> [u32; REPEATS] {
    let [first, second, third] = latest;
    let (near, far) = (
        select_unpredictable(class == 0, first, second),
        select_unpredictable(class == 2, third, new),
    );
    let front = select_unpredictable(class < 2, near, far);
    [
        front,
        select_unpredictable(class == 0, second, first),
        select_unpredictable(class < 2, third, second),
    ]
}

/// Copies the literals and the match of each token that is left.
pub fn copy_tokens(cursor: &mut Cursor, out: &mut [u8]) -> Result<(), Fault> {
    while !cursor.streams.tokens.is_empty() {
        cursor.copy_one(out)?;
    }
    Ok(())
}

impl Cursor<'_> {
    #[inline(always)]
    fn copy_one(&mut self, out: &mut [u8]) -> Result<(), Fault> {
        let streams = &mut self.streams;
        let mut length = |lens: &mut &[u8]| match *lens
            .split_off_first()
            .ok_or(Fault::Corrupt("the lengths run out"))?
        {
            LONG => Ok(usize::from(LONG) + take_length(&mut streams.long_lens)?),
            short => Ok(usize::from(short)),
        };
        let token = streams.tokens.split_off_first().copied().unwrap_or(0);
        let literal_len = if token >= HAS_LITERALS {
            1 + length(&mut streams.literal_lens)?
        } else {
            0
        };
        let match_len = MIN_MATCH + length(&mut streams.match_lens)?;
        let class = usize::from(token % HAS_LITERALS);
        let (base, bits) = CLASSES[class];
        self.latest = promote(
            self.latest,
            class,
            base + BitReader::at(streams.extra_bits, self.bit_pos).take(bits),
        );
        self.bit_pos += bits as usize;

        let (start, offset) = (self.written + literal_len, self.latest[0] as usize);
        ensure(
            literal_len <= streams.literals.len() - SLACK,
            "the literals run out",
        )?;
        ensure(
            start + match_len <= out.len(),
            "a match runs past the end of its frame",
        )?;
        ensure(offset <= start, "a match starts before its frame")?;
        let is_roomy = start + SHORT <= out.len();
        if literal_len <= SHORT && is_roomy {
            out[self.written..][..SHORT].copy_from_slice(&streams.literals[..SHORT]);
        } else {
            out[self.written..start].copy_from_slice(&streams.literals[..literal_len]);
        }
        streams.literals = &streams.literals[literal_len..];
        self.written = start + match_len;
        if match_len <= SHORT.min(offset) && is_roomy {
            out.copy_within(start - offset..start - offset + SHORT, start);
            return Ok(());
        }
        // Where a match overlaps itself, each copy doubles the stretch that the next can take.
        let mut done = 0;
        while done < match_len {
            let len = (match_len - done).min(done + offset);
            out.copy_within(start - offset..start - offset + len, start + done);
            done += len;
        }
        Ok(())
    }
}
