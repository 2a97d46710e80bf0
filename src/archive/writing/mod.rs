//! Writing archives. The [`Compressor`] cuts its input into chunks, [`chunk`] turns each into
//! frames on some thread, and [`written`] takes those in and ends the archive.

mod chunk;
mod compressor;
mod prefixed;
mod put;
mod verify;
mod written;

pub use chunk::encoder_memory;
pub use compressor::{Compressor, Draft, End, compress_bound};
