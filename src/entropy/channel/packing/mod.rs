//! Channels that carry 2, 4 or 8 values in each coded byte. `docs/format/packing.md` has the
//! format.
//!
//! The lanes take one step a byte, so this makes a channel with few common values that many times
//! faster. A table of such bytes also learns how neighbouring values go together.

mod choose;
mod pack;
mod unpack;

pub use choose::{Prospect, choose};
pub use pack::Parts;
pub use unpack::unpack;

use crate::entropy::header::range::{RangeDecoder, Sink};
use crate::kernel::packing::{Alphabet, MAX_ALPHABET};
use crate::support::fault::{Fault, ensure};

/// The ids of a script's field for the width. An id is the logarithm of the values in a byte.
const WIDTH_IDS: u32 = 8;
/// A channel has at least this many bytes for each byte of its gaps, so that its three parts
/// together are no longer than it is.
const LEN_PER_GAP_BYTE: usize = 4;

/// What the script of a packed channel says.
pub struct Outline {
    pub alphabet: Alphabet,
    /// The number of values outside the alphabet.
    pub escapes: usize,
    /// The length of the channel that holds the distances between them.
    pub gap_bytes: usize,
}

impl Outline {
    /// Writes the fields after the spread.
    pub fn write(&self, sink: &mut impl Sink) {
        let per_byte = self.alphabet.per_byte();
        let values = self.alphabet.values();
        sink.uniform(per_byte.ilog2(), WIDTH_IDS);
        sink.uniform(values.len() as u32 - 1, Alphabet::capacity(per_byte) as u32);
        for &value in values {
            sink.uniform(value.into(), 256);
        }
        sink.number(self.escapes);
        if self.escapes > 0 {
            sink.number(self.gap_bytes);
        }
    }

    /// Reads the fields after the spread, for a channel of `len` bytes.
    pub fn read(script: &mut RangeDecoder, len: usize) -> Result<Self, Fault> {
        let per_byte = 1 << script.uniform(WIDTH_IDS);
        if !Alphabet::PER_BYTE.contains(&per_byte) {
            return Err(Fault::Unsupported("spread"));
        }
        let count = 1 + script.uniform(Alphabet::capacity(per_byte) as u32) as usize;
        let values = &mut [0; MAX_ALPHABET][..count];
        values.fill_with(|| script.uniform(256) as u8);
        let escapes = script.number();
        let gap_bytes = if escapes > 0 { script.number() } else { 0 };
        ensure(
            escapes <= gap_bytes && gap_bytes <= len / LEN_PER_GAP_BYTE,
            "a packed channel has too many escapes for its gaps or its length",
        )?;
        Ok(Self {
            alphabet: Alphabet::new(values, per_byte),
            escapes,
            gap_bytes,
        })
    }

    /// The length of the codes of a channel of `len` bytes.
    pub fn codes_len(&self, len: usize) -> usize {
        len.div_ceil(self.alphabet.per_byte())
    }
}
