//! A short path for records that are one rotated little-endian float, as a model's weights are.
//!
//! Most of their planes are stored, so moving bytes is most of the work. These loops go between the
//! floats and the payload in one pass, with no tile.

use super::layout::{Layout, Transform, Word};
use super::transform::{Filled, LINE};
use crate::kernel::{Kernel, prefetch};

/// Joining waits for memory, and a CRC for arithmetic. They take turns on runs of this length, and
/// the next run's planes are asked for in between. Shorter runs do not repay the CRC's start and
/// end.
const RUN_BYTES: usize = 8192;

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
        let size = planes.len();
        for (number, run) in records.chunks_mut(RUN_BYTES).enumerate() {
            let part = |plane: usize| &planes[plane][number * RUN_BYTES / size..];
            kernel.run(
                #[inline(always)]
                || match self {
                    Self::TwoBytes => join_two([part(0), part(1)], run),
                    Self::FourBytes => join_four([part(0), part(1), part(2), part(3)], run),
                },
            );
            for plane in planes {
                let next_part = (number + 1) * RUN_BYTES / size;
                for at in (0..RUN_BYTES / size).step_by(LINE) {
                    prefetch(plane, next_part + at);
                }
            }
            filled(run);
        }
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
fn join_two(planes: [&[u8]; 2], records: &mut [u8]) {
    let [low, high] = planes;
    let (floats, _) = records.as_chunks_mut();
    for ((float, &low), &high) in floats.iter_mut().zip(low).zip(high) {
        let rotated = u16::from(low) | u16::from(high) << 8;
        *float = rotated.rotate_right(1).to_le_bytes();
    }
}

#[inline(always)]
fn join_four(planes: [&[u8]; 4], records: &mut [u8]) {
    let [first, second, third, top] = planes;
    let (floats, _) = records.as_chunks_mut();
    let bytes = first.iter().zip(second).zip(third).zip(top);
    for (float, (((&first, &second), &third), &top)) in floats.iter_mut().zip(bytes) {
        let low = u32::from(first) | u32::from(second) << 8;
        let high = u32::from(third) | u32::from(top) << 8;
        *float = (low | high << 16).rotate_right(1).to_le_bytes();
    }
}
