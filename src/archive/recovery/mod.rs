//! Salvages the intact frames of a damaged archive.
//!
//! Where the bytes stop making sense, it scans for the next frame header. Masking keeps those out
//! of payloads, so whatever it finds is this archive's, or a stray that the damage has put there.
//! The offset of one of its own says how much was lost on the way.
//!
//! | Module | Job |
//! |---|---|
//! | [`ahead`], [`salvage`] | The input; the output, and the account of what it lacks |
//! | [`links`] | Decode a frame with what is left of those that it needs |
//! | [`rows`], [`strays`] | Tell which frames are strays; keep those that may fill a loss |

mod ahead;
mod links;
mod rows;
mod salvage;
mod strays;

use std::io::{Read, Seek, Write};

use super::frame::{ARCHIVE_HEADER, FrameHeader, Kind, MAGIC, MAX_HEADER_LEN, SYNC};
use super::reading::foreign_format;
use super::{Buffer, Error, Options, Tally, mask};
use crate::model::MAX_FRAME_LEN;
use ahead::Ahead;
use links::LinkedDecoder;
use rows::{MAX_STRAY_LEN, Verdict};
use salvage::Salvage;
pub use salvage::{Damage, Recovered};
use strays::{Held, Strays};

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
/// an archive. A frame that needs a newer release, another reference or more memory is lost, and
/// the report says why. The last two are errors if no other frame decodes.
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
        verdict: Verdict::default(),
        strays: Strays::default(),
        last_stray_end: None,
        explained: 0,
        failed_until: 0,
        skipped_only_zeros: true,
    };
    let start = recovery.ahead.peek(MAX_HEADER_LEN)?;
    let format = foreign_format(start);
    let if_no_frame = other_version(start, 0).unwrap_or(Error::NotAnArchive { format });
    while recovery.step()? {}
    recovery.decoder.finish()?;
    if recovery.explained == 0 {
        return Err(if_no_frame);
    }
    let is_padded = options.allows_padding && recovery.skipped_only_zeros;
    if recovery.open.is_some() || !is_padded {
        recovery.abandon_archive();
    }
    recovery.output.finish()
}

/// The error for `bytes`, which lie at byte `at`, if they begin an archive of another version.
fn other_version(bytes: &[u8], at: u64) -> Option<Error> {
    let header = bytes.get(..ARCHIVE_HEADER.len())?;
    let what = "format version";
    (header.starts_with(&MAGIC) && header != ARCHIVE_HEADER)
        .then_some(Error::Unsupported { at, what })
}

fn ends_archive(header: &FrameHeader) -> bool {
    header.sole || header.kind == Kind::End
}

/// An archive whose end has not been met.
#[derive(Clone, Copy, Default)]
struct Open {
    content: Tally,
    /// The header of a frame was lost, so the CRC of `content` means nothing.
    has_hole: bool,
    /// The header of the last frame that went to its place.
    last: Option<FrameHeader>,
}

struct Recovery<'a, R, W> {
    ahead: Ahead<R>,
    output: Salvage<'a, W>,
    decoder: LinkedDecoder<'a>,
    content: Buffer,
    open: Option<Open>,
    verdict: Verdict,
    strays: Strays,
    /// Where the last stray frame ends, so that a row of them is reported once.
    last_stray_end: Option<u64>,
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
        let at = self.ahead.at;
        let is_due = self.open.is_none() && at == self.explained;
        let bytes = self.ahead.peek(ARCHIVE_HEADER.len() + MAX_HEADER_LEN)?;
        // Payloads may hold the magic number, but never with a first frame's header after it.
        let begins_archive = bytes.strip_prefix(&ARCHIVE_HEADER).is_some_and(|rest| {
            is_due || FrameHeader::parse(rest).is_ok_and(|header| header.offset == 0)
        });
        if bytes.is_empty() {
            return Ok(false);
        } else if begins_archive {
            self.take_archive_header()?;
        } else if let Ok(header) = FrameHeader::parse(bytes) {
            self.take_frame(&header)?;
        } else {
            if let Some(error) = other_version(bytes, at).filter(|_| is_due) {
                self.output.report_obstacle(&error, at);
            }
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

    /// The offset that the next frame should have.
    fn expected(&self) -> u64 {
        self.open.map_or(0, |open| open.content.len)
    }

    /// Whether the input ahead begins with a stray. Only a misfit can begin a row of those.
    fn is_stray(&mut self, is_misfit: bool) -> Result<bool, Error> {
        let at = self.ahead.at;
        if is_misfit && at >= self.verdict.until {
            let open = self.open.unwrap_or_default();
            self.verdict =
                rows::judge(&mut self.ahead, open.content.len, open.last, self.explained)?;
        }
        Ok(self.verdict.are_strays && at < self.verdict.until)
    }

    fn take_archive_header(&mut self) -> Result<(), Error> {
        if !self.is_stray(self.open.is_some())? {
            self.abandon_archive();
            self.open = Some(Open::default());
            self.strays = Strays::default();
            self.decoder.begin_archive();
            self.explained = self.ahead.at + ARCHIVE_HEADER.len() as u64;
        }
        self.ahead.advance(ARCHIVE_HEADER.len());
        Ok(())
    }

    fn take_frame(&mut self, header: &FrameHeader) -> Result<(), Error> {
        let at = self.ahead.at;
        let follows_last = at == self.explained;
        let is_late = follows_last && header.offset < self.expected();
        // Few such frames could be held, so one that comes early goes to its place at once.
        let is_long = follows_last && header.frame_len() > MAX_STRAY_LEN;
        let is_misfit = header.offset != self.expected() && !is_long;
        if is_late || self.is_stray(is_misfit)? {
            return self.take_stray(header);
        }
        while let Some(held) = self.strays.take_before(header.offset) {
            self.place_held(&held, header.offset)?;
        }
        let is_elsewhere = self.open.is_none() || header.offset < self.expected();
        let is_intact = self.decode(header, is_elsewhere)?;
        self.skipped_only_zeros = is_intact;
        if !is_intact && header.offset != self.expected() {
            // It may be a stray copy of a header. If it is not, the next frame's offset tells of
            // its loss.
            self.ahead.advance(header.encoded_len());
            return Ok(());
        }
        let open = self.place(header)?;
        match header.kind {
            Kind::End if !open.has_hole && header.crc != open.content.crc => {
                self.output
                    .report_corrupt(at, "the checksum of the whole content does not match");
            }
            _ if is_intact => self.output.write(&self.content)?,
            _ if header.len > 0 => {
                self.strays.note_lost(header);
                self.output.lose(header.len as u64)?;
            }
            // It has been reported as unsupported.
            Kind::Unknown(_) => {}
            _ => self
                .output
                .report_corrupt(at, "a frame without content is damaged"),
        }
        self.pass(open, header);
        self.explained = at + header.frame_len() as u64;
        if is_intact {
            self.ahead.advance(header.frame_len());
            return Ok(());
        }
        if self.is_followed_on(header)? {
            // The payload has kept its length, so no frame within it is in its place.
            self.verdict = Verdict {
                are_strays: true,
                until: self.explained,
            };
        }
        // Bytes may have been cut from a payload that failed, so the scan goes through it.
        self.ahead.advance(header.encoded_len());
        Ok(())
    }

    /// Moves the archive on, past a frame that has gone to its place.
    fn pass(&mut self, mut open: Open, header: &FrameHeader) {
        open.content.append(Tally::of(header));
        open.last = Some(*header);
        self.open = Some(open);
        if ends_archive(header) {
            self.open = None;
            self.strays = Strays::default();
        }
    }

    /// Whether what should follow the frame ahead lies just where that frame ends.
    fn is_followed_on(&mut self, header: &FrameHeader) -> Result<bool, Error> {
        let bytes = self.ahead.peek(header.frame_len() + MAX_HEADER_LEN)?;
        let end = header.offset + header.len as u64;
        Ok(match bytes.get(header.frame_len()..) {
            Some(rest) if header.sole => rest.is_empty() || rest.starts_with(&ARCHIVE_HEADER),
            Some(rest) => FrameHeader::parse(rest).is_ok_and(|next| next.offset == end),
            None => false,
        })
    }

    /// Passes a frame that is out of its place. It may fill a loss, but it moves nothing else.
    fn take_stray(&mut self, header: &FrameHeader) -> Result<(), Error> {
        let at = self.ahead.at;
        let end = at + header.frame_len() as u64;
        if self.last_stray_end.replace(end) != Some(at) {
            self.output
                .report_corrupt(at, "a frame is repeated or out of order");
        }
        if header.len > 0 && !header.sole {
            if header.offset < self.expected() {
                self.place_late(header)?;
            } else {
                self.hold(header)?;
            }
        }
        if at == self.explained {
            self.explained = end;
        }
        self.skipped_only_zeros = false;
        self.ahead.advance(header.encoded_len());
        Ok(())
    }

    /// A needless frame is not decoded, since that would disturb the history and the chain.
    fn place_late(&mut self, header: &FrameHeader) -> Result<(), Error> {
        let distance = self.expected() - header.offset;
        let is_needed = self.output.zeros_around(distance, header.len).is_some();
        if is_needed && !self.strays.is_foreign(header) && self.decode(header, false)? {
            self.output.fill_in(distance, &self.content)?;
        }
        Ok(())
    }

    fn hold(&mut self, header: &FrameHeader) -> Result<(), Error> {
        let at = self.ahead.at;
        let frame = self.ahead.peek(header.frame_len())?;
        let payload = frame.get(header.encoded_len()..header.frame_len());
        // A payload with a header in it has been cut short.
        if let Some(payload) = payload.filter(|payload| !mask::holds_header(payload)) {
            self.strays.hold(header, payload, at);
        }
        Ok(())
    }

    /// Writes a frame that came early, if it lies in the gap before the offset `next`.
    fn place_held(&mut self, held: &Held, next: u64) -> Result<(), Error> {
        let header = &held.header;
        let fits = header.offset + header.len as u64 <= next;
        let hole = header.offset.checked_sub(self.expected());
        let Some(hole) = hole.filter(|&hole| fits && hole <= MAX_UNEXPLAINED_HOLE) else {
            return Ok(());
        };
        self.output.allow_try(header.len)?;
        let is_elsewhere = self.open.is_none();
        let content = self.content.reset(header.len);
        let result = self
            .decoder
            .decode(header, &held.payload, held.at, is_elsewhere, content);
        if let Err(error) = result {
            self.output.report_obstacle(&error, held.at);
            return Ok(());
        }
        self.output.lose(hole)?;
        self.output.write(&self.content)?;
        let mut open = self.open.unwrap_or_default();
        open.content.len = header.offset;
        open.has_hole |= hole > 0;
        self.pass(open, header);
        // The skipped bytes stood where this frame and those around it belong.
        self.explained = self.ahead.at;
        Ok(())
    }

    /// Decodes the frame that the input ahead begins with into `content`, and says whether it is
    /// intact.
    fn decode(&mut self, header: &FrameHeader, is_elsewhere: bool) -> Result<bool, Error> {
        self.output.allow_try(header.len)?;
        let at = self.ahead.at;
        let frame = self.ahead.peek(header.frame_len())?;
        let payload = frame.get(header.encoded_len()..header.frame_len());
        // A frame inside a failed one is tried only if no third is inside it, which keeps the time
        // linear.
        let is_worth_trying =
            |payload: &&[u8]| at >= self.failed_until || !mask::holds_header(payload);
        let is_intact = payload.filter(is_worth_trying).is_some_and(|payload| {
            let content = self.content.reset(header.len);
            self.decoder
                .decode(header, payload, at, is_elsewhere, content)
                .inspect_err(|error| self.output.report_obstacle(error, at))
                .is_ok()
        });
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
        if is_unplaced {
            self.strays = Strays::default();
        }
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
