//! The ranges of a frame that are code, and their list in the payload.

use std::ops::Range;

use crate::support::bits::{put_length, take_byte, take_length};
use crate::support::fault::{Fault, ensure};

/// A frame may have one region, and one more for each this many bytes.
pub const BYTES_PER_REGION: usize = 256;

/// An instruction set, with its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Machine {
    X86 = 0,
    Arm64 = 1,
}

impl Machine {
    pub const ALL: [Self; 2] = [Self::X86, Self::Arm64];

    pub fn name(self) -> &'static str {
        match self {
            Self::X86 => "x86",
            Self::Arm64 => "ARM64",
        }
    }
}

/// Which way addresses are converted.
#[derive(Clone, Copy)]
pub enum Direction {
    ToAbsolute,
    ToRelative,
}

impl Direction {
    /// What to add to an address at this position.
    #[inline(always)]
    pub fn signed(self, position: usize) -> i32 {
        match self {
            Self::ToAbsolute => position as i32,
            Self::ToRelative => -(position as i32),
        }
    }
}

/// A range of a frame that is code for one machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub machine: Machine,
    pub range: Range<usize>,
}

/// Appends the list of `regions`, which are in order and do not overlap.
pub fn put_list(regions: &[Region], out: &mut Vec<u8>) {
    put_length(regions.len(), out);
    let mut end = 0;
    for region in regions {
        out.push(region.machine as u8);
        put_length(region.range.start - end, out);
        put_length(region.range.len(), out);
        end = region.range.end;
    }
}

/// Takes the regions of a frame of `len` bytes from the front of `payload`.
pub fn take_list(payload: &mut &[u8], len: usize) -> Result<Vec<Region>, Fault> {
    let count = take_length(payload)?;
    ensure(
        count <= 1 + len / BYTES_PER_REGION,
        "a frame has too many regions of code",
    )?;
    let mut regions = Vec::new();
    let mut end = 0;
    for _ in 0..count {
        let id = take_byte(payload)?;
        let machine = Machine::ALL
            .into_iter()
            .find(|&machine| machine as u8 == id);
        let machine = machine.ok_or(Fault::Unsupported("machine"))?;
        let start = end + take_length(payload)?;
        end = start + take_length(payload)?;
        ensure(end <= len, "a region of code is outside its frame")?;
        regions.push(Region {
            machine,
            range: start..end,
        });
    }
    Ok(regions)
}
