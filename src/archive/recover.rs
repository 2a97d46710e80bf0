//! Salvages the intact frames of a damaged archive.
//!
//! Where the bytes stop making sense, it scans for the next frame header. Masking keeps those out of payloads, so
//! whatever it finds belongs to this archive, and its offset says how much was lost on the way.

use std::io::{self, Read, Write};
use std::ops::Range;

use super::decode::FrameDecoder;
use super::frame::{ARCHIVE_HEADER, FrameHeader, Kind, MAGIC, MAX_HEADER_LEN, SYNC};
use super::reader::foreign_format;
use super::{Buffer, Error, Options, Tally, mask};
use crate::model::MAX_FRAME_LEN;

/// The most content that is taken to have been cut out cleanly. A forged offset must not fill a disk with zeros.
const MAX_UNEXPLAINED_HOLE: u64 = 1 << 30;
/// The most content that a byte of an archive can stand for: a run frame of the greatest length takes 17.
const MAX_EXPANSION: u64 = MAX_FRAME_LEN as u64 / 16;
const READ_AHEAD: usize = 64 << 10;

/// Something that recovery found wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Damage {
    /// These bytes of the output are zeros that stand for lost content.
    Lost(Range<u64>),
    /// Content of unknown length may be missing at this byte of the output.
    Unplaced(u64),
    /// The input is damaged at this byte, in the way that the text names.
    Other(u64, &'static str),
}

/// Writes every intact frame of `input` at its place and zeros for the lost ones, and gives the length written.
///
/// Damage goes to `report`, in order. It is an error only if there is no trace of an archive.
pub fn recover(
    input: impl Read,
    output: impl Write,
    options: &Options,
    report: impl FnMut(Damage),
) -> Result<u64, Error> {
    let mut recovery = Recovery {
        window: Window { input, bytes: Vec::new(), start: 0, at: 0 },
        output: Output { output, options, report, len: 0, lost: 0 },
        decoder: FrameDecoder::new(options),
        content: Buffer::default(),
        open: None,
        explained: 0,
    };
    let format = foreign_format(recovery.window.peek(MAX_HEADER_LEN)?);
    while recovery.step()? {}
    if recovery.explained == 0 {
        return Err(Error::NotAnArchive { format });
    }
    recovery.abandon_archive();
    recovery.output.finish()
}

/// An archive whose end has not been met.
#[derive(Clone, Copy, Default)]
struct Open {
    content: Tally,
    /// The header of a frame was lost, so the CRC of `content` means nothing.
    has_hole: bool,
}

struct Recovery<'a, R, W, F> {
    window: Window<R>,
    output: Output<'a, W, F>,
    decoder: FrameDecoder,
    content: Buffer,
    open: Option<Open>,
    /// The input before this byte belongs to headers and frames that have been dealt with.
    explained: u64,
}

impl<R: Read, W: Write, F: FnMut(Damage)> Recovery<'_, R, W, F> {
    /// Deals with the header that the window begins with, or moves on to where one might. False at the end.
    fn step(&mut self) -> Result<bool, Error> {
        let is_due = self.open.is_none() && self.window.at == self.explained;
        let bytes = self.window.peek(ARCHIVE_HEADER.len() + MAX_HEADER_LEN)?;
        // Payloads may hold the magic number, but never with a first frame's header after it.
        let begins_archive = bytes
            .strip_prefix(&ARCHIVE_HEADER)
            .is_some_and(|rest| is_due || FrameHeader::parse(rest).is_ok_and(|header| header.offset == 0));
        if bytes.is_empty() {
            return Ok(false);
        } else if begins_archive {
            self.abandon_archive();
            self.open = Some(Open::default());
            self.window.advance(ARCHIVE_HEADER.len());
            self.explained = self.window.at;
        } else if let Ok(header) = FrameHeader::parse(bytes) {
            self.take_frame(&header)?;
        } else {
            let distance = memchr::memchr2(MAGIC[0], SYNC[0], &bytes[1..]).map_or(bytes.len(), |index| index + 1);
            self.window.advance(distance);
        }
        Ok(true)
    }

    /// The bytes passed over since the last frame.
    fn skipped(&self) -> u64 {
        self.window.at.saturating_sub(self.explained)
    }

    /// Nothing more of the current archive will come.
    fn abandon_archive(&mut self) {
        if self.open.take().is_some() || self.skipped() > 0 {
            self.output.report(Damage::Unplaced(self.output.len));
        }
    }

    fn take_frame(&mut self, header: &FrameHeader) -> Result<(), Error> {
        let (at, overlaps) = (self.window.at, self.window.at < self.explained);
        let open = self.place(header)?;
        self.window.advance(header.encoded_len());
        self.explained = self.window.at + header.payload_len as u64;
        let Some(mut open) = open else {
            self.output.report(Damage::Other(at, "a frame is repeated or out of order, and is left out"));
            return Ok(());
        };
        if header.kind == Kind::End {
            if !open.has_hole && header.crc != open.content.crc {
                self.output.report(Damage::Other(at, "the checksum of the whole content does not match"));
            }
            self.open = None;
            return Ok(());
        }

        self.output.options.check_output(self.output.len + header.len as u64)?;
        // A frame that begins inside a failed one is tried only if no third begins inside it, which keeps time linear.
        let payload = self.window.peek(header.payload_len)?.get(..header.payload_len);
        let payload = payload.filter(|payload| !(overlaps && mask::holds_header(payload)));
        let content = self.content.reset(header.len);
        if payload.is_some_and(|payload| self.decoder.decode(header, payload, content).is_ok()) {
            self.output.write(content)?;
            self.window.advance(header.payload_len);
        } else if header.len > 0 {
            // Bytes may have been cut from the payload, so the scan goes through it.
            self.output.lose(header.len as u64)?;
        } else {
            self.output.report(Damage::Other(at, "a metadata frame is damaged"));
        }
        open.content.append(Tally::of(header));
        self.open = (!header.sole).then_some(open);
        Ok(())
    }

    /// Brings the output up to where a frame belongs, and gives its archive; `None` if that place has been passed.
    fn place(&mut self, header: &FrameHeader) -> Result<Option<Open>, Error> {
        let skipped = self.skipped();
        let mut unplaced = false;
        let mut open = match self.open {
            Some(open) if header.offset >= open.content.len => open,
            Some(_) if self.window.at == self.explained => return Ok(None),
            unfinished => {
                unplaced = unfinished.is_some();
                self.output.report(Damage::Other(self.explained, "an archive's header is damaged or missing"));
                Open::default()
            }
        };
        let hole = header.offset - open.content.len;
        let is_credible = hole <= skipped.saturating_mul(MAX_EXPANSION).saturating_add(MAX_UNEXPLAINED_HOLE);
        // More was skipped than the lost frames can have taken, so whole archives may have gone with them.
        let slack = if hole == 0 { ARCHIVE_HEADER.len() as u64 } else { 64 + hole / 8 };
        if unplaced || !is_credible || skipped > hole.saturating_add(slack) {
            self.output.report(Damage::Unplaced(self.output.len));
        } else if hole == 0 && skipped > 0 && self.open.is_some() {
            self.output.report(Damage::Other(self.explained, "stray bytes lie between two frames"));
        }
        if is_credible {
            self.output.lose(hole)?;
        }
        open.content.len = header.offset;
        open.has_hole |= hole > 0;
        Ok(Some(open))
    }
}

/// The input from the byte in question on.
struct Window<R> {
    input: R,
    bytes: Vec<u8>,
    start: usize,
    /// The position in the input of `bytes[start]`.
    at: u64,
}

impl<R: Read> Window<R> {
    /// The bytes ahead: at least `len`, unless the input ends.
    fn peek(&mut self, len: usize) -> Result<&[u8], Error> {
        let held = self.bytes.len() - self.start;
        if held < len {
            if self.start >= held {
                self.bytes.drain(..self.start);
                self.start = 0;
            }
            let wanted = (len - held + READ_AHEAD) as u64;
            self.input.by_ref().take(wanted).read_to_end(&mut self.bytes).map_err(Error::Read)?;
        }
        Ok(&self.bytes[self.start..])
    }

    fn advance(&mut self, len: usize) {
        self.start += len;
        self.at += len as u64;
    }
}

/// The recovered content, and the account of it, in which neighbouring losses are joined.
struct Output<'a, W, F> {
    output: W,
    options: &'a Options,
    report: F,
    len: u64,
    /// The zeros at the end that have yet to be reported.
    lost: u64,
}

impl<W: Write, F: FnMut(Damage)> Output<'_, W, F> {
    fn write(&mut self, content: &[u8]) -> Result<(), Error> {
        self.report_loss();
        self.len += content.len() as u64;
        self.output.write_all(content).map_err(Error::Write)
    }

    fn lose(&mut self, len: u64) -> Result<(), Error> {
        self.options.check_output(self.len.saturating_add(len))?;
        self.len += len;
        self.lost += len;
        io::copy(&mut io::repeat(0).take(len), &mut self.output).map(drop).map_err(Error::Write)
    }

    fn report(&mut self, damage: Damage) {
        self.report_loss();
        (self.report)(damage);
    }

    fn report_loss(&mut self) {
        if self.lost > 0 {
            (self.report)(Damage::Lost(self.len - std::mem::take(&mut self.lost)..self.len));
        }
    }

    fn finish(mut self) -> Result<u64, Error> {
        self.report_loss();
        self.output.flush().map_err(Error::Write)?;
        Ok(self.len)
    }
}
