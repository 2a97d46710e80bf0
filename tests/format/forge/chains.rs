//! Primed frames, chains, and the brief coding.

use anscomp::unstable::MODELS;
use fastrand::Rng;

use super::archive::{self, Forged, Frame};
use super::far::{name_of, reference};
use super::{any_size, channel, lz};
use crate::reference::archive::{MASKED, METADATA, PLAIN, crc32};

pub const PRIMED: u8 = 4;
pub const CHAIN_START: u8 = 5;
pub const CHAIN_LINK: u8 = 6;
pub const BRIEF: u8 = 7;

const FIRST_LIST: &[u8] = b"0123456789.,-: \"";
const SECOND_LIST: &[u8] = b"abcdefghijklmnopqrstuvwxyz/_=\n{}";

/// A brief part's bit stream.
#[derive(Default)]
pub struct Brief {
    bits: Vec<bool>,
}

impl Brief {
    pub fn field(&mut self, value: usize, bits: u32) -> &mut Self {
        self.bits.extend((0..bits).map(|bit| value >> bit & 1 == 1));
        self
    }

    pub fn golomb(&mut self, value: usize, order: u32) -> &mut Self {
        let shifted = value + (1 << order);
        let width = shifted.ilog2();
        self.field(0, width - order)
            .field(1, 1)
            .field(shifted, width)
    }

    /// Their count, and each in its short code or, now and then, in full.
    pub fn literals(&mut self, rng: &mut Rng, literals: &[u8]) -> &mut Self {
        self.golomb(literals.len(), 1);
        for &byte in literals {
            let may_be_short = rng.u8(..8) > 0;
            let place_in = |list: &[u8]| list.iter().position(|&it| it == byte && may_be_short);
            match (place_in(FIRST_LIST), place_in(SECOND_LIST)) {
                (Some(place), _) => self.field(0, 1).field(place, 4),
                (_, Some(place)) => self.field(0b01, 2).field(place, 5),
                _ => self.field(0b11, 2).field(byte.into(), 8),
            };
        }
        self
    }

    /// A match whose distance is of class 1.
    pub fn near_match(&mut self, distance: usize, len: usize) -> &mut Self {
        self.field(1, 2).field(distance - 1, 9).golomb(len - 3, 3)
    }

    pub fn bytes(&self) -> Vec<u8> {
        let byte = |bits: &[bool]| bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit));
        self.bits.chunks(8).map(byte).collect()
    }
}

/// A frame of this kind whose part is brief, with any literals and matches after `prefix`.
fn any_brief(rng: &mut Rng, kind: u8, prefix: &[u8], len: usize) -> Frame {
    let alphabet = [FIRST_LIST, SECOND_LIST, b"\0A\xFF"].concat();
    let end = prefix.len() + len;
    let mut all = prefix.to_vec();
    let mut brief = Brief::default();
    let mut distance = 1;
    while all.len() < end {
        let left = end - all.len();
        let count = any_size(rng, left.min(40)).max(usize::from(all.is_empty()));
        let count = if left - count < 3 { left } else { count };
        let literals: Vec<u8> = (0..count)
            .map(|_| *rng.choice(&alphabet).unwrap())
            .collect();
        brief.literals(rng, &literals);
        all.extend(literals);
        if all.len() == end {
            break;
        }

        let class = rng.usize(..4);
        brief.field(class, 2);
        if class > 0 {
            let bits = [9, 12, all.len().next_power_of_two().ilog2()][class - 1];
            distance = rng.usize(1..=all.len().min(1 << bits));
            brief.field(distance - 1, bits);
        }
        let extra = any_size(rng, end - all.len() - 3);
        brief.golomb(extra, 3);
        (0..3 + extra).for_each(|_| all.push(all[all.len() - distance]));
    }
    let payload = [vec![BRIEF], brief.bytes()].concat();
    Frame::new(kind, all.split_off(prefix.len()), payload)
}

/// A frame of this kind whose part is LZ, with any matches into `prefix`.
fn any_lz(rng: &mut Rng, kind: u8, prefix: &[u8], len: usize) -> Frame {
    let mut draft = lz::Draft::starting_with(&[]);
    draft.content = prefix.to_vec();
    if prefix.is_empty() {
        draft.literals(b"?");
    }
    draft.grow(rng, len).content.drain(..prefix.len());
    as_part(kind, draft.frame(rng))
}

/// A frame of this kind whose part is what `frame` holds.
fn as_part(kind: u8, frame: Frame) -> Frame {
    Frame::new(
        kind,
        frame.content,
        [vec![frame.tag], frame.payload].concat(),
    )
}

fn any_frame(rng: &mut Rng, kind: u8, prefix: &[u8]) -> Frame {
    let len = 1 + any_size(rng, 3000);
    let mut frame = match rng.u8(..5) {
        0..2 => any_brief(rng, kind, prefix, len),
        2..4 => any_lz(rng, kind, prefix, len),
        _ => {
            let model = *rng.choice(MODELS).unwrap();
            as_part(kind, super::any_frame(rng, model, len))
        }
    };
    if kind == PRIMED {
        frame.payload.splice(..0, name_of(prefix));
    }
    if rng.bool() {
        frame.with(MASKED)
    } else {
        frame
    }
}

/// A frame of this kind whose part is raw.
pub fn raw_part(kind: u8, content: &[u8]) -> Frame {
    Frame::new(kind, content.to_vec(), [&[1], content].concat())
}

/// A link whose part is plain, which takes nothing from its prefix.
pub fn plain_link(rng: &mut Rng, content: &[u8]) -> Frame {
    let payload = [vec![PLAIN], channel::any(rng, content, 0, crc32(content))].concat();
    Frame::new(CHAIN_LINK, content.to_vec(), payload)
}

/// An archive of chains, with metadata within them and primed frames between them.
pub fn any(rng: &mut Rng) -> Forged {
    let mut frames = Vec::new();
    for _ in 0..rng.usize(1..4) {
        let mut chain = Vec::new();
        for _ in 0..rng.usize(1..6) {
            let kind = if chain.is_empty() {
                CHAIN_START
            } else {
                CHAIN_LINK
            };
            let frame = any_frame(rng, kind, &chain);
            chain.extend(&frame.content);
            frames.push(frame);
            if rng.u8(..4) == 0 {
                frames.push(Frame::metadata(METADATA, b"between"));
            }
        }
        if rng.bool() {
            frames.push(any_frame(rng, PRIMED, &reference()));
        }
    }
    archive::of(&frames)
}
