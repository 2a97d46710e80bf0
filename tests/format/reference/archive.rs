//! "Archives" and "Frames".

use super::far::FarFrames;
use super::input::Bytes;
use super::naming::Reference;
use super::{Result, Verdict, chains, index, part, require, verify};

pub const MAGIC: [u8; 4] = [0x89, 0x41, 0x4E, 0x53];
pub const SYNC: [u8; 2] = [0xF9, 0x5A];
pub const MAX_LEN: u64 = 1 << 25;

pub const END: u8 = 0;
pub const RAW: u8 = 1;
pub const RUN: u8 = 2;
pub const FAR: u8 = 3;
pub const PRIMED: u8 = 4;
pub const CHAIN_START: u8 = 5;
pub const CHAIN_LINK: u8 = 6;
pub const PLAIN: u8 = 8;
pub const PLANES: u8 = 9;
pub const CONTEXT: u8 = 10;
pub const LZ: u8 = 11;
pub const RECORDS: u8 = 15;
pub const BRANCHES: u8 = 13;
pub const SORTED: u8 = 14;
pub const METADATA: u8 = 56;
pub const MASKED: u8 = 1 << 6;
pub const SOLE: u8 = 1 << 7;

pub fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| {
        if crc & 1 == 1 {
            crc >> 1 ^ 0xEDB8_8320
        } else {
            crc >> 1
        }
    };
    !bytes
        .iter()
        .fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

/// Puts the mask on, or takes it off.
pub fn mask(payload: &[u8], crc: u32) -> Vec<u8> {
    let key = (crc | 0x0101_0101).to_le_bytes();
    payload
        .iter()
        .enumerate()
        .map(|(i, byte)| byte ^ key[i % 4])
        .collect()
}

/// The content of a file of one or more archives, for a reader that has no reference.
pub fn decode(file: &[u8]) -> Result<Vec<u8>> {
    archives(file, None)
}

/// The same, for a reader that has one.
pub fn decode_with(file: &[u8], reference: &[u8]) -> Result<Vec<u8>> {
    archives(file, Some(&Reference::new(reference)))
}

fn archives(file: &[u8], reference: Option<&Reference>) -> Result<Vec<u8>> {
    let mut input = Bytes::of_file(file);
    let mut content = archive(&mut input, reference, Verdict::NotAnArchive)?;
    while !input.rest.is_empty() {
        content.extend(archive(&mut input, reference, Verdict::TrailingData)?);
    }
    Ok(content)
}

fn archive(
    input: &mut Bytes,
    reference: Option<&Reference>,
    without_magic: Verdict,
) -> Result<Vec<u8>> {
    for expected in MAGIC {
        if input.byte()? != expected {
            return Err(without_magic);
        }
    }
    if input.byte()? != 1 {
        return Err(Verdict::Unsupported("version"));
    }
    let mut archive = Archive::default();
    loop {
        let frame = Frame::read(input)?;
        frame.check_rules()?;
        require(
            frame.offset == archive.content.len() as u64,
            "offset out of sequence",
        )?;
        if frame.kind == END {
            verify(frame.crc == crc32(&archive.content), "archive's crc")?;
            return Ok(archive.content);
        }
        let payload = frame.payload(input)?;
        archive.add(&frame, &payload, reference)?;
        if frame.sole {
            return Ok(archive.content);
        }
    }
}

/// What the frames of an archive leave to the next.
#[derive(Default)]
struct Archive {
    content: Vec<u8>,
    far_frames: FarFrames,
    /// Where the chain starts in the content, while a link may follow.
    chain_start: Option<usize>,
    entries: Vec<index::Entry>,
}

impl Archive {
    fn add(&mut self, frame: &Frame, payload: &[u8], reference: Option<&Reference>) -> Result<()> {
        let literals_before = self.far_frames.literal_count();
        if frame.kind >= METADATA {
            verify(crc32(payload) == frame.crc, "frame's crc")?;
            if frame.kind == index::KIND {
                index::check(payload, &self.entries)?;
            }
        } else {
            let content = self.decode(frame, payload, reference)?;
            verify(crc32(&content) == frame.crc, "frame's crc")?;
            self.chain_start = match frame.kind {
                CHAIN_START => Some(self.content.len()),
                CHAIN_LINK => self.chain_start,
                _ => None,
            };
            self.content.extend(content);
        }
        self.entries.push(index::Entry {
            offset: frame.offset,
            is_link: frame.kind == CHAIN_LINK,
            extent: index::Extent {
                stored: frame.header_len + frame.payload_len,
                len: frame.len,
                far_literals: self.far_frames.literal_count() - literals_before,
            },
        });
        Ok(())
    }

    fn decode(
        &mut self,
        frame: &Frame,
        payload: &[u8],
        reference: Option<&Reference>,
    ) -> Result<Vec<u8>> {
        let len = frame.len as usize;
        let chain = self.chain_start.map(|start| &self.content[start..]);
        match frame.kind {
            FAR => self.far_frames.decode(payload, len, reference),
            PRIMED => chains::primed(payload, len, reference, frame.crc),
            CHAIN_START => chains::start(payload, len, frame.crc),
            CHAIN_LINK => chains::link(payload, len, chain, frame.crc),
            kind => part::decode(kind, payload, len, &[], frame.crc),
        }
    }
}

/// A frame's header.
struct Frame {
    kind: u8,
    masked: bool,
    sole: bool,
    offset: u64,
    len: u64,
    payload_len: u64,
    crc: u32,
    header_len: u64,
}

impl Frame {
    fn read(input: &mut Bytes) -> Result<Self> {
        let start = input.rest;
        for expected in SYNC {
            require(input.byte()? == expected, "sync")?;
        }
        let tag = input.byte()?;
        let kind = tag & 63;
        let offset = input.varint()?;
        let (len, payload_len) = if kind == END {
            (0, 0)
        } else {
            (input.varint()?, input.varint()?)
        };
        let crc = input.integer(4)?;
        let checked = &start[..start.len() - input.rest.len()];
        verify(input.integer(3)? == crc32(checked) & 0xFF_FFFF, "check")?;
        Ok(Self {
            kind,
            masked: tag & MASKED != 0,
            sole: tag & SOLE != 0,
            offset,
            len,
            payload_len,
            crc,
            header_len: (start.len() - input.rest.len()) as u64,
        })
    }

    fn check_rules(&self) -> Result<()> {
        require(
            self.len <= MAX_LEN && self.payload_len <= MAX_LEN,
            "length past its limit",
        )?;
        require(
            self.offset.checked_add(self.len).is_some(),
            "offset overflows",
        )?;
        require(
            !self.sole || (self.offset == 0 && self.len > 0),
            "rule of sole",
        )?;
        let obeyed = match self.kind {
            END => !self.masked,
            RAW => self.len > 0 && self.payload_len == self.len,
            RUN => self.len > 0 && self.payload_len == 1,
            FAR | PRIMED | PLAIN..=LZ | BRANCHES..=RECORDS => self.len > 0,
            CHAIN_START | CHAIN_LINK => (1..=chains::MAX_CHAIN_LEN).contains(&self.len),
            METADATA.. => self.len == 0,
            _ => return Err(Verdict::Unsupported("kind")),
        };
        require(obeyed, "rule of the kind")
    }

    /// Takes the payload, and undoes "Masking".
    fn payload(&self, input: &mut Bytes) -> Result<Vec<u8>> {
        let stored = input.take(self.payload_len as usize)?;
        Ok(if self.masked {
            mask(stored, self.crc)
        } else {
            stored.to_vec()
        })
    }
}
