//! Headers: four ways to write down a table's probabilities, and the choice among them.
//!
//! A header names the symbols that occur, then its encoding, and then gives each of those symbols
//! a weight. A finer header takes more bits, but the symbols coded with it take fewer. What they
//! take above their entropy is the header's *loss*: Duda's `N · ΔH`, for `N` symbols. The encoder
//! takes the header whose own bits and loss have the least sum.
//!
//! | Module | Job |
//! |---|---|
//! | `choice` | Fits every encoding to some counts, and takes the cheapest |
//! | `coder` | Writes and reads whole headers |
//! | `pvq`, `cdf`, `history` | The encodings; `cdf` has both buckets and the tree |
//! | `target` | The counts to be described, and the loss of a description |
//! | `range` | The range coder that all of them write with |

mod cdf;
mod choice;
mod coder;
mod composition;
mod cuts;
mod difference;
mod encoding;
mod history;
mod pvq;
pub mod range;
mod target;
mod tree;

pub use choice::{Choice, choose, loss};
pub use coder::HeaderCoder;
pub use encoding::Header;
pub use target::LEAST_PROBABILITY;

#[cfg(test)]
mod tests;
