//! A second decoder, written from `docs/format.md` and the pages under `docs/format` alone. It is
//! slow and plain, follows their headings and uses their names, and shares no code with the
//! library.

pub mod archive;
pub mod branches;
pub mod brief;
pub mod chains;
pub mod channel;
pub mod far;
pub mod header;
pub mod index;
pub mod input;
pub mod lanes;
pub mod lz;
pub mod naming;
pub mod packing;
pub mod part;
pub mod planes;
pub mod records;
pub mod script;
pub mod short;
pub mod sorted;
pub mod table;

pub use archive::{decode, decode_with};

/// Why an input is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    NotAnArchive,
    Truncated,
    TrailingData,
    MissingReference,
    WrongReference,
    Unsupported(&'static str),
    Corrupt(&'static str),
}

pub type Result<T> = std::result::Result<T, Verdict>;

/// The document's "reject unless".
fn require(condition: bool, otherwise: &'static str) -> Result<()> {
    if condition {
        Ok(())
    } else {
        Err(Verdict::Corrupt(otherwise))
    }
}

/// The same, for checksums and final states. A fuzzer would never get past them, so it skips what
/// the library skips.
fn verify(condition: bool, otherwise: &'static str) -> Result<()> {
    require(condition || cfg!(fuzzing), otherwise)
}
