//! The public face of the library.

#[cfg(fuzzing)]
pub mod fuzzing;
mod latch;
pub mod read;
pub mod unstable;
pub mod write;
