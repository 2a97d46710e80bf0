//! The entropy coder, which turns a string of bytes into fewer bytes by their frequencies.
//!
//! A long [`channel`] is cut into blocks. Each block's probabilities are written in a [`header`],
//! and [`tans`] turns them into the tables that the kernels run on. A `short` one has a single
//! table that is quicker to make. [`coder`] chooses between the two.

pub mod channel;
pub mod coder;
pub mod header;
mod short;
pub mod tans;
