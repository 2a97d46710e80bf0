//! Reads weights as people type and save them.
//!
//! A text that could mean two things is refused. A wrong guess would give a plausible report of the
//! wrong distribution.

mod ambiguity;
mod error;
mod layout;
mod line;
mod list;
mod number;
mod table;
mod text;
mod uniq;

use crate::lab::limits::MAX_WEIGHTS_BYTES;
#[cfg(test)]
pub use error::Cause;
pub use error::WeightsError;
pub use list::Weights;

/// Parses a list of weights, or a table of labels and weights.
pub fn parse_weights(bytes: &[u8]) -> Result<Weights, WeightsError> {
    if bytes.len() > MAX_WEIGHTS_BYTES {
        return Err(WeightsError::TooLong);
    }
    let text = text::decode(bytes);
    if let Some(result) = uniq::parse(&text) {
        return result;
    }
    match list::parse(&text) {
        Ok(list) if list.title_lines.is_empty() => Ok(list),
        // A first row such as "a,4" passes for a title, and labels such as "#" or "," vanish.
        Ok(list) => match table::parse(&text) {
            Some(Ok(table)) if table.title_lines.len() < list.title_lines.len() => Ok(table),
            _ => Ok(list),
        },
        // If the text does not look like a table either, its fault as a list is the one to report.
        Err(error) => table::parse(&text).unwrap_or(Err(error)),
    }
}
