//! The entropy coder, which turns a string of bytes into fewer bytes by their frequencies.
//!
//! A [`channel`] is cut into blocks. Each block's probabilities are written in a [`header`], and
//! [`tans`] turns them into the tables that the kernels run on.

pub mod channel;
pub mod header;
pub mod tans;
