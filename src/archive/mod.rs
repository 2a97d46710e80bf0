//! The container: a header, frames and an end marker. `docs/format.md` specifies it.
//!
//! [`frame`] has the bytes of a frame's header. [`encode`] and [`decode`] code one frame at a time, and [`reader`]
//! walks an archive and checks that its frames fit together. [`Compressor`] and [`Decompressor`] drive those over
//! slices, or over streams on the threads of a [`pipeline`]. [`list`] and [`recover`] are the other two readers.

mod buffer;
mod error;
pub mod frame;
mod mask;
mod options;
pub mod reading;
pub mod recovery;
mod tally;
mod threads;
pub mod writing;

pub use buffer::Buffer;
pub use error::Error;
pub use options::Options;
pub use reading::decompressor::Decompressor;
pub use tally::Tally;
pub use writing::compressor::Compressor;
