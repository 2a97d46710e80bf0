//! Why weights are refused.

use crate::lab::limits::{MAX_SYMBOLS, MAX_WEIGHTS_BYTES};

/// An error quotes at most this many characters, so that it stays a line.
const MAX_QUOTED: usize = 32;

/// Why a text was refused.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum WeightsError {
    #[error("there are no weights")]
    Empty,
    #[error("the list is longer than the limit of {} MiB", MAX_WEIGHTS_BYTES >> 20)]
    TooLong,
    #[error("there are more weights than the limit of {MAX_SYMBOLS}")]
    TooMany,
    #[error("line {line}: {text:?} {cause}")]
    At {
        line: usize,
        text: String,
        cause: Cause,
    },
}

/// What is wrong with a part of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("is not a number, a fraction or a percentage")]
    NotANumber,
    #[error("is negative; a weight must be zero or more")]
    Negative,
    #[error("is not finite")]
    NotFinite,
    #[error("is too small to tell from zero")]
    TooSmall,
    #[error(
        "is ambiguous: it may hold a decimal comma or a thousands separator; write 0.5 and 1000, \
         or put a space after each comma that separates weights"
    )]
    AmbiguousComma,
    #[error(
        "is ambiguous: the space may be a thousands separator; write 1000, or separate the weights in one way"
    )]
    AmbiguousSpace,
    #[error(
        "is ambiguous: the point may be a thousands separator; write 1234, or 1.2340 for a fraction"
    )]
    AmbiguousPoint,
    #[error("has an empty field; write 0 for a symbol that never occurs")]
    EmptyField,
    #[error("is ambiguous beside percentages; give every weight a % sign, or none")]
    MixedPercentages,
    #[error(
        "is ambiguous: it looks like a row of a table with two columns of numbers; keep only the \
         column of weights, or give each label a letter"
    )]
    TwoColumns,
    #[error(
        "is ambiguous: it may be two columns of numbers, or hold a decimal comma or a thousands \
         separator; keep only the column of weights, and write 0.5 and 1000"
    )]
    CommaOrTwoColumns,
    #[error("is not a label and one weight, as the other rows are")]
    NotARow,
    #[error("is ambiguous: it may be a comment or a row; put a space after #, or quote the label")]
    AmbiguousHash,
    #[error("is ambiguous: it looks like the sum of the other rows; remove it, or rename it")]
    Total,
}

impl Cause {
    /// The error for `text`, which is on the line of this number.
    pub fn at(self, line: usize, text: &str) -> WeightsError {
        let mut quoted: String = text.chars().take(MAX_QUOTED).collect();
        if quoted.len() < text.len() {
            quoted.push('…');
        }
        WeightsError::At {
            line,
            text: quoted,
            cause: self,
        }
    }
}
