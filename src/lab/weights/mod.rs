//! Reads weights as people type and save them.
//!
//! A text that could mean two things is refused. A wrong guess would give a plausible report of the
//! wrong distribution.

mod ambiguity;
mod error;
mod line;
mod list;
mod number;
mod text;

use crate::lab::limits::MAX_WEIGHTS_BYTES;
#[cfg(test)]
pub use error::Cause;
pub use error::WeightsError;
pub use list::Weights;

/// Parses a list of weights.
pub fn parse_weights(bytes: &[u8]) -> Result<Weights, WeightsError> {
    if bytes.len() > MAX_WEIGHTS_BYTES {
        return Err(WeightsError::TooLong);
    }
    list::parse(&text::decode(bytes))
}
