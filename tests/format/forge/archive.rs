//! Puts frames into archives.

use fastrand::Rng;

use super::{any_bytes, any_size, channel, lz, planes, varint};
use crate::reference::archive::{
    CONTEXT, END, MAGIC, MASKED, METADATA, PLAIN, RAW, RUN, SOLE, SYNC, crc32, mask,
};

#[derive(Clone)]
pub struct Frame {
    /// The kind and the flags.
    pub tag: u8,
    pub content: Vec<u8>,
    pub crc: u32,
    /// Without its mask.
    pub payload: Vec<u8>,
}

/// A file, and what it should decode to.
#[derive(Clone, Default)]
pub struct Forged {
    pub file: Vec<u8>,
    pub content: Vec<u8>,
}

impl Frame {
    pub fn new(tag: u8, content: Vec<u8>, payload: Vec<u8>) -> Self {
        Self {
            tag,
            crc: crc32(&content),
            content,
            payload,
        }
    }

    pub fn raw(content: &[u8]) -> Self {
        Self::new(RAW, content.to_vec(), content.to_vec())
    }

    pub fn run(byte: u8, len: usize) -> Self {
        Self::new(RUN, vec![byte; len], vec![byte])
    }

    pub fn metadata(kind: u8, payload: &[u8]) -> Self {
        Self {
            content: Vec::new(),
            tag: kind,
            ..Self::raw(payload)
        }
    }

    /// A frame of one channel.
    pub fn any_plain(rng: &mut Rng, len: usize) -> Self {
        let content = any_bytes(rng, len);
        let payload = channel::any(rng, &content, 0, crc32(&content));
        Self::new(if rng.bool() { PLAIN } else { CONTEXT }, content, payload)
    }

    fn any(rng: &mut Rng) -> Self {
        let len = 1 + any_size(rng, 2000);
        let frame = match rng.u8(..6) {
            0 => Self::raw(&any_bytes(rng, len)),
            1 => Self::run(rng.u8(..), len),
            2 => Self::metadata(METADATA + rng.u8(..8), &any_bytes(rng, len - 1)),
            3 => Self::any_plain(rng, len),
            4 => lz::Draft::any(rng, len).frame(rng),
            _ => {
                let layouts = planes::layouts(rng);
                let layout = rng.choice(layouts).unwrap();
                planes::frame(rng, layout, len)
            }
        };
        if rng.bool() {
            frame.with(MASKED)
        } else {
            frame
        }
    }

    pub fn with(self, flag: u8) -> Self {
        Self {
            tag: self.tag | flag,
            ..self
        }
    }

    pub fn bytes(&self, offset: usize) -> Vec<u8> {
        let fields = [offset, self.content.len(), self.payload.len()]
            .map(|field| varint(field as u64))
            .concat();
        let payload = if self.tag & MASKED == 0 {
            self.payload.clone()
        } else {
            mask(&self.payload, self.crc)
        };
        [header(self.tag, &fields, self.crc), payload].concat()
    }

    /// The archive of which this is the sole frame.
    pub fn alone(self) -> Forged {
        Forged {
            file: start(&self.clone().with(SOLE).bytes(0)),
            content: self.content,
        }
    }
}

/// A frame's header with a valid check. `fields` are its varints.
pub fn header(tag: u8, fields: &[u8], crc: u32) -> Vec<u8> {
    let checked = [&SYNC[..], &[tag], fields, &crc.to_le_bytes()].concat();
    [&checked, &crc32(&checked).to_le_bytes()[..3]].concat()
}

/// An archive's header, and then `rest`.
pub fn start(rest: &[u8]) -> Vec<u8> {
    [&MAGIC[..], &[1], rest].concat()
}

pub fn end_marker(content: &[u8]) -> Vec<u8> {
    header(END, &varint(content.len() as u64), crc32(content))
}

/// These frames, and an end marker.
pub fn of(frames: &[Frame]) -> Forged {
    let (mut file, mut content) = (start(&[]), Vec::new());
    for frame in frames {
        file.extend(frame.bytes(content.len()));
        content.extend(&frame.content);
    }
    file.extend(end_marker(&content));
    Forged { file, content }
}

pub fn join(parts: &[Forged]) -> Forged {
    let file = parts.iter().flat_map(|part| part.file.clone()).collect();
    Forged {
        file,
        content: parts.iter().flat_map(|part| part.content.clone()).collect(),
    }
}

/// One or more archives, of frames of any kind.
pub fn any(rng: &mut Rng) -> Forged {
    let mut archives = Vec::new();
    for _ in 0..rng.usize(1..4) {
        let frames: Vec<_> = (0..rng.usize(..4)).map(|_| Frame::any(rng)).collect();
        archives.push(match &frames[..] {
            [frame] if !frame.content.is_empty() && rng.bool() => frame.clone().alone(),
            _ => of(&frames),
        });
    }
    join(&archives)
}
