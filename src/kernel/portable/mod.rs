//! Every stage in safe Rust, with the types that it works on. These loops define the results.
#![forbid(unsafe_code)]

pub mod branches;
pub mod byte_set;
pub mod bytes;
pub mod copy;
pub mod digits;
pub mod lanes;
pub mod packing;
pub mod planes;
pub mod records;
mod rows;
pub mod short;
pub mod shuffles;
pub mod unpack;

pub use branches::mark_x86;
pub use bytes::{find, running_sum, transpose};
pub use copy::copy_matches;
pub use digits::{print_medium, print_short};
pub use packing::{pack, unpack};
pub use planes::{add_likeness, deal, gather, split_floats};
pub use records::mark;
pub use rows::{decode_rows, encode_rows};
pub use short::{decode_short, lay_stripes};
pub use unpack::{expand, move_to_front, read_fields};

/// Kept out of line like the other kernels' copies, so that a caller's stack frame does not grow
/// by all of them.
#[inline(never)]
pub fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}
