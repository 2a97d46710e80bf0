//! Where the frames of joined archives are: from their indexes, or else by hopping over headers.
//!
//! Indexes are found from the end of the input, but the map grows from its start. An index is used
//! only when the walk arrives at the archive that it claims to describe.

use std::io::Read;

use super::frame::Needs;
use super::input::Input;
use super::walker::{Frame, Step, Walker};
use crate::archive::far::{MAX_HEAD_LEN, ReferenceId};
use crate::archive::frame::{FrameHeader, Kind, MAX_HEADER_LEN};
use crate::archive::index::{self, INDEX, Index, LEAST_STRIDE_BITS, Place, TRAILER_LEN};
use crate::archive::{Buffer, Error, Options};

/// The first read from the end of an archive. It holds the index of up to about 400 frames.
const TAIL_LEN: u64 = 4 << 10;

/// Neighbouring frames of one archive. Decoding can begin at the first, which is no chain's link.
#[derive(Clone, Copy)]
pub struct Span {
    /// The number of its archive, and where that archive's content begins.
    pub archive: u64,
    pub archive_start: u64,
    /// Literals count from the start of the archive, and the rest from that of the input.
    pub start: Place,
    pub end: Place,
}

impl Span {
    /// A walker before its first frame.
    pub fn walker(&self, options: &Options) -> Walker {
        let mut walker = Walker::new(options);
        let Place { at, content, .. } = self.start;
        walker.resume(self.archive, at, content, content - self.archive_start);
        walker
    }
}

/// An index, and where its archive begins and ends by its account.
struct Hint {
    index: Index,
    start: u64,
    end: u64,
}

/// What the frames so far say of the input as a whole.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// The number of frames that have content.
    pub frames: u64,
    /// The first reference that a frame names, and the largest window.
    pub reference: Option<ReferenceId>,
    pub window: u64,
}

impl Summary {
    pub fn add(&mut self, frame: &Frame, needs: &Needs) {
        self.frames += u64::from(frame.header.len > 0);
        self.reference = self.reference.or(needs.reference);
        self.window = self.window.max(needs.window());
    }
}

pub struct Map {
    pub spans: Vec<Span>,
    pub summary: Summary,
    /// Where the spans end.
    pub walker: Walker,
    /// The indexes of archives that the walk has not come to, the last first.
    hints: Vec<Hint>,
    pub has_used_index: bool,
    is_complete: bool,
    head: Buffer,
}

impl Map {
    /// A map that uses no index.
    pub fn new(options: &Options) -> Self {
        Self {
            spans: Vec::new(),
            summary: Summary::default(),
            walker: Walker::new(options),
            hints: Vec::new(),
            has_used_index: false,
            is_complete: false,
            head: Buffer::default(),
        }
    }

    /// A map with the indexes that can be found from the end of an input of `len` bytes.
    pub fn with_indexes(
        input: &mut Input<impl Read>,
        len: u64,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut map = Self::new(options);
        let mut end = len;
        while let Some(hint) = find_index(input, end)? {
            end = hint.start;
            map.hints.push(hint);
        }
        Ok(map)
    }

    /// The span that has the content's byte at `position`, or `None` if the content ends before.
    pub fn span_at(
        &mut self,
        input: &mut Input<impl Read>,
        position: u64,
    ) -> Result<Option<Span>, Error> {
        while self.walker.content_len() <= position && self.grow(input)? {}
        let place = self
            .spans
            .partition_point(|span| span.end.content <= position);
        Ok(self.spans.get(place).copied())
    }

    /// The span that has an archive's literal with this number, among those so far.
    pub fn span_of_literal(&self, archive: u64, literal: u64) -> Option<Span> {
        let is_before = |span: &Span| (span.archive, span.end.literals) <= (archive, literal);
        let span = self.spans.get(self.spans.partition_point(is_before))?;
        (span.archive == archive).then_some(*span)
    }

    /// Takes in one more header, or an archive that has an index. False at the end of the input.
    ///
    /// An error leaves the map as it was.
    pub fn grow(&mut self, input: &mut Input<impl Read>) -> Result<bool, Error> {
        if self.is_complete {
            return Ok(false);
        }
        let mut walker = self.walker.clone();
        let at = walker.input_len();
        input.seek_to(at).map_err(Error::Read)?;
        match walker.step(input)? {
            Step::Frame(frame) => {
                let needs = self.pass_payload(&frame, &mut walker, input)?;
                self.add_frame(&frame, &needs);
            }
            Step::Marker => {
                while self.hints.pop_if(|hint| hint.start < at).is_some() {}
                let begins_archive = walker.archives() > self.walker.archives();
                if begins_archive && self.hints.last().is_some_and(|hint| hint.start == at) {
                    self.try_index(&mut walker, input)?;
                }
            }
            Step::End => self.is_complete = true,
        }
        self.walker = walker;
        Ok(!self.is_complete)
    }

    /// Skips a payload, but for what says what its frame needs. Damage there is for decoding to
    /// find.
    fn pass_payload(
        &mut self,
        frame: &Frame,
        walker: &mut Walker,
        input: &mut Input<impl Read>,
    ) -> Result<Needs, Error> {
        let needs = self.read_needs(frame, walker, input)?;
        walker.skip_payload(input)?;
        Ok(needs)
    }

    fn read_needs(
        &mut self,
        frame: &Frame,
        walker: &mut Walker,
        input: &mut Input<impl Read>,
    ) -> Result<Needs, Error> {
        self.head.clear();
        if matches!(frame.header.kind, Kind::Far | Kind::Primed) {
            walker.read_part_of_payload(input, MAX_HEAD_LEN, &mut self.head)?;
        }
        Ok(Needs::of(&frame.header, &self.head).unwrap_or_default())
    }

    fn add_frame(&mut self, frame: &Frame, needs: &Needs) {
        self.summary.add(frame, needs);
        let archive_start = frame.start - frame.header.offset;
        let last = self
            .spans
            .last_mut()
            .filter(|span| span.archive == frame.archive);
        let start = Place {
            at: frame.at,
            content: frame.start,
            literals: last.as_ref().map_or(0, |span| span.end.literals),
        };
        let literals = needs
            .far
            .map_or(0, |head| head.literals_before + head.literals_len as u64);
        let end = Place {
            at: frame.at + frame.header.frame_len() as u64,
            content: frame.end(),
            literals: start.literals.max(literals),
        };
        let goes_on = |span: &&mut Span| {
            let offset = span.start.content - archive_start;
            !index::begins_span(&frame.header, offset, LEAST_STRIDE_BITS)
        };
        match last.filter(goes_on) {
            Some(span) => span.end = end,
            None => self.spans.push(Span {
                archive: frame.archive,
                archive_start,
                start,
                end,
            }),
        }
    }

    /// Moves `walker` from an archive's first frame to its end, if the next hint passes for its
    /// index.
    fn try_index(
        &mut self,
        walker: &mut Walker,
        input: &mut Input<impl Read>,
    ) -> Result<(), Error> {
        let Some(hint) = self.hints.pop() else {
            return Ok(());
        };
        let archive_start = walker.content_len();
        let content_len = hint.index.ends.last().map_or(0, |end| end.content);
        let Some(content_end) = archive_start.checked_add(content_len) else {
            return Ok(());
        };
        let in_input = |place: Place| Place {
            at: hint.start + place.at,
            content: archive_start + place.content,
            literals: place.literals,
        };
        let first_end = in_input(hint.index.ends[0]);
        let Some(summary) = self.walk_first_span(walker.clone(), first_end, input)? else {
            return Ok(());
        };

        let frames = self.summary.frames.saturating_add(hint.index.frames);
        self.summary = Summary { frames, ..summary };
        let mut start = in_input(Place::FIRST);
        for end in hint.index.ends.iter().copied().map(in_input) {
            self.spans.push(Span {
                archive: walker.archives(),
                archive_start,
                start,
                end,
            });
            start = end;
        }
        walker.pass_archive(hint.end, content_end);
        self.has_used_index = true;
        Ok(())
    }

    /// Gives the summary with that span's frames, unless they do not end at `end`.
    fn walk_first_span(
        &mut self,
        mut walker: Walker,
        end: Place,
        input: &mut Input<impl Read>,
    ) -> Result<Option<Summary>, Error> {
        let mut summary = self.summary;
        loop {
            let frame = match walker.step(input) {
                Ok(Step::Frame(frame)) if !frame.header.sole => frame,
                Err(error @ Error::Read(_)) => return Err(error),
                _ => return Ok(None),
            };
            summary.add(&frame, &self.read_needs(&frame, &mut walker, input)?);
            let frame_end = frame.at + frame.header.frame_len() as u64;
            if frame_end >= end.at {
                let fits = frame_end == end.at && frame.end() == end.content;
                return Ok(fits.then_some(summary));
            }
            walker.skip_payload(input)?;
        }
    }
}

/// The `len` bytes that end at `end`, or `None` if the input does not have them.
fn read_before(
    input: &mut Input<impl Read>,
    end: u64,
    len: usize,
) -> Result<Option<Buffer>, Error> {
    let Some(start) = end.checked_sub(len as u64) else {
        return Ok(None);
    };
    let mut bytes = Buffer::default();
    bytes.reserve(len);
    input.seek_to(start).map_err(Error::Read)?;
    bytes.fill_up(input, len).map_err(Error::Read)?;
    Ok(Some(bytes).filter(|bytes| bytes.len() == len))
}

/// The index of the archive that ends at byte `end`, if it has an intact one.
fn find_index(input: &mut Input<impl Read>, end: u64) -> Result<Option<Hint>, Error> {
    let tail = read_before(input, end, end.min(TAIL_LEN) as usize)?;
    let Some((marker, mut header)) = tail.and_then(|tail| parse_tail(&tail)) else {
        return Ok(None);
    };
    let frame_end = end - marker.encoded_len() as u64;
    let Some(frame) = read_before(input, frame_end, header.frame_len())? else {
        return Ok(None);
    };
    let payload = &frame[header.encoded_len()..];
    header.crc = crc32fast::hash(payload);
    let is_intact = FrameHeader::parse(&frame).is_ok_and(|found| {
        let crc = if cfg!(fuzzing) { found.crc } else { header.crc };
        found == FrameHeader { crc, ..header }
    });
    let hint = Index::parse(payload)
        .filter(|_| is_intact)
        .and_then(|index| {
            let last = index
                .ends
                .last()
                .filter(|last| last.content == marker.offset)?;
            let start = (frame_end - frame.len() as u64).checked_sub(last.at)?;
            Some(Hint { index, start, end })
        });
    Ok(hint)
}

/// The end marker that `tail` ends with, and the header that an index before it must have, but for
/// its CRC.
fn parse_tail(tail: &[u8]) -> Option<(FrameHeader, FrameHeader)> {
    let marker = (1..=MAX_HEADER_LEN.min(tail.len())).find_map(|len| {
        let header = FrameHeader::parse(&tail[tail.len() - len..]).ok()?;
        (header.kind == Kind::End && header.encoded_len() == len).then_some(header)
    })?;
    let trailer = tail[..tail.len() - marker.encoded_len()].last_chunk::<TRAILER_LEN>()?;
    let payload_len = u32::from_le_bytes(*trailer) as usize;
    let header = FrameHeader::new(INDEX, marker.offset, 0, payload_len, 0);
    (payload_len <= index::MAX_PAYLOAD_LEN).then_some((marker, header))
}
