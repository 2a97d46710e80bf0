//! Reading archives.
//!
//! | Module | Job |
//! |---|---|
//! | [`input`], [`walker`] | Take headers and payloads from a stream, and check that they fit together |
//! | [`frame`] | Decode one frame |
//! | [`linked`] | Give frames what they need of earlier ones, on any number of threads |
//! | [`stream`], [`batch`], [`unpacker`] | Decode a stream, a slice, or bytes as they come |
//! | [`map`], [`seeker`] | Find and decode the frame for any position |
//! | [`decompressor`], [`list`] | The public face |

mod batch;
mod decompressor;
mod frame;
mod input;
mod linked;
pub mod list;
mod map;
mod seeker;
mod stream;
mod unpacker;
mod walker;

pub use decompressor::{Decompressor, content_len};
pub use frame::{FrameDecoder, Needs, decoder_memory, far_head};
pub use input::{Input, Source};
pub use seeker::Seeker;
pub use unpacker::Unpacker;
pub use walker::{Frame, foreign_format};
