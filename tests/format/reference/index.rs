//! `docs/format/index.md`. The frames before an index decide its bytes, so a reader makes them and
//! compares.

use super::{Result, require};

pub const KIND: u8 = 56;
pub const SIGNATURE: &[u8] = b"ANSindex";
const LEAST_STRIDE: u64 = 1 << 16;
const MAX_SPANS: usize = 1 << 17;

/// What an index knows of a frame.
pub struct Entry {
    pub offset: u64,
    pub is_link: bool,
    pub extent: Extent,
}

/// The size of a frame, or of a span.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    /// With the headers.
    pub stored: u64,
    pub len: u64,
    pub far_literals: u64,
}

/// Checks the payload of a metadata frame of [`KIND`], which follows `frames`.
pub fn check(metadata: &[u8], frames: &[Entry]) -> Result<()> {
    let is_index = metadata.starts_with(SIGNATURE);
    require(!is_index || metadata == payload(frames), "index")
}

/// "The payload".
pub fn payload(frames: &[Entry]) -> Vec<u8> {
    let mut stride = LEAST_STRIDE;
    while spans(frames, stride).len() > MAX_SPANS {
        stride *= 2;
    }
    let mut payload = SIGNATURE.to_vec();
    let with_content = frames.iter().filter(|frame| frame.extent.len > 0);
    push_varint(&mut payload, with_content.count() as u64);
    for span in spans(frames, stride) {
        push_varint(&mut payload, span.stored);
        push_varint(&mut payload, span.len);
        push_varint(&mut payload, span.far_literals);
    }
    let payload_len = payload.len() + size_of::<u32>();
    payload.extend((payload_len as u32).to_le_bytes());
    payload
}

/// "Spans".
fn spans(frames: &[Entry], stride: u64) -> Vec<Extent> {
    let mut spans = Vec::new();
    let mut span = Extent::default();
    let mut start = 0;
    for frame in frames {
        if frame.extent.len > 0 && !frame.is_link && frame.offset / stride > start / stride {
            spans.push(span);
            span = Extent::default();
            start = frame.offset;
        }
        span.stored += frame.extent.stored;
        span.len += frame.extent.len;
        span.far_literals += frame.extent.far_literals;
    }
    spans.push(span);
    spans
}

fn push_varint(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 128 {
        bytes.push(value as u8 | 128);
        value >>= 7;
    }
    bytes.push(value as u8);
}
