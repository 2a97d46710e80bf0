//! A channel is a string of bytes, cut into blocks that each have their own table, and coded on shared lanes.
//!
//! The encoder first *surveys* a channel, which counts it, cuts it and prices it, and then writes it. Its parts are a
//! script that describes the blocks, the raw blocks' bytes, the escaped bytes, the wide lanes and the narrow lanes.

mod classes;
mod decode;
mod encode;
mod escape;
mod sampling;
mod script;
mod sparse;
mod split;
mod survey;
mod wide;

pub use decode::{Decoder, stored, tables};
pub use encode::Encoder;
pub use sampling::{context_gain, sampled_entropy};
pub use survey::{Contexts, Effort, Survey};

/// Every block but a channel's last is a multiple of this long, and so is whole rows of any number of lanes.
const BLOCK_UNIT: usize = 256;

/// A channel opens with a length. These two values are forms of their own; the others are the script's length plus 2.
const STORED: usize = 0;
const SINGLE_BYTE: usize = 1;
const SCRIPTED: usize = 2;

/// What a channel's final states are checked against: its frame's CRC-32, and its place in the frame.
#[derive(Clone, Copy)]
pub struct Check {
    pub crc: u32,
    pub index: u32,
}

impl Check {
    pub fn bits(self) -> u32 {
        self.crc ^ self.index.wrapping_mul(0x9e37_79b9)
    }

    /// The check for this channel's escaped bytes.
    fn of_escapes(self) -> Self {
        Self {
            index: self.index + 128,
            ..self
        }
    }
}

#[cfg(test)]
mod tests;
