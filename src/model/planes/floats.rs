//! A short path for records that are one rotated little-endian float, as a model's weights are.
//!
//! Most of their planes are stored, so moving bytes is most of the work. These loops go between the
//! floats and the payload in one pass, with no tile.

use super::layout::{Layout, Transform, Word};
use super::number::Number;
use super::transform::{Filled, LINE};
use crate::kernel::{Kernel, prefetch};

/// Joining waits for memory, and a CRC for arithmetic. In runs of this length they overlap, which
/// takes a fifth off their time on Zen 3, if the memory of a later run is asked for in between.
const RUN_BYTES: usize = 2048;
const RUNS_AHEAD: usize = 2;

/// The size of such a float.
#[derive(Clone, Copy)]
pub enum Floats {
    TwoBytes,
    FourBytes,
}

impl Floats {
    pub fn of(layout: &Layout) -> Option<Self> {
        let is_float = |size| layout.words[..] == [Word::new(size, Transform::Rotate)];
        match layout.width() {
            2 if is_float(2) => Some(Self::TwoBytes),
            4 if is_float(4) => Some(Self::FourBytes),
            _ => None,
        }
    }

    /// Fills the `planes` from the `records`.
    pub fn split(self, kernel: Kernel, records: &[u8], planes: &mut [&mut [u8]]) {
        match (self, planes) {
            (Self::TwoBytes, [low, high]) => kernel.run(
                #[inline(always)]
                || split_two(records, low, high),
            ),
            (Self::FourBytes, [first, second, third, top]) => {
                kernel.split_floats(records, [first, second, third, top]);
            }
            _ => unreachable!("each byte has a plane"),
        }
    }

    /// Fills the `records` from their `planes`, and shows `filled` each run of them in turn.
    pub fn join(self, kernel: Kernel, planes: &[&[u8]], records: &mut [u8], filled: Filled) {
        kernel.run(
            #[inline(always)]
            || match self {
                Self::TwoBytes => join::<i16, 2>(planes, records, filled),
                Self::FourBytes => join::<i32, 4>(planes, records, filled),
            },
        );
    }
}

#[inline(always)]
fn split_two(records: &[u8], low: &mut [u8], high: &mut [u8]) {
    let (floats, _) = records.as_chunks();
    for ((&float, low), high) in floats.iter().zip(low).zip(high) {
        let rotated = u16::from_le_bytes(float).rotate_left(1);
        *low = rotated as u8;
        *high = (rotated >> u8::BITS) as u8;
    }
}

#[inline(always)]
fn join<T: Number<SIZE>, const SIZE: usize>(planes: &[&[u8]], records: &mut [u8], filled: Filled) {
    for (number, run) in records.chunks_mut(RUN_BYTES).enumerate() {
        let first = number * RUN_BYTES / SIZE;
        let (floats, _) = run.as_chunks_mut::<SIZE>();
        let count = floats.len();
        let mut parts = [&[][..]; SIZE];
        for (part, plane) in parts.iter_mut().zip(&planes[..SIZE]) {
            *part = &plane[first..][..count];
        }
        for (at, float) in (0..count).zip(floats) {
            *float = T::load(&parts, at).rotated_right().to_bytes();
        }
        for at in (RUNS_AHEAD * RUN_BYTES..(RUNS_AHEAD + 1) * RUN_BYTES).step_by(LINE * SIZE) {
            for (index, part) in parts.iter().enumerate() {
                prefetch(part, at / SIZE);
                prefetch(run, at + index * LINE);
            }
        }
        filled(run);
    }
}
