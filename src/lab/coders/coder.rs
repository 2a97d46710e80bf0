//! What every coder can do.

use crate::lab::error::Error;
use crate::lab::report::CodedSize;

/// An entropy coder with its probabilities.
pub trait Coder {
    /// The name in the report.
    const NAME: &'static str;

    /// Codes `symbols`, each of which has a probability.
    fn encode(&self, symbols: &[u8]) -> Vec<u8>;

    /// Restores `count` symbols. Gives `None` unless it ends in the encoder's first state, with no
    /// input left.
    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>>;

    /// The coded size of `symbols`, once they have been decoded again.
    fn verified_size(&self, symbols: &[u8]) -> Result<CodedSize, Error> {
        let coded = self.encode(symbols);
        if self.decode(&coded, symbols.len()).as_deref() != Some(symbols) {
            return Err(Error::RoundTrip(Self::NAME));
        }
        Ok(CodedSize {
            name: Self::NAME,
            bytes: coded.len() as u64,
        })
    }
}
