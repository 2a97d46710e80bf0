//! Copying literals and matches, with a check on each.

use crate::support::fault::{Fault, ensure};

/// How far a wide move may read past the literals, and write past a match.
pub const SLACK: usize = 64;
/// Where there is room, this many bytes are moved for any length up to it, which takes no call.
const SHORT: usize = 16;

/// Steps that each copy some literals, and then a match. The three slices have one length.
#[derive(Clone, Copy)]
pub struct Steps<'a> {
    pub literal_lens: &'a [u32],
    pub match_lens: &'a [u32],
    /// How far back each match starts. With 0, its bytes are whatever the output held.
    pub offsets: &'a [u32],
}

/// Where the copying stands.
pub struct Cursor<'a> {
    /// The literals that are left, and then [`SLACK`] more bytes of anything.
    pub literals: &'a [u8],
    pub out: &'a mut [u8],
    /// How much of `out` is filled.
    pub written: usize,
}

impl Steps<'_> {
    /// The steps that follow the first `count`.
    pub fn after(self, count: usize) -> Self {
        Self {
            literal_lens: &self.literal_lens[count..],
            match_lens: &self.match_lens[count..],
            offsets: &self.offsets[count..],
        }
    }
}

pub fn copy_matches(steps: Steps, cursor: &mut Cursor) -> Result<(), Fault> {
    let lens = steps.literal_lens.iter().zip(steps.match_lens);
    for ((&literal_len, &match_len), &offset) in lens.zip(steps.offsets) {
        cursor.copy_literals(literal_len as usize)?;
        cursor.copy_match(match_len as usize, offset as usize)?;
    }
    Ok(())
}

impl Cursor<'_> {
    const PAST_THE_END: &'static str = "a match runs past the end of its frame";

    #[inline(always)]
    fn copy_literals(&mut self, len: usize) -> Result<(), Fault> {
        let room = &mut self.out[self.written..];
        ensure(len <= self.literals.len() - SLACK, "the literals run out")?;
        ensure(len <= room.len(), Self::PAST_THE_END)?;
        if len <= SHORT && SHORT <= room.len() {
            room[..SHORT].copy_from_slice(&self.literals[..SHORT]);
        } else {
            room[..len].copy_from_slice(&self.literals[..len]);
        }
        self.literals = &self.literals[len..];
        self.written += len;
        Ok(())
    }

    #[inline(always)]
    fn copy_match(&mut self, len: usize, offset: usize) -> Result<(), Fault> {
        let start = self.written;
        let room = self.out.len() - start;
        ensure(len <= room, Self::PAST_THE_END)?;
        ensure(offset <= start, "a match starts before its frame")?;
        let source = start - offset;
        self.written += len;
        if len <= SHORT.min(offset) && SHORT <= room {
            self.out.copy_within(source..source + SHORT, start);
            return Ok(());
        }
        // Where a match overlaps itself, each copy doubles the part that the next can take.
        let mut done = 0;
        while done < len && offset > 0 {
            let part = (len - done).min(done + offset);
            self.out.copy_within(source..source + part, start + done);
            done += part;
        }
        Ok(())
    }
}
