//! The container: a header, frames and an end marker. `docs/format.md` specifies it.
//!
//! | Module | Job |
//! |---|---|
//! | [`frame`], [`mask`], [`index`] | The bytes of a frame's header, of its mask, and of the index |
//! | [`far`], [`part`], [`brief`] | The payloads of frames that use bytes from outside themselves |
//! | [`writing`], [`reading`], [`recovery`] | Whole archives |
//! | [`threads`] | Jobs on several threads, with their output in order |

mod brief;
mod buffer;
mod compare;
mod error;
pub mod far;
pub mod frame;
mod index;
mod mask;
mod memory;
mod options;
mod part;
pub mod reading;
pub mod recovery;
mod tally;
mod threads;
mod varint;
pub mod writing;

pub use buffer::Buffer;
pub use error::{Error, is_transient};
pub use far::{Reference, ReferenceId};
pub use options::Options;
use tally::Tally;
