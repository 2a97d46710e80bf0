//! Puts a header before a payload that is coded in place.

use crate::archive::frame::{FrameHeader, Kind};
use crate::archive::mask;

/// A guess at a payload's length, in sixteenths of its content's. If its varint has the wrong
/// length, the payload has to be moved.
const LIKELY_SIXTEENTHS: usize = 7;

/// The content of a frame, and its place in the archive.
#[derive(Clone, Copy)]
pub struct Content<'a> {
    pub bytes: &'a [u8],
    pub crc: u32,
    pub offset: u64,
    pub is_sole: bool,
}

impl<'a> Content<'a> {
    pub fn new(bytes: &'a [u8], offset: u64, is_sole: bool) -> Self {
        Self {
            bytes,
            crc: crc32fast::hash(bytes),
            offset,
            is_sole,
        }
    }
}

/// Appends a frame. `encode` picks its kind, and appends its payload unless the kind is raw.
pub fn put_frame(content: Content, out: &mut Vec<u8>, encode: impl FnOnce(&mut Vec<u8>) -> Kind) {
    let len = content.bytes.len();
    let guess = len * LIKELY_SIXTEENTHS / 16;
    let mut header = FrameHeader::new(Kind::Raw, content.offset, len, guess, content.crc);
    header.sole = content.is_sole;

    let start = out.len();
    let mut body = start + header.encoded_len();
    out.resize(body, 0);
    header.kind = encode(out);
    if header.kind == Kind::Raw {
        header.payload_len = len;
        body = start + header.encoded_len();
        out.resize(body, 0);
        out.extend_from_slice(content.bytes);
    }

    let end = out.len();
    header.payload_len = end - body;
    header.masked = mask::holds_header(&out[body..]);
    if header.masked {
        mask::toggle(&mut out[body..], header.crc);
    }
    if start + header.encoded_len() != body {
        out.resize(end.max(start + header.frame_len()), 0);
        out.copy_within(body..end, start + header.encoded_len());
    }
    // The header is written behind the payload, and moved from there.
    let end = start + header.frame_len();
    out.truncate(end);
    header.write(out);
    out.copy_within(end.., start);
    out.truncate(end);
}
