//! The index: a metadata frame that says where an archive's frames are. `docs/format/index.md`
//! specifies it.
//!
//! The frames alone decide every byte of it, so a reader verifies it by making it again.

use super::frame::{ARCHIVE_HEADER, FIRST_METADATA, FrameHeader, Kind};
use super::varint;

/// The kind of its frame.
pub const INDEX: Kind = Kind::Metadata(FIRST_METADATA);
/// Its first bytes, which tell it from other metadata of that kind.
pub const SIGNATURE: &[u8; 8] = b"ANSindex";
/// The bytes of its last field, the payload's length, by which it is found from the end.
pub const TRAILER_LEN: usize = size_of::<u32>();

/// The least stride is 64 KiB: hopping over the headers in less content costs about one read.
pub const LEAST_STRIDE_BITS: u32 = 16;
/// The most spans, which bounds an index to a few megabytes however long its archive is.
const MAX_SPANS: usize = 1 << 17;
/// No index is longer than this.
pub const MAX_PAYLOAD_LEN: usize =
    SIGNATURE.len() + (1 + 3 * MAX_SPANS) * varint::MAX_LEN + TRAILER_LEN;
/// A reader can hop over fewer spans than this in as few reads as an index would take.
const FEWEST_SPANS: usize = 8;

/// A place between two frames, by three measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The compressed bytes before it.
    pub at: u64,
    /// The content before it.
    pub content: u64,
    /// The literals of far frames before it.
    pub literals: u64,
}

impl Place {
    /// The place of an archive's first frame.
    pub const FIRST: Self = Self {
        at: ARCHIVE_HEADER.len() as u64,
        content: 0,
        literals: 0,
    };
}

/// Whether a frame begins a span, if the last span began at the content offset `last`.
pub fn begins_span(header: &FrameHeader, last: u64, stride_bits: u32) -> bool {
    let can_start = header.len > 0 && header.kind != Kind::ChainLink;
    can_start && header.offset >> stride_bits > last >> stride_bits
}

/// Makes the index of the frames that it is shown.
pub struct IndexBuilder {
    stride_bits: u32,
    /// Where each span but the first begins.
    starts: Vec<Place>,
    end: Place,
    frames: u64,
}

impl Default for IndexBuilder {
    fn default() -> Self {
        Self {
            stride_bits: LEAST_STRIDE_BITS,
            starts: Vec::new(),
            end: Place::FIRST,
            frames: 0,
        }
    }
}

impl IndexBuilder {
    /// Takes in the archive's next frame, which has this many literals if it is a far one.
    pub fn add(&mut self, header: &FrameHeader, literals: usize) {
        let last = self.starts.last().map_or(0, |start| start.content);
        if begins_span(header, last, self.stride_bits) {
            self.starts.push(self.end);
        }
        while self.starts.len() >= MAX_SPANS {
            self.double_stride();
        }
        self.frames += u64::from(header.len > 0);
        self.end.at += header.frame_len() as u64;
        self.end.content += header.len as u64;
        self.end.literals += literals as u64;
    }

    fn double_stride(&mut self) {
        self.stride_bits += 1;
        let mut last = 0;
        self.starts.retain(|start| {
            let strides = start.content >> self.stride_bits;
            std::mem::replace(&mut last, strides) < strides
        });
    }

    /// Whether the archive has so many frames that an index is of use.
    pub fn is_worth_writing(&self) -> bool {
        self.starts.len() + 1 >= FEWEST_SPANS
    }

    pub fn payload(&self) -> Vec<u8> {
        let mut payload = SIGNATURE.to_vec();
        varint::put(self.frames, &mut payload);
        let mut start = Place::FIRST;
        for &end in self.starts.iter().chain([&self.end]) {
            varint::put(end.at - start.at, &mut payload);
            varint::put(end.content - start.content, &mut payload);
            varint::put(end.literals - start.literals, &mut payload);
            start = end;
        }
        let len = (payload.len() + TRAILER_LEN) as u32;
        payload.extend(len.to_le_bytes());
        payload
    }
}

/// What an index claims.
pub struct Index {
    /// The number of frames that have content.
    pub frames: u64,
    /// Where each span ends, within the archive. There is at least one.
    pub ends: Vec<Place>,
}

impl Index {
    /// Gives `None` unless `payload` has the form of an index.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let (mut rest, _) = payload
            .strip_prefix(SIGNATURE)?
            .split_last_chunk::<TRAILER_LEN>()?;
        let frames = varint::take(&mut rest).ok()?;
        let mut ends = Vec::new();
        let mut end = Place::FIRST;
        while !rest.is_empty() && ends.len() < MAX_SPANS {
            for measure in [&mut end.at, &mut end.content, &mut end.literals] {
                *measure = measure.checked_add(varint::take(&mut rest).ok()?)?;
            }
            ends.push(end);
        }
        (rest.is_empty() && !ends.is_empty()).then_some(Self { frames, ends })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stride_doubles_to_keep_the_spans_within_their_limit() {
        let len = 1 << LEAST_STRIDE_BITS;
        let mut builder = IndexBuilder::default();
        for count in 1..=MAX_SPANS + 1 {
            let offset = builder.end.content;
            builder.add(&FrameHeader::new(Kind::Run, offset, len, 1, 0), 0);
            if count >= MAX_SPANS {
                let frames_a_span = 1 + count - MAX_SPANS;
                let index = Index::parse(&builder.payload()).unwrap();
                assert_eq!(index.ends.len(), count.div_ceil(frames_a_span));
                assert_eq!(index.ends[0].content, (frames_a_span * len) as u64);
                assert_eq!(index.frames, count as u64);
            }
        }
    }
}
