//! A channel is a string of bytes, cut into blocks that each have their own table, and coded on
//! shared lanes.
//!
//! The encoder works in three passes:
//!
//! 1. The `survey` counts the bytes, cuts them into blocks and prices them. It may first pack
//!    several values into each byte: see `packing`.
//! 2. The `plan` fits a header to each block, and chooses the number of lanes.
//! 3. `encode` writes the `script` that describes the blocks, then the raw blocks' bytes, the
//!    escaped bytes and the `lanes`.

mod classes;
mod decode;
mod encode;
mod escape;
mod form;
mod lanes;
mod packing;
mod pairs;
mod plan;
mod price;
mod sampling;
mod script;
mod sparse;
mod split;
mod survey;

pub use decode::Decoder;
pub use encode::Encoder;
pub use form::{stored, tables};
pub use sampling::{context_gain, sampled_entropy};
pub use survey::{Contexts, Effort, Survey};

/// Every block but a channel's last is a multiple of this long, and so is whole rows of any number
/// of lanes.
const BLOCK_UNIT: usize = 256;

/// A channel opens with a length. The first two values are forms of their own, and the others are
/// the script's length plus [`SCRIPTED`].
const STORED: usize = 0;
const SINGLE_BYTE: usize = 1;
const SCRIPTED: usize = 2;

/// Where a channel lies, which limits the channels that may lie within it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Nesting {
    /// A model's own channel. It may be packed, or have escapes.
    Outermost,
    /// The codes of a packed channel. They may have escapes.
    Codes,
    /// Escaped bytes, or the gaps between them. They hold no other channel.
    Innermost,
}

/// What a channel's final states are checked against.
#[derive(Clone, Copy)]
pub struct Check {
    /// The CRC-32 of its frame's content.
    pub crc: u32,
    /// Its place in the frame.
    pub index: u32,
}

impl Check {
    /// What the channels within a channel add to its index.
    const ESCAPES: u32 = 128;
    const PACKED_GAPS: u32 = 256;
    const PACKED_ESCAPES: u32 = 512;

    /// The bits that the final states must hold.
    pub fn bits(self) -> u32 {
        // 2^32 over the golden ratio, so that neighbouring indices differ in many bits.
        const SCATTER: u32 = 0x9e37_79b9;
        self.crc ^ self.index.wrapping_mul(SCATTER)
    }

    /// The check of a channel within this one.
    fn within(self, index_offset: u32) -> Self {
        Self {
            index: self.index + index_offset,
            ..self
        }
    }
}

#[cfg(test)]
mod tests;
