//! Keeps account of an archive's frames as they are written, and ends it.

use crate::archive::frame::{ARCHIVE_HEADER, FrameHeader, Kind};
use crate::archive::index::{INDEX, IndexBuilder};
use crate::archive::reading::far_head;
use crate::archive::{Tally, mask};

#[derive(Default)]
pub struct Written {
    content: Tally,
    /// It is a sole frame, and so needs no end marker.
    is_sole: bool,
    index: IndexBuilder,
}

impl Written {
    /// The length of the content so far.
    pub fn content_len(&self) -> u64 {
        self.content.len
    }

    /// Takes in the bytes of the chunk that comes next.
    pub fn take_in(&mut self, coded: &[u8]) {
        let mut rest = coded.strip_prefix(&ARCHIVE_HEADER).unwrap_or(coded);
        while !rest.is_empty() {
            let header = FrameHeader::parse(rest).expect("a chunk is coded as whole frames");
            let payload = &rest[header.encoded_len()..header.frame_len()];
            let head = (header.kind == Kind::Far).then(|| far_head(&header, payload));
            let literals = head
                .and_then(Result::ok)
                .map_or(0, |head| head.literals_len);
            self.index.add(&header, literals);
            self.content.append(Tally::of(&header));
            self.is_sole = header.sole;
            rest = &rest[header.frame_len()..];
        }
    }

    /// Appends what the archive still lacks after its last chunk.
    pub fn finish(&self, out: &mut Vec<u8>) {
        if self.content.len == 0 {
            out.extend(ARCHIVE_HEADER);
        }
        if self.index.is_worth_writing() {
            self.put_index(out);
        }
        if !self.is_sole {
            self.content.end_marker().write(out);
        }
    }

    fn put_index(&self, out: &mut Vec<u8>) {
        let payload = self.index.payload();
        // It would need a mask, under which nobody could find it.
        if mask::holds_header(&payload) {
            return;
        }
        let crc = crc32fast::hash(&payload);
        FrameHeader::new(INDEX, self.content.len, 0, payload.len(), crc).write(out);
        out.extend(payload);
    }
}
