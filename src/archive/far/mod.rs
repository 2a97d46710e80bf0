//! Far frames, which copy from a reference or from earlier frames. `docs/format/far.md` specifies
//! them.
//!
//! The bytes of a frame that are not copied are its literals, and only literals can be copied by
//! later frames. So frames decode their literals in parallel, and a range needs only one more hop.

mod anchors;
mod decode;
mod encode;
mod finder;
mod history;
mod payload;
mod reference;

pub use decode::{FarDecoder, Store};
pub use encode::{DEFAULT_WINDOW, FarEncoder, Past, Split, encoder_memory};
pub use history::History;
pub use payload::{Head, MAX_HEAD_LEN, MAX_WINDOW, Payload};
pub use reference::{MAX_PRIMING_LEN, Reference, ReferenceId};
