//! Describes an archive from its headers, without decoding it.

use std::io::{Read, Seek};

use crate::archive::frame::Kind;
use crate::archive::reading::input::Seekable;
use crate::archive::reading::walker::{Frame, Reader};
use crate::archive::{Buffer, Error, mask};
use crate::model::Description;

/// The totals of a file of joined archives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    /// The length of the content.
    pub original_bytes: u64,
    /// The length of the file.
    pub compressed_bytes: u64,
    /// The number of frames that have content.
    pub frames: u64,
    /// The number of archives.
    pub archives: u64,
}

/// Adds up the frames of `input`. With `each`, it also reads their payloads and describes them to it.
pub fn list(
    input: impl Read + Seek,
    mut each: Option<&mut dyn FnMut(Frame, Description)>,
) -> Result<Totals, Error> {
    let (mut reader, mut payload, mut frames) =
        (Reader::buffered(Seekable(input)), Buffer::default(), 0);
    while let Some(frame) = reader.next_frame()? {
        frames += u64::from(frame.header.len > 0);
        let description = match frame.header.kind {
            Kind::Coded(model) if each.is_some() => {
                reader.read_payload(&frame, &mut payload)?;
                if frame.header.masked {
                    mask::toggle(&mut payload, frame.header.crc);
                }
                model
                    .describe(&payload, frame.header.len)
                    .map_err(|fault| frame.blame(fault))?
            }
            _ => reader
                .skip_payload(&frame)
                .map(|()| Description::default())?,
        };
        if let Some(each) = &mut each {
            each(frame, description);
        }
    }
    let (original_bytes, compressed_bytes) = (reader.content_len(), reader.input_len());
    Ok(Totals {
        original_bytes,
        compressed_bytes,
        frames,
        archives: reader.archives(),
    })
}
