//! The stages for ARM64 with NEON, in little-endian byte order.

mod branches;
mod bytes;
mod digits;
mod packing;
mod planes;
mod records;
mod rows;
mod short;
mod unpack;
mod vector;

pub use branches::mark_x86;
pub use bytes::{find, running_sum, transpose};
pub use digits::{print_medium, print_short};
pub use packing::{pack, unpack};
pub use planes::{add_likeness, deal, gather, split_floats};
pub use records::mark;
pub use rows::{decode_rows, encode_rows};
pub use short::lay_stripes;
pub use unpack::{expand, move_to_front, read_fields};

/// Its moves of a fixed width become NEON loads and stores.
pub use super::copy_wide::copy_matches;
/// It is scalar code, and ARM64 has the shifts that the portable loop needs.
pub use super::portable::decode_short;
/// The compiler vectorises all code with NEON already.
pub use super::portable::run;

/// Whether this CPU has every feature that a function of this folder may enable.
pub fn runs_here() -> bool {
    std::arch::is_aarch64_feature_detected!("neon")
}
