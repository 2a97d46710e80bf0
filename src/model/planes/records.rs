//! How a frame's bytes are read as records, and what is done to their words.

use crate::support::bits::take;
use crate::support::fault::{Fault, ensure};
use std::fmt;

/// The most bytes in a record.
pub const MAX_WIDTH: usize = 8;
/// The most times that differences are taken.
pub const MAX_ORDER: usize = 3;

/// What is done to each word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    None,
    /// One bit to the left, which moves a float's sign away and joins its exponent in one byte.
    Rotate,
    /// The difference from the same word of the record before, taken this many times, and then zigzagged.
    Delta(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Records {
    /// The bytes in a record.
    pub width: usize,
    /// The bytes in each of its words. It divides the width.
    pub word: usize,
    pub big_endian: bool,
    pub transform: Transform,
    /// Bit `i` says that word `i` first has word `i - 1` of its record subtracted: a colour, or a stereo channel.
    pub across: u8,
    /// The bytes before the first record, fewer than the width.
    pub skip: usize,
}

impl Records {
    /// Records of single bytes, left as they are.
    pub fn bytes(width: usize) -> Self {
        Self {
            width,
            word: 1,
            big_endian: false,
            transform: Transform::None,
            across: 0,
            skip: 0,
        }
    }

    pub fn words(&self) -> usize {
        self.width / self.word
    }

    /// The place in the record of a word's byte, counting from its least significant.
    #[inline(always)]
    pub fn plane(&self, word: usize, byte: usize) -> usize {
        (word * self.word
            + if self.big_endian {
                self.word - 1 - byte
            } else {
                byte
            })
            % MAX_WIDTH
    }

    /// How many of `len` bytes come before the records, and how many records follow.
    pub fn cut(&self, len: usize) -> (usize, usize) {
        (
            self.skip.min(len),
            len.saturating_sub(self.skip) / self.width,
        )
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        let transform = match self.transform {
            Transform::None => 0,
            Transform::Rotate => 1,
            Transform::Delta(order) => 1 + order,
        };
        let shape = (self.width - 1) | (self.word - 1) << 3 | usize::from(self.big_endian) << 6;
        out.extend([shape as u8, (self.skip | transform << 3) as u8, self.across]);
    }

    pub fn read(payload: &mut &[u8]) -> Result<Self, Fault> {
        let fields = take(payload, 3)?;
        let [shape, transform] = [fields[0], fields[1]].map(usize::from);
        let (skip, across) = (transform & 7, fields[2]);
        let transform = match transform >> 3 {
            _ if shape >= 128 => return Err(Fault::Unsupported("record shape")),
            0 => Transform::None,
            1 => Transform::Rotate,
            id if id <= 1 + MAX_ORDER => Transform::Delta(id - 1),
            _ => return Err(Fault::Unsupported("transform")),
        };
        let (width, word) = ((shape & 7) + 1, (shape >> 3 & 7) + 1);
        ensure(width % word == 0, "a record is not made of whole words")?;
        ensure(
            skip < width,
            "records start more than a record into their frame",
        )?;
        ensure(
            across & 1 == 0 && u32::from(across) >> (width / word) == 0,
            "a difference names a word that is not there",
        )?;
        Ok(Self {
            width,
            word,
            big_endian: shape >= 64,
            transform,
            across,
            skip,
        })
    }
}

impl fmt::Display for Records {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = if self.word == 1 {
            ""
        } else {
            ["le", "be"][usize::from(self.big_endian)]
        };
        write!(
            out,
            "{} x {}-bit{}{order}",
            self.words(),
            8 * self.word,
            if order.is_empty() { "" } else { " " }
        )?;
        match self.transform {
            Transform::None => {}
            Transform::Rotate => write!(out, ", rotated")?,
            Transform::Delta(1) => write!(out, ", delta")?,
            Transform::Delta(order) => write!(out, ", delta of order {order}")?,
        }
        if self.across != 0 {
            write!(out, ", across words")?;
        }
        if self.skip > 0 {
            write!(out, ", from byte {}", self.skip)?;
        }
        Ok(())
    }
}
