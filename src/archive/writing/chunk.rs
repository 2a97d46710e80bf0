//! Turns pieces of input into frames.

use crate::archive::frame::{ARCHIVE_HEADER, FrameHeader, Kind};
use crate::archive::reading::frame::FrameDecoder;
use crate::archive::{Buffer, Error, Options, Tally, mask};
use crate::kernel::bytes::is_run;
use crate::plan::{FramePlan, Planner};

/// A piece of the input, and its place there.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    /// The content, which only the last piece may lack.
    pub bytes: &'a [u8],
    /// The length of all the pieces before it.
    pub offset: u64,
    /// No content follows. Every caller says so of the first piece that is not full, so that they all agree.
    pub last: bool,
}

/// What has been written of an archive, or of one piece.
#[derive(Clone, Copy, Debug, Default)]
pub struct Written {
    /// The content of its frames.
    pub content: Tally,
    /// It ends in a sole frame, and so needs no end marker.
    ended: bool,
}

impl Written {
    /// Takes in the piece that comes next.
    pub fn append(&mut self, next: Self) {
        self.content.append(next.content);
        self.ended |= next.ended;
    }

    /// Appends what the archive still lacks after its last piece.
    pub fn finish(self, out: &mut Vec<u8>) {
        if !self.ended {
            self.content.end_marker().write(out);
        }
    }
}

/// Codes pieces, in any order. It keeps only scratch memory from one to the next.
pub struct PieceEncoder {
    planner: Planner,
    plans: Vec<FramePlan>,
    header: Vec<u8>,
    options: Options,
    verifier: Option<FrameDecoder>,
    decoded: Buffer,
}

impl PieceEncoder {
    /// An encoder for options that have been checked.
    pub fn new(options: &Options) -> Self {
        Self {
            planner: Planner::new(options.settings, options.kernel),
            plans: Vec::new(),
            header: Vec::new(),
            options: options.clone(),
            verifier: options.verifies.then(|| FrameDecoder::new(options)),
            decoded: Buffer::default(),
        }
    }

    /// Appends the frames of a piece, after the archive's header if it is the first.
    pub fn encode(&mut self, piece: Piece, out: &mut Vec<u8>) -> Result<Written, Error> {
        let mut written = Written::default();
        if piece.offset == 0 {
            out.extend(ARCHIVE_HEADER);
        }
        if piece.bytes.is_empty() {
            return Ok(written);
        }
        let mut plans = std::mem::take(&mut self.plans);
        self.planner.plan(piece.bytes, &mut plans);
        written.ended = piece.offset == 0 && piece.last && plans.len() == 1;

        let mut rest = piece.bytes;
        for plan in plans.drain(..) {
            let bytes;
            (bytes, rest) = rest.split_at(plan.len);
            // If a guess at the payload's length has the wrong number of digits, the payload has to be moved.
            let (offset, guess) = (piece.offset + written.content.len, bytes.len() * 7 / 16);
            let mut header = FrameHeader::new(
                Kind::Raw,
                offset,
                bytes.len(),
                guess,
                crc32fast::hash(bytes),
            );
            header.sole = written.ended;
            let at = out.len();
            self.encode_frame(header, &plan, bytes, out);
            self.options
                .inject_fault(offset, bytes.len(), &mut out[at..]);
            if !self.passes(&out[at..], bytes) {
                return Err(Error::Verification { start: offset });
            }
            written.content.append(Tally::of(&header));
        }
        self.plans = plans;
        assert!(rest.is_empty(), "a plan covers its whole piece");
        Ok(written)
    }

    /// Whether `frame` decodes to `content`, or verification is off.
    fn passes(&mut self, frame: &[u8], content: &[u8]) -> bool {
        let Some(decoder) = &mut self.verifier else {
            return true;
        };
        FrameHeader::parse(frame).is_ok_and(|header| {
            let payload = &frame[header.encoded_len()..];
            let decoded = self.decoded.reset(header.len);
            decoder.decode(&header, payload, decoded).is_ok() && decoded == content
        })
    }

    /// Appends a frame. The payload is coded in place, behind room for its header.
    fn encode_frame(
        &mut self,
        mut header: FrameHeader,
        plan: &FramePlan,
        bytes: &[u8],
        out: &mut Vec<u8>,
    ) {
        let mut room = out.len()..out.len() + header.encoded_len();
        out.resize(room.end, 0);
        header.kind = if is_run(bytes) {
            Kind::Run
        } else {
            let model = self.planner.encode(plan, bytes, header.crc, out);
            model.map_or(Kind::Raw, Kind::Coded)
        };
        match header.kind {
            Kind::Run => out.push(bytes[0]),
            Kind::Raw => {
                room.end = room.start
                    + FrameHeader {
                        payload_len: bytes.len(),
                        ..header
                    }
                    .encoded_len();
                out.resize(room.end, 0);
                out.extend_from_slice(bytes);
            }
            _ => {}
        }

        let payload = &mut out[room.end..];
        header.payload_len = payload.len();
        header.masked = mask::holds_header(payload);
        if header.masked {
            mask::toggle(payload, header.crc);
        }
        self.header.clear();
        header.write(&mut self.header);
        out.splice(room, self.header.iter().copied());
    }
}
