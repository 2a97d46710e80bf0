//! The loop of wide moves, compiled for AVX2.

use crate::kernel::copy_wide;
use crate::kernel::portable::copy::{Cursor, Steps};
use crate::support::fault::Fault;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn copy_matches(steps: Steps, cursor: &mut Cursor) -> Result<(), Fault> {
    copy_wide::copy_matches(steps, cursor)
}
