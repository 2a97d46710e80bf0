//! The running length and CRC of an archive's content.

use crc32fast::Hasher;

use super::frame::{FrameHeader, Kind};

/// The length and CRC-32 of a range of content. Two ranges join without a second pass over their
/// bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Its length in bytes.
    pub len: u64,
    /// Its CRC-32.
    pub crc: u32,
}

impl Tally {
    /// What a frame's header says of its content.
    pub fn of(header: &FrameHeader) -> Self {
        Self {
            len: header.len as u64,
            crc: if header.len == 0 { 0 } else { header.crc },
        }
    }

    /// Appends the range that follows this one.
    pub fn append(&mut self, next: Self) {
        if self.len == 0 {
            *self = next;
            return;
        }
        let mut hasher = Hasher::new_with_initial_len(self.crc, self.len);
        hasher.combine(&Hasher::new_with_initial_len(next.crc, next.len));
        *self = Self {
            len: self.len + next.len,
            crc: hasher.finalize(),
        };
    }

    /// The end marker of an archive with this content.
    pub fn end_marker(self) -> FrameHeader {
        FrameHeader::new(Kind::End, self.len, 0, 0, self.crc)
    }
}
