//! The stages for x86-64 with AVX2: Intel's Haswell, AMD's Zen, and later CPUs.

mod branches;
mod bytes;
mod copy;
mod digits;
mod look_up;
mod packing;
mod planes;
mod records;
mod rows;
mod short;
mod unpack;
mod vector;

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

/// Whether this CPU has every feature that a function of this folder may enable.
pub fn runs_here() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}
