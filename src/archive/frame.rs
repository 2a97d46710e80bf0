//! The bytes of an archive's header and of a frame's.

use super::varint::{self, NoVarint};
use crate::model::{MAX_FRAME_LEN, Model};
use crate::support::fault::{Fault, ensure};

/// The first bytes of every archive. The high bit keeps it from passing as text.
pub const MAGIC: [u8; 4] = *b"\x89ANS";
/// The magic number and the format's version.
pub const ARCHIVE_HEADER: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], 1];
/// The first bytes of every frame. The first never occurs in UTF-8.
pub const SYNC: [u8; 2] = [0xF9, 0x5A];

/// The most content that the frames of one chain hold together.
pub const MAX_CHAIN_LEN: usize = 256 << 10;

/// The bytes of a header's own checksum.
const CHECK_LEN: usize = 3;
/// The bytes of a header besides its varints: sync, tag, CRC and check.
const FIXED_LEN: usize = SYNC.len() + 1 + size_of::<u32>() + CHECK_LEN;
/// The most bytes that [`FrameHeader::parse`] looks at.
pub const MAX_HEADER_LEN: usize = FIXED_LEN + 3 * varint::MAX_LEN;

// The fields of the tag.
const SOLE: u8 = 0x80;
const MASKED: u8 = 0x40;
const KIND: u8 = 0x3F;

/// The ids from this one up are metadata.
pub const FIRST_METADATA: u8 = 56;

/// What a frame is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The end marker: its offset is the content's length, and its CRC the whole content's.
    End,
    /// The payload is the content.
    Raw,
    /// The payload is one byte, which the content repeats.
    Run,
    /// The payload has literals, and copies from the reference or from earlier frames' literals.
    Far,
    /// The payload's matches may reach into the reference.
    Primed,
    /// The first frame of a chain.
    ChainStart,
    /// The payload's matches may reach into the earlier frames of its chain.
    ChainLink,
    /// The payload is a model's.
    Coded(Model),
    /// No content. Its id is from 56 to 63, and its CRC is the payload's.
    Metadata(u8),
    /// An id that a later version may define.
    Unknown(u8),
}

impl Kind {
    pub(crate) fn id(self) -> u8 {
        match self {
            Self::End => 0,
            Self::Raw => 1,
            Self::Run => 2,
            Self::Far => 3,
            Self::Primed => 4,
            Self::ChainStart => 5,
            Self::ChainLink => 6,
            Self::Coded(model) => model.id(),
            Self::Metadata(id) | Self::Unknown(id) => id,
        }
    }

    pub(crate) fn from_id(id: u8) -> Self {
        match id {
            0 => Self::End,
            1 => Self::Raw,
            2 => Self::Run,
            3 => Self::Far,
            4 => Self::Primed,
            5 => Self::ChainStart,
            6 => Self::ChainLink,
            FIRST_METADATA.. => Self::Metadata(id),
            _ => Model::from_id(id).map_or(Self::Unknown(id), Self::Coded),
        }
    }

    pub(crate) fn is_chained(self) -> bool {
        matches!(self, Self::ChainStart | Self::ChainLink)
    }

    /// Its name in a listing.
    pub fn name(self) -> &'static str {
        match self {
            Self::End => "end",
            Self::Raw => "raw",
            Self::Run => "run",
            Self::Far => "far",
            Self::Primed => "primed",
            Self::ChainStart => "chain",
            Self::ChainLink => "link",
            Self::Coded(model) => model.name(),
            Self::Metadata(_) => "metadata",
            Self::Unknown(_) => "unknown",
        }
    }
}

/// The header of a frame, or an end marker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameHeader {
    /// What the frame is.
    pub kind: Kind,
    /// The frame holds all of its archive's content, and so is its own end marker.
    pub sole: bool,
    /// The payload is masked, since it would otherwise hold something that passes as a header.
    pub masked: bool,
    /// Where the content belongs within that of its archive.
    pub offset: u64,
    /// The length of the content.
    pub len: usize,
    /// The length of the payload, which follows the header.
    pub payload_len: usize,
    /// The CRC-32 of the content.
    pub crc: u32,
}

/// Why bytes are not a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoHeader {
    /// They stop before it could be judged.
    Incomplete,
    /// They break the rule that the text names.
    Invalid(&'static str),
}

impl From<NoVarint> for NoHeader {
    fn from(cause: NoVarint) -> Self {
        match cause {
            NoVarint::Incomplete => Self::Incomplete,
            NoVarint::Invalid => Self::Invalid(DAMAGED),
        }
    }
}

impl FrameHeader {
    /// A header with neither flag.
    pub fn new(kind: Kind, offset: u64, len: usize, payload_len: usize, crc: u32) -> Self {
        Self {
            kind,
            sole: false,
            masked: false,
            offset,
            len,
            payload_len,
            crc,
        }
    }

    /// The number of bytes that [`Self::write`] fills.
    #[inline]
    pub fn encoded_len(&self) -> usize {
        let lengths = match self.kind {
            Kind::End => 0,
            _ => varint::len(self.len as u64) + varint::len(self.payload_len as u64),
        };
        FIXED_LEN + varint::len(self.offset) + lengths
    }

    /// The bytes that the header and its payload take together.
    pub(crate) fn frame_len(&self) -> usize {
        self.encoded_len() + self.payload_len
    }

    /// Appends the header to `out`.
    pub fn write(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(SYNC);
        let sole = if self.sole { SOLE } else { 0 };
        let masked = if self.masked { MASKED } else { 0 };
        out.push(self.kind.id() | sole | masked);
        varint::put(self.offset, out);
        if self.kind != Kind::End {
            varint::put(self.len as u64, out);
            varint::put(self.payload_len as u64, out);
        }
        out.extend(self.crc.to_le_bytes());
        out.extend(check_of(&out[start..]));
    }

    /// Reads the header that `bytes` begin with, which takes [`Self::encoded_len`] of them.
    pub fn parse(bytes: &[u8]) -> Result<Self, NoHeader> {
        let mut rest = bytes;
        for expected in SYNC {
            if take(&mut rest)? != [expected] {
                return Err(NoHeader::Invalid("no frame starts here"));
            }
        }
        let [tag] = take(&mut rest)?;
        let kind = Kind::from_id(tag & KIND);
        let offset = varint::take(&mut rest)?;
        let mut take_len =
            || varint::take(&mut rest).map(|len| usize::try_from(len).unwrap_or(usize::MAX));
        let (len, payload_len) = if kind == Kind::End {
            (0, 0)
        } else {
            (take_len()?, take_len()?)
        };
        let crc = u32::from_le_bytes(take(&mut rest)?);
        let checked = &bytes[..bytes.len() - rest.len()];
        if take(&mut rest)? != check_of(checked) && !cfg!(fuzzing) {
            return Err(NoHeader::Invalid(DAMAGED));
        }
        let header = Self {
            kind,
            sole: tag & SOLE != 0,
            masked: tag & MASKED != 0,
            offset,
            len,
            payload_len,
            crc,
        };
        match header.validate() {
            Ok(()) => Ok(header),
            Err(Fault::Corrupt(cause) | Fault::Unsupported(cause)) => Err(NoHeader::Invalid(cause)),
        }
    }

    fn validate(&self) -> Result<(), Fault> {
        ensure(
            self.len.max(self.payload_len) <= MAX_FRAME_LEN,
            "the frame declares more than the limit of 32 MiB",
        )?;
        ensure(
            self.offset.checked_add(self.len as u64).is_some(),
            "the frame's offset is out of range",
        )?;
        ensure(
            !self.sole || (self.offset == 0 && self.len > 0),
            "the frame cannot be its archive's only one",
        )?;
        let fits = match self.kind {
            Kind::End => !self.masked,
            Kind::Raw => self.len > 0 && self.payload_len == self.len,
            Kind::Run => self.len > 0 && self.payload_len == 1,
            Kind::Coded(_) | Kind::Far | Kind::Primed => self.len > 0,
            Kind::ChainStart | Kind::ChainLink => (1..=MAX_CHAIN_LEN).contains(&self.len),
            Kind::Metadata(_) => self.len == 0,
            Kind::Unknown(_) => true,
        };
        ensure(fits, "the frame's header does not suit its type")
    }
}

const DAMAGED: &str = "the frame's header is damaged";

fn check_of(bytes: &[u8]) -> [u8; CHECK_LEN] {
    let [check @ .., _] = crc32fast::hash(bytes).to_le_bytes();
    check
}

fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], NoHeader> {
    let (taken, after) = rest.split_first_chunk().ok_or(NoHeader::Incomplete)?;
    *rest = after;
    Ok(*taken)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bytes_of(header: FrameHeader) -> Vec<u8> {
        let mut bytes = Vec::new();
        header.write(&mut bytes);
        bytes
    }

    #[test]
    fn headers_round_trip_at_every_width_of_offset() {
        for offset in (0..64).flat_map(|bits| [(1 << bits) - 1, 1 << bits]) {
            for header in [
                FrameHeader::new(Kind::End, offset, 0, 0, 7),
                FrameHeader {
                    masked: true,
                    ..FrameHeader::new(Kind::Coded(Model::Lz), offset, MAX_FRAME_LEN, 128, 9)
                },
            ] {
                let bytes = bytes_of(header);
                assert_eq!(bytes.len(), header.encoded_len());
                assert_eq!(FrameHeader::parse(&bytes), Ok(header));
                assert!(
                    (0..bytes.len())
                        .all(|cut| FrameHeader::parse(&bytes[..cut]) == Err(NoHeader::Incomplete))
                );
            }
        }
    }

    #[test]
    fn every_kind_keeps_its_id() {
        assert!((0..=KIND).all(|id| Kind::from_id(id).id() == id));
    }

    #[test]
    fn rejects_fields_that_contradict_each_other() {
        for header in [
            FrameHeader::new(Kind::Raw, 0, 0, 0, 0),
            FrameHeader::new(Kind::Raw, 0, 5, 4, 0),
            FrameHeader::new(Kind::Raw, u64::MAX, 1, 1, 0),
            FrameHeader::new(Kind::Run, 0, 5, 2, 0),
            FrameHeader::new(Kind::Run, 0, MAX_FRAME_LEN + 1, 1, 0),
            FrameHeader::new(Kind::Coded(Model::Plain), 0, 5, MAX_FRAME_LEN + 1, 0),
            FrameHeader::new(Kind::Metadata(56), 0, 1, 1, 0),
            FrameHeader {
                sole: true,
                ..FrameHeader::new(Kind::Raw, 1, 1, 1, 0)
            },
            FrameHeader {
                sole: true,
                ..FrameHeader::new(Kind::End, 0, 0, 0, 0)
            },
            FrameHeader {
                masked: true,
                ..FrameHeader::new(Kind::End, 0, 0, 0, 0)
            },
        ] {
            assert!(
                matches!(
                    FrameHeader::parse(&bytes_of(header)),
                    Err(NoHeader::Invalid(_))
                ),
                "{header:?}"
            );
        }
    }
}
