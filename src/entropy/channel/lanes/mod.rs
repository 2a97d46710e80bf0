//! Running a channel's coded blocks through its lanes: the wide ones until their rows run out, and
//! then the narrow ones.

mod decode;
mod encode;
mod wide;

pub use decode::Decoder;
pub use encode::Encoder;

/// The bits of the narrow lanes' stream that each wide lane carries.
pub const CARRIED_BITS: usize = 12;
