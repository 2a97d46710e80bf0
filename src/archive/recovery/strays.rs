//! What it takes to put a stray frame in its place, in case the archive has no other copy of it.

use std::collections::BTreeMap;

use crate::archive::frame::FrameHeader;
use crate::model::MAX_FRAME_LEN;

/// The most memory for frames that have come early: enough for the longest.
const MAX_HELD_LEN: usize = MAX_FRAME_LEN + ENTRY_LEN;
/// A bound on the memory that a held frame takes besides its payload.
const ENTRY_LEN: usize = 256;
/// The most headers of lost frames that are kept, which bounds their memory.
const MAX_LOST_HEADERS: usize = 100_000;

/// A frame that has come early. It is decoded only if its turn comes and nothing else fills it.
pub struct Held {
    pub header: FrameHeader,
    pub payload: Vec<u8>,
    /// Where it was in the input.
    pub at: u64,
}

/// It serves one archive, and its maps go by offset.
#[derive(Default)]
pub struct Strays {
    held: BTreeMap<u64, Held>,
    held_len: usize,
    lost: BTreeMap<u64, FrameHeader>,
}

impl Strays {
    /// Keeps a frame, if there is room and it has none for that offset.
    pub fn hold(&mut self, header: &FrameHeader, payload: &[u8], at: u64) {
        let held_len = self.held_len + ENTRY_LEN + payload.len();
        if held_len > MAX_HELD_LEN || self.held.contains_key(&header.offset) {
            return;
        }
        let held = Held {
            header: *header,
            payload: payload.to_vec(),
            at,
        };
        self.held.insert(header.offset, held);
        self.held_len = held_len;
    }

    /// Gives up the first held frame, if it begins before `offset`.
    pub fn take_before(&mut self, offset: u64) -> Option<Held> {
        let first = self.held.first_entry()?;
        let held = (*first.key() < offset).then(|| first.remove())?;
        self.held_len -= ENTRY_LEN + held.payload.len();
        Some(held)
    }

    /// Notes the header of a frame that was in its place, and did not decode.
    pub fn note_lost(&mut self, header: &FrameHeader) {
        self.lost.insert(header.offset, *header);
        if self.lost.len() > MAX_LOST_HEADERS {
            self.lost.pop_first();
        }
    }

    /// Whether another frame is known to belong where this one would go.
    pub fn is_foreign(&self, header: &FrameHeader) -> bool {
        let end = header.offset + header.len as u64;
        let nearest = self.lost.range(..end).next_back();
        nearest.is_some_and(|(offset, lost)| {
            lost != header && offset + lost.len as u64 > header.offset
        })
    }
}
