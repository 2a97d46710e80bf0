//! "Archives" and "Frames".

use super::input::Bytes;
use super::{Result, Verdict, branches, channel, lz, planes, require, sorted, verify};

pub const MAGIC: [u8; 4] = [0x89, 0x41, 0x4E, 0x53];
pub const SYNC: [u8; 2] = [0xF9, 0x5A];
pub const MAX_LEN: u64 = 1 << 25;

pub const END: u8 = 0;
pub const RAW: u8 = 1;
pub const RUN: u8 = 2;
pub const PLAIN: u8 = 8;
pub const PLANES: u8 = 9;
pub const CONTEXT: u8 = 10;
pub const LZ: u8 = 11;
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

/// The content of a file of one or more archives.
pub fn decode(file: &[u8]) -> Result<Vec<u8>> {
    let mut input = Bytes::of_file(file);
    let mut content = archive(&mut input, Verdict::NotAnArchive)?;
    while !input.rest.is_empty() {
        content.extend(archive(&mut input, Verdict::TrailingData)?);
    }
    Ok(content)
}

fn archive(input: &mut Bytes, without_magic: Verdict) -> Result<Vec<u8>> {
    for expected in MAGIC {
        if input.byte()? != expected {
            return Err(without_magic);
        }
    }
    if input.byte()? != 1 {
        return Err(Verdict::Unsupported("version"));
    }
    let mut content = Vec::new();
    loop {
        let frame = Frame::read(input)?;
        frame.check_rules()?;
        require(
            frame.offset == content.len() as u64,
            "offset out of sequence",
        )?;
        if frame.kind == END {
            verify(frame.crc == crc32(&content), "archive's crc")?;
            return Ok(content);
        }
        content.extend(frame.content(input.take(frame.payload_len as usize)?)?);
        if frame.sole {
            return Ok(content);
        }
    }
}

struct Frame {
    kind: u8,
    masked: bool,
    sole: bool,
    offset: u64,
    len: u64,
    payload_len: u64,
    crc: u32,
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
            PLAIN..=LZ | BRANCHES | SORTED => self.len > 0,
            METADATA.. => self.len == 0,
            _ => return Err(Verdict::Unsupported("kind")),
        };
        require(obeyed, "rule of the kind")
    }

    fn content(&self, stored: &[u8]) -> Result<Vec<u8>> {
        let payload = if self.masked {
            mask(stored, self.crc)
        } else {
            stored.to_vec()
        };
        let len = self.len as usize;
        let checked = match self.kind {
            RUN => vec![payload[0]; len],
            PLAIN | CONTEXT => channel::decode(&payload, len, 0, self.crc)?,
            PLANES => planes::decode(&payload, len, self.crc)?,
            LZ => lz::decode(&payload, len, self.crc)?,
            BRANCHES => branches::decode(&payload, len, self.crc)?,
            SORTED => sorted::decode(&payload, len, self.crc)?,
            _ => payload,
        };
        verify(crc32(&checked) == self.crc, "frame's crc")?;
        Ok(if self.kind >= METADATA {
            Vec::new()
        } else {
            checked
        })
    }
}
