//! Walks the frames of joined archives, and checks from their headers that none is lost, repeated
//! or moved. If its input fails, a call can be made again, and goes on where it stopped.

use super::input::Source;
use crate::archive::frame::{
    ARCHIVE_HEADER, FrameHeader, Kind, MAGIC, MAX_CHAIN_LEN, MAX_HEADER_LEN, NoHeader,
};
use crate::archive::{Buffer, Error, Options, Tally};
use crate::support::fault::{Fault, ensure};

/// Unless padding is allowed, no more zeros than this are read just to name them in the error.
const MOST_ZEROS_NAMED: u64 = 16 << 20;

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
    let found = FOREIGN.iter().find(|(magic, _)| bytes.starts_with(magic));
    found.map(|&(_, name)| name)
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
    /// The number of its archive, from 1.
    pub(crate) archive: u64,
    /// The content of the earlier frames of its chain.
    pub(crate) chain_len: usize,
}

impl Frame {
    /// Places a fault in this frame.
    pub fn blame(&self, fault: Fault) -> Error {
        Error::in_frame(fault, self.at)
    }

    /// Where its content ends.
    pub(crate) fn end(&self) -> u64 {
        self.start + self.header.len as u64
    }

    /// Whether it belongs to a chain that may go on to the byte at `position`.
    pub(crate) fn may_chain_to(&self, position: u64) -> bool {
        let chain_start = self.start - self.chain_len as u64;
        self.header.kind.is_chained() && position.saturating_sub(chain_start) < MAX_CHAIN_LEN as u64
    }
}

/// What a [`Walker`] has come to.
pub enum Step {
    /// A frame. The caller takes or skips its payload before the next step.
    Frame(Frame),
    /// An archive's header or its end marker.
    Marker,
    /// The end of the input, after a whole archive.
    End,
}

#[derive(Clone, Copy)]
enum State {
    /// Before an archive's header.
    Between,
    Open(Open),
    /// Among the zeros that follow the archive which ends at this byte.
    Padding(u64),
    Ended,
}

/// An archive whose end has not been met.
#[derive(Clone, Copy, Default)]
struct Open {
    content: Tally,
    /// The walk began in the middle, so the CRC of `content` means nothing.
    is_partial: bool,
    /// The content of the chain that the last frame with content belongs to, or 0.
    chain_len: usize,
}

impl Open {
    /// Checks that a frame belongs here.
    fn check(&self, header: &FrameHeader) -> Result<(), Fault> {
        if let Kind::Unknown(_) = header.kind {
            return Err(Fault::Unsupported("frame type"));
        }
        let is_in_place = header.offset == self.content.len;
        ensure(is_in_place, "a frame is missing, repeated or out of order")?;
        match header.kind {
            Kind::End => ensure(
                header.crc == self.content.crc || self.is_partial || cfg!(fuzzing),
                "the checksum of the whole content does not match",
            ),
            Kind::ChainLink => ensure(
                self.chain_len > 0 && self.chain_len + header.len <= MAX_CHAIN_LEN,
                "a chain has no start, or is too long",
            ),
            _ => Ok(()),
        }
    }

    fn add(&mut self, header: &FrameHeader) {
        self.content.append(Tally::of(header));
        self.chain_len = match header.kind {
            Kind::ChainStart => header.len,
            Kind::ChainLink | Kind::Metadata(_) => self.chain_len + header.len,
            _ => 0,
        };
    }
}

/// Gives frame after frame. It takes no byte beyond what it gives, and waits for none: the writer
/// of a pipe may be waiting for an answer.
#[derive(Clone)]
pub struct Walker {
    state: State,
    /// The bytes taken from the input, but for those that are `held`.
    at: u64,
    /// The start of a header whose end has not come yet.
    held: [u8; MAX_HEADER_LEN],
    held_len: usize,
    /// What has not been taken of the last frame's payload.
    payload_left: usize,
    content_len: u64,
    archives: u64,
    allows_padding: bool,
    stops_after_one: bool,
}

impl Walker {
    /// A walker at the start of an archive.
    pub fn new(options: &Options) -> Self {
        Self {
            state: State::Between,
            at: 0,
            held: [0; MAX_HEADER_LEN],
            held_len: 0,
            payload_left: 0,
            content_len: 0,
            archives: 0,
            allows_padding: options.allows_padding,
            stops_after_one: false,
        }
    }

    /// Makes it end with the first archive, and leave what follows unread.
    pub fn single_archive(mut self) -> Self {
        self.stops_after_one = true;
        self
    }

    /// Puts it before the frame at byte `at`, which has this `offset` in archive number `archive`.
    pub fn resume(&mut self, archive: u64, at: u64, content_len: u64, offset: u64) {
        self.pass_archive(at, content_len);
        self.archives = archive;
        self.state = State::Open(Open {
            content: Tally {
                len: offset,
                crc: 0,
            },
            is_partial: true,
            chain_len: 0,
        });
    }

    /// Puts it after the current archive, which ends at byte `at`.
    pub fn pass_archive(&mut self, at: u64, content_len: u64) {
        self.state = State::Between;
        self.at = at;
        self.held_len = 0;
        self.payload_left = 0;
        self.content_len = content_len;
    }

    /// The bytes of the input that it has dealt with.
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

    /// The next frame, or `None` where the input ends with an archive.
    pub fn next_frame(&mut self, input: &mut impl Source) -> Result<Option<Frame>, Error> {
        loop {
            match self.step(input)? {
                Step::Frame(frame) => return Ok(Some(frame)),
                Step::Marker => {}
                Step::End => return Ok(None),
            }
        }
    }

    /// Reads one header, and checks that it belongs here.
    pub fn step(&mut self, input: &mut impl Source) -> Result<Step, Error> {
        match self.state {
            State::Between if self.stops_after_one && self.archives > 0 => Ok(Step::End),
            State::Between => self.begin_archive(input),
            State::Open(open) => self.take_frame(open, input),
            State::Padding(end) => self.skip_padding(end, input),
            State::Ended => Ok(Step::End),
        }
    }

    /// Reads an archive's header, unless the input ends after an earlier archive.
    fn begin_archive(&mut self, input: &mut impl Source) -> Result<Step, Error> {
        let at = self.at;
        while self.held_len < ARCHIVE_HEADER.len() {
            let ready = input.fill_buf().map_err(Error::Read)?;
            if self.held_len == 0 && ready.starts_with(&ARCHIVE_HEADER) {
                input.consume(ARCHIVE_HEADER.len());
                return Ok(self.open_archive());
            }
            if self.archives > 0 && self.held_len == 0 && ready.first() == Some(&0) {
                self.state = State::Padding(at);
                return self.skip_padding(at, input);
            }
            let count = self.hold(ready, ARCHIVE_HEADER.len());
            if count == 0 {
                break;
            }
            input.consume(count);
        }
        let bytes = &self.held[..self.held_len];
        if bytes == ARCHIVE_HEADER {
            Ok(self.open_archive())
        } else if bytes.is_empty() && self.archives > 0 {
            self.state = State::Ended;
            Ok(Step::End)
        } else if MAGIC.starts_with(bytes) {
            Err(self.truncated())
        } else if bytes.starts_with(&MAGIC) {
            let what = "format version";
            Err(Error::Unsupported { at, what })
        } else if self.archives > 0 {
            let only_zeros = false;
            Err(Error::TrailingData { at, only_zeros })
        } else {
            let format = foreign_format(bytes);
            Err(Error::NotAnArchive { format })
        }
    }

    /// Takes in an archive's header.
    fn open_archive(&mut self) -> Step {
        self.at += ARCHIVE_HEADER.len() as u64;
        self.held_len = 0;
        self.archives += 1;
        self.state = State::Open(Open::default());
        Step::Marker
    }

    /// Reads the zeros after the archive that ends at byte `at`.
    fn skip_padding(&mut self, at: u64, input: &mut impl Source) -> Result<Step, Error> {
        while self.allows_padding || self.at - at < MOST_ZEROS_NAMED {
            let ready = input.fill_buf().map_err(Error::Read)?;
            if ready.iter().any(|&byte| byte != 0) {
                let only_zeros = false;
                return Err(Error::TrailingData { at, only_zeros });
            }
            let count = ready.len();
            if count == 0 {
                break;
            }
            input.consume(count);
            self.at += count as u64;
        }
        if !self.allows_padding {
            let only_zeros = true;
            return Err(Error::TrailingData { at, only_zeros });
        }
        self.state = State::Ended;
        Ok(Step::End)
    }

    fn take_frame(&mut self, mut open: Open, input: &mut impl Source) -> Result<Step, Error> {
        let at = self.at;
        let header = self.read_header(input)?;
        let frame = Frame {
            header,
            at,
            start: self.content_len,
            archive: self.archives,
            chain_len: if header.kind == Kind::ChainLink {
                open.chain_len
            } else {
                0
            },
        };
        open.check(&header).map_err(|fault| frame.blame(fault))?;
        if header.kind == Kind::End {
            self.state = State::Between;
            return Ok(Step::Marker);
        }
        let content_len = self.content_len.checked_add(header.len as u64);
        let too_long = || frame.blame(Fault::Corrupt("the content is too long to count"));
        self.content_len = content_len.ok_or_else(too_long)?;
        open.add(&header);
        self.state = if header.sole {
            State::Between
        } else {
            State::Open(open)
        };
        self.payload_left = header.payload_len;
        Ok(Step::Frame(frame))
    }

    fn read_header(&mut self, input: &mut impl Source) -> Result<FrameHeader, Error> {
        loop {
            let taken = self.held_len;
            let ready = input.fill_buf().map_err(Error::Read)?;
            let mut count = 0;
            // A header that is surely whole is read where it lies, which saves waiting for a copy.
            let bytes = if taken == 0 && ready.len() >= MAX_HEADER_LEN {
                ready
            } else {
                count = self.hold(ready, MAX_HEADER_LEN);
                &self.held[..self.held_len]
            };
            match FrameHeader::parse(bytes) {
                Ok(header) => {
                    input.consume(header.encoded_len() - taken);
                    self.at += header.encoded_len() as u64;
                    self.held_len = 0;
                    return Ok(header);
                }
                Err(NoHeader::Invalid(cause)) => return Err(Error::Corrupt { at: self.at, cause }),
                Err(NoHeader::Incomplete) if count == 0 => return Err(self.truncated()),
                Err(NoHeader::Incomplete) => input.consume(count),
            }
        }
    }

    /// Adds some of `ready` to the bytes that are held, up to `limit` in all. Gives how many.
    fn hold(&mut self, ready: &[u8], limit: usize) -> usize {
        let count = ready.len().min(limit - self.held_len);
        self.held[self.held_len..][..count].copy_from_slice(&ready[..count]);
        self.held_len += count;
        count
    }

    fn truncated(&self) -> Error {
        let at = self.at + self.held_len as u64;
        Error::Truncated { at }
    }

    fn advance(&mut self, count: usize) {
        self.at += count as u64;
        self.payload_left -= count;
    }

    /// Appends what is left of the last frame's payload to `out`.
    pub fn read_payload(&mut self, input: &mut impl Source, out: &mut Buffer) -> Result<(), Error> {
        self.read_part_of_payload(input, usize::MAX, out)
    }

    /// Appends up to `most` bytes of the last frame's payload to `out`.
    pub fn read_part_of_payload(
        &mut self,
        input: &mut impl Source,
        most: usize,
        out: &mut Buffer,
    ) -> Result<(), Error> {
        let start = out.len();
        let end = start + self.payload_left.min(most);
        out.reserve(end);
        let result = out.fill_up(input, end);
        self.advance(out.len() - start);
        result.map_err(Error::Read)?;
        if out.len() < end {
            return Err(self.truncated());
        }
        Ok(())
    }

    /// Passes over what is left of the last frame's payload.
    pub fn skip_payload(&mut self, input: &mut impl Source) -> Result<(), Error> {
        // A jump can pass the end unnoticed, so the last byte is always read.
        let jumped = input.jump(self.payload_left.saturating_sub(1));
        self.advance(jumped);
        while self.payload_left > 0 {
            let ready = input.fill_buf().map_err(Error::Read)?;
            let count = ready.len().min(self.payload_left);
            if count == 0 {
                let at = self.at.saturating_sub(input.overshoot().unwrap_or(0));
                return Err(Error::Truncated { at });
            }
            input.consume(count);
            self.advance(count);
        }
        Ok(())
    }

    /// The last frame's payload, where it lies.
    pub fn borrow_payload<'a>(&mut self, input: &mut &'a [u8]) -> Result<&'a [u8], Error> {
        let all = *input;
        self.skip_payload(input)?;
        Ok(&all[..all.len() - input.len()])
    }
}
