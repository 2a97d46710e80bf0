//! Describes archives from their headers, without decoding them.

use std::io::{Read, Seek};

use super::frame::{Needs, prefixed_part};
use super::input::Input;
use super::map::{Map, Summary};
use super::walker::{Frame, Walker};
use crate::archive::far::{self, ReferenceId};
use crate::archive::frame::{FrameHeader, Kind};
use crate::archive::part::Part;
use crate::archive::{Buffer, Error, Options, mask};
use crate::model::Description;
use crate::support::fault::Fault;

/// The totals of a file of joined archives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The length of the content.
    pub original_bytes: u64,
    /// The length of the file.
    pub compressed_bytes: u64,
    /// The number of frames that have content.
    pub frames: u64,
    /// The number of archives.
    pub archives: u64,
    /// The reference that it was made with: the first, if joined archives have several.
    pub reference: Option<ReferenceId>,
    /// The largest window for far repeats, in bytes, or 0. Decompressing may take that much memory.
    pub window_bytes: u64,
}

impl Totals {
    fn new(walker: &Walker, summary: Summary) -> Self {
        Self {
            original_bytes: walker.content_len(),
            compressed_bytes: walker.input_len(),
            frames: summary.frames,
            archives: walker.archives(),
            reference: summary.reference,
            window_bytes: summary.window,
        }
    }
}

/// Adds up the archives of `input`, from their indexes where it can seek to them.
pub fn totals(input: impl Read + Seek, options: &Options) -> Result<Totals, Error> {
    let mut input = Input::seekable(input);
    let mut map = match input.measure().map_err(Error::Read)? {
        Some(len) => Map::with_indexes(&mut input, len, options)?,
        None => Map::new(options),
    };
    while map.grow(&mut input)? {
        map.spans.clear();
    }
    Ok(Totals::new(&map.walker, map.summary))
}

/// Gives `each` every frame of `input` and what its payload says of itself, and adds them up.
pub fn describe(
    input: impl Read + Seek,
    options: &Options,
    each: &mut dyn FnMut(Frame, Description),
) -> Result<Totals, Error> {
    let mut input = Input::seekable(input);
    let mut walker = Walker::new(options);
    let mut summary = Summary::default();
    let mut payload = Buffer::default();
    while let Some(frame) = walker.next_frame(&mut input)? {
        let header = &frame.header;
        payload.clear();
        match header.kind {
            Kind::Raw | Kind::Run | Kind::Metadata(_) => walker.skip_payload(&mut input)?,
            _ => walker.read_payload(&mut input, &mut payload)?,
        }
        let needs = Needs::of(header, &payload).map_err(|fault| frame.blame(fault))?;
        summary.add(&frame, &needs);
        if header.masked {
            mask::toggle(&mut payload, header.crc);
        }
        let description = describe_payload(header, &payload).map_err(|fault| frame.blame(fault))?;
        each(frame, description);
    }
    Ok(Totals::new(&walker, summary))
}

fn describe_payload(header: &FrameHeader, payload: &[u8]) -> Result<Description, Fault> {
    match header.kind {
        Kind::Coded(model) => model.describe(payload, header.len),
        Kind::Primed | Kind::ChainStart | Kind::ChainLink => {
            describe_part(&prefixed_part(header, payload)?)
        }
        Kind::Far => {
            let literals = far::Payload::parse(payload, header.len)?.literals;
            let mut all = Description {
                detail: format!("{} bytes copied", header.len - literals.len),
                ..Description::default()
            };
            for part in literals.parts() {
                let one = describe_part(&part)?;
                all.detail.extend(["; ", &one.detail]);
                all.tables.extend(one.tables);
                all.columns.extend(one.columns);
            }
            Ok(all)
        }
        _ => Ok(Description::default()),
    }
}

/// The detail begins with the part's kind.
fn describe_part(part: &Part) -> Result<Description, Fault> {
    let mut description = part.describe()?;
    let detail = format!("{} {}", part.name(), description.detail);
    description.detail = detail.trim_end().to_owned();
    Ok(description)
}
