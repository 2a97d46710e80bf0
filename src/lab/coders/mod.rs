//! Plain entropy coders, which are here to measure sizes.
//!
//! Each codes up to 256 different symbols, numbered from 0, under fixed probabilities that the
//! decoder is given.

mod bits;
mod coder;
pub mod huffman;
pub mod rans;
pub mod tans;
pub mod uabs;
mod words;

pub use coder::Coder;
