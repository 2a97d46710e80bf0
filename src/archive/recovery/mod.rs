//! Salvages the intact frames of a damaged archive.
//!
//! Where the bytes stop making sense, it scans for the next frame header. Masking keeps those out of payloads, so
//! whatever it finds belongs to this archive, and its offset says how much was lost on the way.

pub mod salvage;

use std::io::{Read, Seek, Write};

use crate::archive::frame::{ARCHIVE_HEADER, FrameHeader, Kind, MAGIC, MAX_HEADER_LEN, SYNC};
use crate::archive::reading::frame::FrameDecoder;
use crate::archive::reading::walker::foreign_format;
use crate::archive::recovery::salvage::{Damage, Salvage};
use crate::archive::{Buffer, Error, Options, Tally, mask};
use crate::model::MAX_FRAME_LEN;

/// The most content that is taken to have been cut out cleanly. A forged offset must not fill a disk with zeros.
const MAX_UNEXPLAINED_HOLE: u64 = 1 << 30;
/// The most content that a byte of an archive can stand for: a run frame of the greatest length takes 17.
const MAX_EXPANSION: u64 = MAX_FRAME_LEN as u64 / 16;
const READ_AHEAD: usize = 64 << 10;

/// Writes every intact frame of `input` at its place and zeros for the lost ones. Gives the length and the damage.
///
/// It seeks only to put in a frame that comes late, and leaves that out if `output` refuses. Damage is an error only
/// if there is no trace of an archive.
pub fn recover(
    input: impl Read,
    output: impl Write + Seek,
    options: &Options,
) -> Result<(u64, Vec<Damage>), Error> {
    let mut recovery = Recovery {
        window: Window {
            input,
            bytes: Vec::new(),
            start: 0,
            at: 0,
        },
        output: Salvage::new(output, options),
        decoder: FrameDecoder::new(options),
        content: Buffer::default(),
        open: None,
        explained: 0,
        failed_until: 0,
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

struct Recovery<'a, R, W> {
    window: Window<R>,
    output: Salvage<'a, W>,
    decoder: FrameDecoder,
    content: Buffer,
    open: Option<Open>,
    /// The input before this byte belongs to headers and frames that have been dealt with.
    explained: u64,
    /// Where the payloads that failed to decode end.
    failed_until: u64,
}

impl<R: Read, W: Write + Seek> Recovery<'_, R, W> {
    /// Deals with the header that the window begins with, or moves on to where one might. False at the end.
    fn step(&mut self) -> Result<bool, Error> {
        let is_due = self.open.is_none() && self.window.at == self.explained;
        let bytes = self.window.peek(ARCHIVE_HEADER.len() + MAX_HEADER_LEN)?;
        // Payloads may hold the magic number, but never with a first frame's header after it.
        let begins_archive = bytes.strip_prefix(&ARCHIVE_HEADER).is_some_and(|rest| {
            is_due || FrameHeader::parse(rest).is_ok_and(|header| header.offset == 0)
        });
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
            let distance = memchr::memchr2(MAGIC[0], SYNC[0], &bytes[1..])
                .map_or(bytes.len(), |index| index + 1);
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
            self.output.report(Damage::Unplaced(self.output.len()));
        }
    }

    fn take_frame(&mut self, header: &FrameHeader) -> Result<(), Error> {
        self.output.allow_try(header.len)?;
        let (at, is_intact) = (self.window.at, self.decode(header)?);
        let expected = self.open.map_or(0, |open| open.content.len);
        if !is_intact && header.offset != expected {
            // It may be a stray copy of a header. If it is not, the next frame's offset tells of its loss.
            self.window.advance(header.encoded_len());
            return Ok(());
        }
        if header.offset < expected && at == self.explained {
            self.output
                .report(Damage::Other(at, "a frame is repeated or out of order"));
            self.output
                .fill_in(expected - header.offset, &self.content)?;
        } else {
            let mut open = self.place(header)?;
            match header.kind {
                Kind::End if !open.has_hole && header.crc != open.content.crc => {
                    self.output.report(Damage::Other(
                        at,
                        "the checksum of the whole content does not match",
                    ));
                }
                _ if is_intact => self.output.write(&self.content)?,
                _ if header.len > 0 => self.output.lose(header.len as u64)?,
                _ => self
                    .output
                    .report(Damage::Other(at, "a frame without content is damaged")),
            }
            open.content.append(Tally::of(header));
            self.open = (!header.sole && header.kind != Kind::End).then_some(open);
        }
        self.explained = at + (header.encoded_len() + header.payload_len) as u64;
        // Bytes may have been cut from a payload that failed, so the scan goes through it.
        self.window
            .advance(header.encoded_len() + if is_intact { header.payload_len } else { 0 });
        Ok(())
    }

    /// Decodes the frame that the window begins with into `content`, and says whether it is intact.
    fn decode(&mut self, header: &FrameHeader) -> Result<bool, Error> {
        let (at, span) = (
            self.window.at,
            header.encoded_len()..header.encoded_len() + header.payload_len,
        );
        let is_intact = self
            .window
            .peek(span.end)?
            .get(span.clone())
            .is_some_and(|payload| {
                // A frame inside a failed one is tried only if no third is inside it, which keeps the time linear.
                (at >= self.failed_until || !mask::holds_header(payload))
                    && self
                        .decoder
                        .decode(header, payload, self.content.reset(header.len))
                        .is_ok()
            });
        if !is_intact {
            self.failed_until = self.failed_until.max(at + span.end as u64);
        }
        Ok(is_intact)
    }

    /// Brings the output up to where a frame belongs, and gives its archive.
    fn place(&mut self, header: &FrameHeader) -> Result<Open, Error> {
        let skipped = self.skipped();
        let continued = self.open.filter(|open| header.offset >= open.content.len);
        if continued.is_none() {
            self.output.report(Damage::Other(
                self.explained,
                "an archive's header is damaged or missing",
            ));
        }
        let (mut open, unplaced) = (
            continued.unwrap_or_default(),
            continued.is_none() && self.open.is_some(),
        );
        let hole = header.offset - open.content.len;
        let is_credible = hole
            <= skipped
                .saturating_mul(MAX_EXPANSION)
                .saturating_add(MAX_UNEXPLAINED_HOLE);
        // More was skipped than the lost frames can have taken, so whole archives may have gone with them.
        let slack = if hole == 0 {
            ARCHIVE_HEADER.len() as u64
        } else {
            64 + hole / 8
        };
        if unplaced || !is_credible || skipped > hole.saturating_add(slack) {
            self.output.report(Damage::Unplaced(self.output.len()));
        } else if hole == 0 && skipped > 0 && continued.is_some() {
            self.output.report(Damage::Other(
                self.explained,
                "stray bytes lie between two frames",
            ));
        }
        if is_credible {
            self.output.lose(hole)?;
        }
        open.content.len = header.offset;
        open.has_hole |= hole > 0;
        Ok(open)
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
            self.input
                .by_ref()
                .take(wanted)
                .read_to_end(&mut self.bytes)
                .map_err(Error::Read)?;
        }
        Ok(&self.bytes[self.start..])
    }

    fn advance(&mut self, len: usize) {
        self.start += len;
        self.at += len as u64;
    }
}
