//! The stages for x86-64 with AVX-512 and VBMI2: Intel's Ice Lake, AMD's Zen 4, and later CPUs.

mod bytes;
mod packing;
mod planes;
mod rows;
mod rows_look_up;
mod unpack;
mod vector;

pub use bytes::{find, running_sum, transpose};
pub use packing::{pack, unpack};
pub use planes::{deal, gather};
pub use rows::{decode_rows, encode_rows};
pub use unpack::{expand, read_fields};

pub use super::avx2::mark;
pub use super::avx2::mark_x86;
pub use super::avx2::{add_likeness, split_floats};
pub use super::avx2::{copy_matches, move_to_front};
pub use super::avx2::{decode_short, lay_stripes};
pub use super::avx2::{print_medium, print_short};

/// Whether this CPU has every feature that a function of this folder may enable.
pub fn runs_here() -> bool {
    super::avx2::runs_here()
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512cd")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
}

#[target_feature(enable = "avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2")]
#[target_feature(enable = "bmi1,bmi2,lzcnt,popcnt")]
pub fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}
