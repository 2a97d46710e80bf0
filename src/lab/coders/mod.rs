//! Plain entropy coders, there to measure sizes. Each codes symbols of at most 256 kinds, numbered from 0, under a fixed
//! model that the decoder is given. A decoder returns `None` unless it ends in its encoder's first state with no input
//! left.

mod bits;
pub mod huffman;
pub mod rans;
pub mod tans;
pub mod uabs;

use super::Error;

/// An entropy coder with its model.
pub trait Coder {
    /// The name in the report.
    const NAME: &'static str;

    /// Codes `symbols`, all of which the model knows.
    fn encode(&self, symbols: &[u8]) -> Vec<u8>;

    /// Restores `count` symbols.
    fn decode(&self, coded: &[u8], count: usize) -> Option<Vec<u8>>;

    /// The coded size of `symbols` in bytes, once they have been decoded again.
    fn verified_size(&self, symbols: &[u8]) -> Result<u64, Error> {
        let coded = self.encode(symbols);
        match self.decode(&coded, symbols.len()) {
            Some(decoded) if decoded == symbols => Ok(coded.len() as u64),
            _ => Err(Error::RoundTrip(Self::NAME)),
        }
    }
}

/// Ends a stream of 16-bit words with the 48 bits of the final `state`.
fn close(mut coded: Vec<u8>, state: u64) -> Vec<u8> {
    coded.extend(&state.to_le_bytes()[..6]);
    coded
}

/// The state that [`close`] wrote, and the words before it, the last first.
fn open(coded: &[u8]) -> Option<(u64, impl Iterator<Item = u64>)> {
    let (words, []) = coded.as_chunks() else {
        return None;
    };
    let mut words = words
        .iter()
        .rev()
        .map(|&word| u64::from(u16::from_le_bytes(word)));
    Some((
        words.next()? << 32 | words.next()? << 16 | words.next()?,
        words,
    ))
}
