//! Walks the frames of joined archives, and checks from their headers that none is lost, repeated or moved.

use std::io::{self, BufRead, BufReader, Read};

use crate::archive::buffer::read_fully;
use crate::archive::frame::{ARCHIVE_HEADER, FrameHeader, Kind, MAGIC, MAX_HEADER_LEN, NoHeader};
use crate::archive::reading::input::Source;
use crate::archive::{Buffer, Error, Tally};
use crate::support::fault::{Fault, ensure};

/// Enough for a few small frames. Long payloads bypass the buffer, and a hop over one reads no more than this.
const READ_AHEAD: usize = 4096;

/// The first bytes of the formats that are most often given to the wrong tool.
const FOREIGN: [(&[u8], &str); 7] = [
    (b"\x1F\x8B", "gzip"),
    (b"\xFD7zXZ", "xz"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    (b"BZh", "bzip2"),
    (b"\x04\x22\x4D\x18", "lz4"),
    (b"PK\x03\x04", "zip"),
    (b"7z\xBC\xAF\x27", "7z"),
];

/// The name of the other format that `bytes` begin as.
pub fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    FOREIGN
        .iter()
        .find(|(magic, _)| bytes.starts_with(magic))
        .map(|&(_, name)| name)
}

/// A frame's header and its place.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// Never an end marker's, nor of an unknown kind.
    pub header: FrameHeader,
    /// Where the header begins in the input.
    pub at: u64,
    /// Where the content begins in that of all the joined archives.
    pub start: u64,
}

impl Frame {
    /// Places a fault in this frame.
    pub fn blame(&self, fault: Fault) -> Error {
        Error::in_frame(fault, self.at)
    }
}

/// What a [`Reader`] has come to.
pub enum Step {
    /// A frame. The caller takes or skips its payload before the next step.
    Frame(Frame),
    /// An archive's header or its end marker.
    Marker,
    /// The end of the input, after a whole archive.
    End,
}

/// Gives frame after frame.
pub struct Reader<R> {
    input: R,
    /// The bytes taken from the input.
    at: u64,
    /// The content so far of the archive being read; `None` between archives.
    open: Option<Tally>,
    content_len: u64,
    archives: u64,
    pub allows_padding: bool,
}

impl<R: BufRead> Reader<R> {
    /// The next frame, or `None` where the input ends with an archive.
    pub fn next_frame(&mut self) -> Result<Option<Frame>, Error> {
        loop {
            match self.step()? {
                Step::Frame(frame) => return Ok(Some(frame)),
                Step::Marker => {}
                Step::End => return Ok(None),
            }
        }
    }

    /// Reads one header, and checks that it belongs here.
    pub fn step(&mut self) -> Result<Step, Error> {
        let Some(mut content) = self.open else {
            return self.begin_archive();
        };
        let frame = Frame {
            at: self.at,
            start: self.content_len,
            header: self.read_header()?,
        };
        check_place(&frame.header, content).map_err(|fault| frame.blame(fault))?;
        if frame.header.kind == Kind::End {
            self.open = None;
            return Ok(Step::Marker);
        }
        content.append(Tally::of(&frame.header));
        self.open = (!frame.header.sole).then_some(content);
        self.content_len += frame.header.len as u64;
        Ok(Step::Frame(frame))
    }

    /// Reads an archive's header, unless the input ends after an earlier archive.
    fn begin_archive(&mut self) -> Result<Step, Error> {
        let (at, mut bytes) = (self.at, [0; ARCHIVE_HEADER.len()]);
        let count = read_fully(&mut self.input, &mut bytes).map_err(Error::Read)?;
        let bytes = &bytes[..count];
        self.at += count as u64;
        if bytes == ARCHIVE_HEADER {
            self.archives += 1;
            self.open = Some(Tally::default());
            Ok(Step::Marker)
        } else if count == 0 && self.archives > 0 {
            Ok(Step::End)
        } else if MAGIC.starts_with(bytes) {
            Err(Error::Truncated { at: self.at })
        } else if bytes.starts_with(&MAGIC) {
            Err(Error::Unsupported {
                at,
                what: "format version",
            })
        } else if self.archives > 0 {
            let only_zeros = bytes.iter().all(|&byte| byte == 0) && self.skip_zeros()?;
            if only_zeros && self.allows_padding {
                return Ok(Step::End);
            }
            Err(Error::TrailingData { at, only_zeros })
        } else {
            Err(Error::NotAnArchive {
                format: foreign_format(bytes),
            })
        }
    }

    /// Passes over zeros, and says whether the input ends with them.
    fn skip_zeros(&mut self) -> Result<bool, Error> {
        for byte in self.input.by_ref().bytes() {
            if byte.map_err(Error::Read)? != 0 {
                return Ok(false);
            }
            self.at += 1;
        }
        Ok(true)
    }

    /// Takes no byte beyond the header, and waits for none: the writer of a pipe may be waiting for an answer.
    fn read_header(&mut self) -> Result<FrameHeader, Error> {
        let (mut bytes, mut held) = ([0; MAX_HEADER_LEN], 0);
        loop {
            let ready = match self.input.fill_buf() {
                Ok([]) => {
                    return Err(Error::Truncated {
                        at: self.at + held as u64,
                    });
                }
                Ok(ready) => ready,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::Read(error)),
            };
            let count = ready.len().min(MAX_HEADER_LEN - held);
            bytes[held..][..count].copy_from_slice(&ready[..count]);
            match FrameHeader::parse(&bytes[..held + count]) {
                Ok(header) => {
                    self.input.consume(header.encoded_len() - held);
                    self.at += header.encoded_len() as u64;
                    return Ok(header);
                }
                Err(NoHeader::Invalid(cause)) => return Err(Error::Corrupt { at: self.at, cause }),
                Err(NoHeader::Incomplete) => self.input.consume(count),
            }
            held += count;
        }
    }

    /// Replaces the content of `out` with the payload of the frame just given.
    pub fn read_payload(&mut self, frame: &Frame, out: &mut Buffer) -> Result<(), Error> {
        let count = read_fully(&mut self.input, out.reset(frame.header.payload_len))
            .map_err(Error::Read)?;
        self.advance(count, frame)
    }

    /// Notes that `count` bytes of a payload were there, which must be all of it.
    fn advance(&mut self, count: usize, frame: &Frame) -> Result<(), Error> {
        self.at += count as u64;
        if count == frame.header.payload_len {
            Ok(())
        } else {
            Err(Error::Truncated { at: self.at })
        }
    }
}

impl<R> Reader<R> {
    /// A reader at the start of an archive.
    pub fn new(input: R) -> Self {
        Self {
            input,
            at: 0,
            open: None,
            content_len: 0,
            archives: 0,
            allows_padding: false,
        }
    }

    /// A reader at the same place, which takes what comes next from `input`.
    pub fn continued_in<I>(&self, input: I) -> Reader<I> {
        Reader {
            input,
            at: self.at,
            open: self.open,
            content_len: self.content_len,
            archives: self.archives,
            allows_padding: self.allows_padding,
        }
    }

    /// The bytes taken from the input so far.
    pub fn input_len(&self) -> u64 {
        self.at
    }

    /// The length of the content of the frames given so far.
    pub fn content_len(&self) -> u64 {
        self.content_len
    }

    /// The number of archives begun so far.
    pub fn archives(&self) -> u64 {
        self.archives
    }
}

impl<'a> Reader<&'a [u8]> {
    /// The payload of the frame just given, where it lies.
    pub fn borrow_payload(&mut self, frame: &Frame) -> Result<&'a [u8], Error> {
        let payload;
        (payload, self.input) = self
            .input
            .split_at(frame.header.payload_len.min(self.input.len()));
        self.advance(payload.len(), frame).map(|()| payload)
    }
}

impl<S: Source> Reader<BufReader<S>> {
    /// A reader at the start of an archive, with a buffer of its own.
    pub fn buffered(input: S) -> Self {
        Self::new(BufReader::with_capacity(READ_AHEAD, input))
    }

    /// Passes over the payload of the frame just given.
    pub fn skip_payload(&mut self, frame: &Frame) -> Result<(), Error> {
        let len = frame.header.payload_len;
        let mut count = len.min(self.input.buffer().len());
        self.input.consume(count);
        // A jump can pass the end unnoticed, so the last byte is always read.
        if len - count > READ_AHEAD && self.input.get_mut().jump(len - count - 1) {
            count = len - 1;
        }
        let mut rest = self.input.by_ref().take((len - count) as u64);
        count += io::copy(&mut rest, &mut io::sink()).map_err(Error::Read)? as usize;
        self.advance(count, frame)
    }

    /// The input.
    pub fn source(&self) -> &S {
        self.input.get_ref()
    }

    /// The input, which has been read a little ahead.
    pub fn source_mut(&mut self) -> &mut S {
        self.input.get_mut()
    }

    /// The input, which has been read a little ahead.
    pub fn into_source(self) -> S {
        self.input.into_inner()
    }
}

/// Checks that a frame belongs after `content`.
fn check_place(header: &FrameHeader, content: Tally) -> Result<(), Fault> {
    if let Kind::Unknown(_) = header.kind {
        return Err(Fault::Unsupported("frame type"));
    }
    ensure(
        header.offset == content.len,
        "a frame is missing, repeated or out of order",
    )?;
    let whole = header.kind != Kind::End || header.crc == content.crc || cfg!(fuzzing);
    ensure(whole, "the checksum of the whole content does not match")
}
