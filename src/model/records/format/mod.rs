//! What the encoder and the decoder agree on. docs/format/records.md is its specification.

mod coding;
mod fields;
mod notation;
mod strings;

pub use coding::{
    Coding, MOST_PRECISION, Mode, OTHER, PREDICTED, Predictor, Recall, class_of, magnitude_of,
};
pub use fields::{Reader, put_signed, put_varint};
pub use notation::{
    Decimal, Group, MOST_DIGITS, MOST_HEX_DIGITS, MOST_PRINTED, Notation, POWERS_OF_TEN, Picture,
};
pub use strings::{Method, Payload, Split, put_string_head};

/// The ids of the types of column.
pub const TEXT: u8 = 0;
pub const LIST: u8 = 1;
pub const NUMBERS: u8 = 2;
pub const SHAPES: u8 = 3;
pub const ECHO: u8 = 4;

/// The most bytes of content in a frame. Decoding a forged one can take many times that memory.
pub const MOST_LEN: usize = 8 << 20;
/// The most columns in a frame.
pub const MOST_COLUMNS: usize = 8192;
/// The most columns on the way from the root to any other, with both.
pub const MOST_DEPTH: usize = 8;
/// Every limit that grows with the frame starts from this, so that a short frame is not cramped.
const ALLOWANCE: usize = 4096;

/// What a frame may hold in all, or what is left of that.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The values of all columns.
    pub values: usize,
    /// The bytes of all strings.
    pub string_bytes: usize,
    /// The parts that shapes columns define, and each use of one in a shape.
    pub parts: usize,
    /// The bytes of the entries of lists, and of the values of shapes columns below the root.
    pub built_bytes: usize,
}

impl Limits {
    pub fn of_frame(len: usize) -> Self {
        Self {
            values: len / 4 * 3 + ALLOWANCE,
            string_bytes: 2 * len + ALLOWANCE,
            parts: len / 16 + ALLOWANCE,
            built_bytes: 3 * len + ALLOWANCE,
        }
    }
}

/// Takes `amount` from what is `left` of a limit, and tells whether there was enough.
#[must_use]
pub fn spend(left: &mut usize, amount: usize) -> bool {
    let is_enough = amount <= *left;
    *left = left.saturating_sub(amount);
    is_enough
}
