//! The public face of the library.

#[cfg(fuzzing)]
pub mod fuzzing;
mod latch;
pub mod listing;
pub mod read;
mod seekable;
pub mod unstable;
pub mod write;
