//! What can go wrong with an archive, or with the streams that carry it.

use std::io;

use super::far::ReferenceId;
use crate::support::fault::Fault;

/// Why compressing or decompressing failed. Each `at` counts bytes from the start of the compressed
/// input.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input does not begin as an archive does.
    #[error("not an anscomp archive{}", format.map(|name| format!(": it is in {name} format")).unwrap_or_default())]
    #[non_exhaustive]
    NotAnArchive {
        /// The name of the format that it does begin as, if that is a well-known one.
        format: Option<&'static str>,
    },
    /// The input stops before the archive's end.
    #[error("truncated: the input ends at byte {at}, before the archive does")]
    #[non_exhaustive]
    Truncated {
        /// The length of the input.
        at: u64,
    },
    /// The archive breaks a rule of the format.
    #[error("corrupt at byte {at}: {cause}")]
    #[non_exhaustive]
    Corrupt {
        /// Where the frame at fault begins.
        at: u64,
        /// The fault, in words.
        cause: &'static str,
    },
    /// The archive uses something that a later version of the format defines.
    #[error("unsupported {what} at byte {at}: this needs a newer anscomp")]
    #[non_exhaustive]
    Unsupported {
        /// Where the header or frame that uses it begins.
        at: u64,
        /// What kind of thing it is.
        what: &'static str,
    },
    /// An archive is followed by something other than another archive.
    #[error(
        "trailing data at byte {at}, after the end of the archive{}",
        if *only_zeros { ": only zeros follow" } else { "" }
    )]
    #[non_exhaustive]
    TrailingData {
        /// Where the archive ends.
        at: u64,
        /// Whether [`Options::allow_padding`](crate::Options::allow_padding) would accept it.
        only_zeros: bool,
    },
    /// A frame did not decode to its input, with [`Options::verify`](crate::Options::verify).
    #[error("verification failed: the frame at byte {start} does not decode to its input")]
    #[non_exhaustive]
    Verification {
        /// Where the frame's content begins in the input.
        start: u64,
    },
    /// The content is longer than [`Options::max_output`](crate::Options::max_output) allows.
    #[error("the output would exceed the limit of {limit} bytes")]
    #[non_exhaustive]
    OutputLimit {
        /// The limit, in bytes.
        limit: u64,
    },
    /// The slice that was given for the output is too short.
    #[error("the output does not fit in {len} bytes")]
    #[non_exhaustive]
    OutputTooShort {
        /// The length of the slice.
        len: usize,
    },
    /// The archive was made with a reference, and none was given.
    #[error("the archive needs its reference file ({needed})")]
    #[non_exhaustive]
    MissingReference {
        /// What the archive says of its reference.
        needed: ReferenceId,
    },
    /// The archive was made with another reference than the one that was given.
    #[error("wrong reference file: the archive needs one of {needed}, and this has {given}")]
    #[non_exhaustive]
    WrongReference {
        /// What the archive says of its reference.
        needed: ReferenceId,
        /// The same of the one that was given.
        given: ReferenceId,
    },
    /// The window for far repeats, or the reference, is past
    /// [`Options::memory_limit`](crate::Options::memory_limit).
    #[error(
        "the window or the reference needs {} MiB of memory, and {} MiB are left for it",
        needed.div_ceil(1 << 20),
        limit >> 20
    )]
    #[non_exhaustive]
    MemoryLimit {
        /// The memory that it needs, in bytes.
        needed: u64,
        /// The limit, in bytes.
        limit: u64,
    },
    /// The range asked for starts past the end of the content.
    #[error("the range starts at byte {start}, past the end of the content ({len} bytes)")]
    #[non_exhaustive]
    RangePastEnd {
        /// The start of the range.
        start: u64,
        /// The length of the content.
        len: u64,
    },
    /// An option has a value outside its bounds.
    #[error("{rule}")]
    #[non_exhaustive]
    InvalidOption {
        /// The rule that the value breaks, in words.
        rule: &'static str,
    },
    /// Reading the input failed.
    #[error("cannot read")]
    Read(#[source] io::Error),
    /// Writing the output failed, or there is no memory to hold it.
    #[error("cannot write")]
    Write(#[source] io::Error),
}

/// Whether a stream may well succeed if it is called again.
pub fn is_transient(error: &io::Error) -> bool {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    matches!(error.kind(), Interrupted | TimedOut | WouldBlock)
}

impl Error {
    /// Whether reading may well succeed if it is tried again.
    pub(crate) fn is_transient(&self) -> bool {
        matches!(self, Self::Read(cause) if is_transient(cause))
    }

    pub(crate) fn is_interruption(&self) -> bool {
        matches!(self, Self::Read(cause) if cause.kind() == io::ErrorKind::Interrupted)
    }

    /// Places a fault in the frame that begins at byte `at`.
    pub(crate) fn in_frame(fault: Fault, at: u64) -> Self {
        match fault {
            Fault::Corrupt(cause) => Self::Corrupt { at, cause },
            Fault::Unsupported(what) => Self::Unsupported { at, what },
        }
    }
}

/// A stream's own error comes back as it was. Any other can be had from [`io::Error::downcast`].
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Read(cause) | Error::Write(cause) => cause,
            Error::Truncated { .. } => Self::new(io::ErrorKind::UnexpectedEof, error),
            Error::Unsupported { .. } => Self::new(io::ErrorKind::Unsupported, error),
            Error::MemoryLimit { .. } => Self::new(io::ErrorKind::OutOfMemory, error),
            Error::InvalidOption { .. }
            | Error::RangePastEnd { .. }
            | Error::OutputTooShort { .. }
            | Error::MissingReference { .. }
            | Error::WrongReference { .. } => Self::new(io::ErrorKind::InvalidInput, error),
            _ => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}
