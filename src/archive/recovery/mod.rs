//! Salvages the intact frames of a damaged archive.
//!
//! Where the bytes stop making sense, it scans for the next frame header. Masking keeps those out
//! of payloads, so whatever it finds belongs to this archive, and its offset says how much was lost
//! on the way.

mod ahead;
mod links;
mod salvage;

use std::io::{Read, Seek, Write};

use super::frame::{ARCHIVE_HEADER, FrameHeader, Kind, MAGIC, MAX_HEADER_LEN, SYNC};
use super::reading::foreign_format;
use super::{Buffer, Error, Options, Tally, mask};
use crate::model::MAX_FRAME_LEN;
use ahead::Ahead;
use links::LinkedDecoder;
use salvage::Salvage;
pub use salvage::{Damage, Recovered};

/// The most content that is taken to have been cut out cleanly. A forged offset must not fill a
/// disk with zeros.
const MAX_UNEXPLAINED_HOLE: u64 = 1 << 30;
/// The most content that a byte of an archive can stand for: a run frame of the greatest length
/// takes 17.
const MAX_EXPANSION: u64 = MAX_FRAME_LEN as u64 / 16;
/// Lost frames are taken to be longer than their content by at most this, and an eighth of it.
const HEADER_SLACK: u64 = 64;

/// Writes every intact frame of `input` at its place and zeros for the lost ones, and tells what
/// was wrong.
///
/// A frame is also lost if it needs bytes of a lost one. It seeks only to put in a frame that comes
/// late, and leaves that out if `output` refuses. Damage is an error only if there is no trace of
/// an archive.
///
/// ```
/// use anscomp::{Damage, Options};
///
/// let mut archive = anscomp::compress_with(b"left|right", &Options::new().frame_size(5))?;
/// archive[20] ^= 1;
/// let mut content = std::io::Cursor::new(Vec::new());
/// let recovered = anscomp::recover(&archive[..], &mut content, &Options::new())?;
/// assert_eq!(recovered.damage, [Damage::Lost(0..5)]);
/// assert_eq!(content.get_ref(), b"\0\0\0\0\0right");
/// # Ok::<(), anscomp::Error>(())
/// ```
pub fn recover(
    input: impl Read,
    output: impl Write + Seek,
    options: &Options,
) -> Result<Recovered, Error> {
    let mut recovery = Recovery {
        ahead: Ahead::new(input),
        output: Salvage::new(output, options),
        decoder: LinkedDecoder::new(options),
        content: Buffer::default(),
        open: None,
        explained: 0,
        failed_until: 0,
        skipped_only_zeros: true,
    };
    let format = foreign_format(recovery.ahead.peek(MAX_HEADER_LEN)?);
    while recovery.step()? {}
    if recovery.explained == 0 {
        return Err(Error::NotAnArchive { format });
    }
    let is_padded = options.allows_padding && recovery.skipped_only_zeros;
    if recovery.open.is_some() || !is_padded {
        recovery.abandon_archive();
    }
    recovery.decoder.finish()?;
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
    ahead: Ahead<R>,
    output: Salvage<'a, W>,
    decoder: LinkedDecoder<'a>,
    content: Buffer,
    open: Option<Open>,
    /// The input before this byte belongs to headers and frames that have been dealt with.
    explained: u64,
    /// Where the payloads that failed to decode end.
    failed_until: u64,
    /// Whether all that it has passed over since `explained` is zeros.
    skipped_only_zeros: bool,
}

impl<R: Read, W: Write + Seek> Recovery<'_, R, W> {
    /// Deals with the header that the input ahead begins with, or moves on to where one might.
    /// False at the end.
    fn step(&mut self) -> Result<bool, Error> {
        let is_due = self.open.is_none() && self.ahead.at == self.explained;
        let bytes = self.ahead.peek(ARCHIVE_HEADER.len() + MAX_HEADER_LEN)?;
        // Payloads may hold the magic number, but never with a first frame's header after it.
        let begins_archive = bytes.strip_prefix(&ARCHIVE_HEADER).is_some_and(|rest| {
            is_due || FrameHeader::parse(rest).is_ok_and(|header| header.offset == 0)
        });
        if bytes.is_empty() {
            return Ok(false);
        } else if begins_archive {
            self.abandon_archive();
            self.open = Some(Open::default());
            self.decoder.begin_archive();
            self.ahead.advance(ARCHIVE_HEADER.len());
            self.explained = self.ahead.at;
        } else if let Ok(header) = FrameHeader::parse(bytes) {
            self.take_frame(&header)?;
        } else {
            let distance = memchr::memchr2(MAGIC[0], SYNC[0], &bytes[1..])
                .map_or(bytes.len(), |index| index + 1);
            self.skipped_only_zeros &= bytes[..distance].iter().all(|&byte| byte == 0);
            self.ahead.advance(distance);
        }
        Ok(true)
    }

    /// The bytes passed over since the last frame.
    fn skipped(&self) -> u64 {
        self.ahead.at.saturating_sub(self.explained)
    }

    /// Nothing more of the current archive will come.
    fn abandon_archive(&mut self) {
        if self.open.take().is_some() || self.skipped() > 0 {
            self.output.report(Damage::Unplaced(self.output.len()));
        }
    }

    fn take_frame(&mut self, header: &FrameHeader) -> Result<(), Error> {
        self.output.allow_try(header.len)?;
        let at = self.ahead.at;
        let expected = self.open.map_or(0, |open| open.content.len);
        let is_late = header.offset < expected && at == self.explained;
        let is_elsewhere = self.open.is_none() || (header.offset < expected && !is_late);
        let is_intact = self.decode(header, is_elsewhere)?;
        self.skipped_only_zeros = is_intact;
        if !is_intact && header.offset != expected {
            // It may be a stray copy of a header. If it is not, the next frame's offset tells of
            // its loss.
            self.ahead.advance(header.encoded_len());
            return Ok(());
        }
        if is_late {
            self.output
                .report_corrupt(at, "a frame is repeated or out of order");
            self.output
                .fill_in(expected - header.offset, &self.content)?;
        } else {
            let mut open = self.place(header)?;
            match header.kind {
                Kind::End if !open.has_hole && header.crc != open.content.crc => {
                    self.output
                        .report_corrupt(at, "the checksum of the whole content does not match");
                }
                _ if is_intact => self.output.write(&self.content)?,
                _ if header.len > 0 => self.output.lose(header.len as u64)?,
                _ => self
                    .output
                    .report_corrupt(at, "a frame without content is damaged"),
            }
            open.content.append(Tally::of(header));
            self.open = (!header.sole && header.kind != Kind::End).then_some(open);
        }
        self.explained = at + header.frame_len() as u64;
        // Bytes may have been cut from a payload that failed, so the scan goes through it.
        self.ahead
            .advance(header.encoded_len() + if is_intact { header.payload_len } else { 0 });
        Ok(())
    }

    /// Decodes the frame that the input ahead begins with into `content`, and says whether it is
    /// intact.
    fn decode(&mut self, header: &FrameHeader, is_elsewhere: bool) -> Result<bool, Error> {
        let at = self.ahead.at;
        let frame = self.ahead.peek(header.frame_len())?;
        let payload = frame.get(header.encoded_len()..header.frame_len());
        // A frame inside a failed one is tried only if no third is inside it, which keeps the time
        // linear.
        let is_worth_trying =
            |payload: &&[u8]| at >= self.failed_until || !mask::holds_header(payload);
        let is_intact = match payload.filter(is_worth_trying) {
            Some(payload) => {
                let content = self.content.reset(header.len);
                self.decoder
                    .decode(header, payload, is_elsewhere, content)?
            }
            None => false,
        };
        if !is_intact {
            self.failed_until = self.failed_until.max(at + header.frame_len() as u64);
        }
        Ok(is_intact)
    }

    /// Brings the output up to where a frame belongs, and gives its archive.
    fn place(&mut self, header: &FrameHeader) -> Result<Open, Error> {
        let skipped = self.skipped();
        let continued = self.open.filter(|open| header.offset >= open.content.len);
        if continued.is_none() {
            self.output
                .report_corrupt(self.explained, "an archive's header is damaged or missing");
        }
        let mut open = continued.unwrap_or_default();
        let is_unplaced = continued.is_none() && self.open.is_some();
        let hole = header.offset - open.content.len;
        let most_lost = skipped.saturating_mul(MAX_EXPANSION);
        let is_credible = hole <= most_lost.saturating_add(MAX_UNEXPLAINED_HOLE);
        // More was skipped than the lost frames can have taken, so whole archives may have gone
        // with them.
        let slack = if hole == 0 {
            ARCHIVE_HEADER.len() as u64
        } else {
            HEADER_SLACK + hole / 8
        };
        if is_unplaced || !is_credible || skipped > hole.saturating_add(slack) {
            self.output.report(Damage::Unplaced(self.output.len()));
        } else if hole == 0 && skipped > 0 && continued.is_some() {
            self.output
                .report_corrupt(self.explained, "stray bytes lie between two frames");
        }
        if is_credible {
            self.output.lose(hole)?;
        }
        open.content.len = header.offset;
        open.has_hole |= hole > 0;
        Ok(open)
    }
}
