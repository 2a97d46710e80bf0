//! What is in an archive, without decoding it.

use std::io::{Read, Seek};

use crate::archive::reading::{Frame, list};
use crate::model::Description;
use crate::{Error, Header, Options, Totals};

/// A frame, as its header and the headers in its payload describe it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameInfo {
    /// Where its content begins in that of all the joined archives.
    pub start: u64,
    /// The length of its content, which is 0 for metadata.
    pub original_bytes: u64,
    /// Where it begins in the input.
    pub at: u64,
    /// Its length in the input.
    pub compressed_bytes: u64,
    /// The name of its model, or of its other kind, such as `raw`, `far` or `metadata`.
    pub model: &'static str,
    /// The model's parameters in words, or nothing. The wording may change.
    pub detail: String,
    /// The tables that it describes.
    pub tables: Vec<TableInfo>,
    /// The bytes that each column takes, if it is coded as records.
    pub column_bytes: Vec<u64>,
}

/// The header of a table: what describes the frequencies of a block's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableInfo {
    /// Its encoding.
    pub header: Header,
    /// Its size in bytes, rounded up.
    pub header_bytes: u64,
}

impl FrameInfo {
    fn new(frame: Frame, description: Description) -> Self {
        let table = |(header, bytes): (Header, usize)| TableInfo {
            header,
            header_bytes: bytes as u64,
        };
        Self {
            start: frame.start,
            original_bytes: frame.header.len as u64,
            at: frame.at,
            compressed_bytes: frame.header.frame_len() as u64,
            model: frame.header.kind.name(),
            detail: description.detail,
            tables: description.tables.into_iter().map(table).collect(),
            column_bytes: description
                .columns
                .iter()
                .map(|&bytes| bytes as u64)
                .collect(),
        }
    }
}

/// Adds up the archives of `input`. It verifies no content, and needs no reference.
///
/// An archive with an index takes a few reads. In others it seeks from header to header, or reads
/// where seeking fails. Of the options it heeds only [`Options::allow_padding`].
///
/// ```
/// let archive = anscomp::compress(b"twelve bytes");
/// let totals = anscomp::list(std::io::Cursor::new(archive), &anscomp::Options::new())?;
/// assert_eq!((totals.original_bytes, totals.frames), (12, 1));
/// # Ok::<(), anscomp::Error>(())
/// ```
pub fn list(input: impl Read + Seek, options: &Options) -> Result<Totals, Error> {
    list::totals(input, options)
}

/// As [`list`], and also describes every frame to `each`. For that it reads all the coded ones.
pub fn list_frames(
    input: impl Read + Seek,
    options: &Options,
    mut each: impl FnMut(FrameInfo),
) -> Result<Totals, Error> {
    list::describe(input, options, &mut |frame, description| {
        each(FrameInfo::new(frame, description));
    })
}
