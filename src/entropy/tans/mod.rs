//! Tabled ANS: from probabilities to slot counts, to a spread, to the tables that the kernels run
//! on.
//!
//! Duda's states `x` run from `L` to `2L - 1`. The encoder keeps them so; the decoder and the
//! format use `x - L`. All of this is integer arithmetic, so that every platform builds the same
//! table.

pub mod narrow;
mod quantize;
mod spread;
mod tables;

pub use quantize::{Distribution, quantize};
#[cfg(feature = "cli")]
pub use spread::Layout;
pub use spread::Spread;
pub use tables::{DecodeTable, EncodeTable};

/// The bits of a state.
pub const STATE_BITS: u32 = 11;
/// Duda's `L`: the number of states, and of slots in a table.
pub const STATES: usize = 1 << STATE_BITS;
/// The most tables that the previous byte can choose from.
pub const MAX_CLASSES: usize = 16;

/// For each value of the previous byte, the table of the next.
pub type ClassMap = [u8; 256];
