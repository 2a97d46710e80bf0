//! Keeps frame headers out of payloads, so that recovery never takes a stored archive's frames for
//! the outer one's.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::Buffer;
use super::frame::{FrameHeader, SYNC};

/// Set in every byte of the key, so that none is 0.
const KEY_BITS: u32 = 0x0101_0101;

/// Whether something in `payload` passes as a frame's header. Noise has a sync word in 64 KiB, so
/// this is one scan.
pub fn holds_header(payload: &[u8]) -> bool {
    static FINDER: LazyLock<Finder> = LazyLock::new(|| Finder::new(&SYNC));
    FINDER
        .find_iter(payload)
        .any(|at| FrameHeader::parse(&payload[at..]).is_ok())
}

/// Masks or unmasks the payload of a frame.
///
/// No byte of the key is 0, so every sync word changes. The key differs from frame to frame, so
/// storing a masked frame in another does not unmask it.
pub fn toggle(payload: &mut [u8], crc: u32) {
    let key = crc | KEY_BITS;
    let (words, tail) = payload.as_chunks_mut();
    for word in words {
        *word = (u32::from_le_bytes(*word) ^ key).to_le_bytes();
    }
    for (byte, key) in tail.iter_mut().zip(key.to_le_bytes()) {
        *byte ^= key;
    }
}

/// A frame's payload without its mask: where it lies, or else in `room`.
pub fn unmasked<'a>(header: &FrameHeader, payload: &'a [u8], room: &'a mut Buffer) -> &'a [u8] {
    if !header.masked {
        return payload;
    }
    let copy = room.reset(payload.len());
    copy.copy_from_slice(payload);
    toggle(copy, header.crc);
    copy
}
