//! The container: a header, frames and an end marker. `docs/format.md` specifies it.
//!
//! [`frame`] has the bytes of a frame's header. [`encode`] and [`decode`] code one frame at a time, and [`reader`]
//! walks an archive and checks that its frames fit together. [`Compressor`] and [`Decompressor`] drive those over
//! slices, or over streams on the threads of a [`pipeline`]. [`list`] and [`recover`] are the other two readers.

mod buffer;
mod compressor;
pub mod decode;
mod decompressor;
pub mod encode;
mod error;
pub mod frame;
pub mod list;
mod mask;
mod options;
mod pipeline;
pub mod reader;
pub mod recover;
pub mod salvage;
pub mod source;
mod tally;

pub use buffer::Buffer;
pub use compressor::Compressor;
pub use decompressor::Decompressor;
pub use error::Error;
pub use options::Options;
pub use tally::Tally;
