//! Makes branches frames. The LZ payload comes first, and the content is whatever it is restored
//! to.

use fastrand::Rng;

use super::archive::Frame;
use super::{any_size, length, lz};

pub const BRANCHES: u8 = 13;
pub const X86: u8 = 0;
pub const ARM64: u8 = 1;

/// Bytes that start instructions on either machine, or lie at the edges of an operand's range.
const TELLING: [u8; 16] = [
    0xe8, 0xe8, 0x8b, 0x8d, 0xff, 0xff, 0x05, 0x3d, 0x00, 0x03, 0x04, 0xfb, 0xfc, 0x94, 0x97, 0xb0,
];

#[derive(Clone, Copy)]
pub struct Region {
    pub machine: u8,
    /// The bytes since the region before.
    pub gap: usize,
    pub len: usize,
}

/// How the literals and match lengths lie.
pub struct Order {
    pub id: u8,
    pub sizes: Vec<usize>,
}

impl Order {
    pub fn in_turn() -> Self {
        Self {
            id: 0,
            sizes: Vec::new(),
        }
    }

    /// Files the channels of a draft that is complete.
    pub fn by_phase(draft: &mut lz::Draft) -> Self {
        let mut literals = [const { Vec::new() }; 4];
        let mut match_lengths = [const { Vec::new() }; 4];
        let mut runs = draft.literal_lengths.iter();
        let mut long_lengths = draft.long_lengths.iter();
        let mut whole = |byte: u8| {
            usize::from(byte)
                + if byte == 255 {
                    *long_lengths.next().unwrap()
                } else {
                    0
                }
        };
        let mut copy_literals = |range: std::ops::Range<usize>| {
            range.for_each(|at| literals[at % 4].push(draft.content[at]));
        };
        let mut at = 0;
        for (&token, &match_length) in draft.tokens.iter().zip(&draft.match_lengths) {
            let run = if token >= 128 {
                whole(*runs.next().unwrap()) + 1
            } else {
                0
            };
            copy_literals(at..at + run);
            match_lengths[(at + run) % 4].push(match_length);
            at += run + whole(match_length) + 2;
        }
        copy_literals(at..draft.content.len());
        draft.literals = literals.concat();
        draft.match_lengths = match_lengths.concat();
        let sizes = literals
            .iter()
            .chain(&match_lengths)
            .map(Vec::len)
            .collect();
        Self { id: 1, sizes }
    }
}

/// A frame of `len` bytes, most of which look like instructions, and then any matches.
pub fn any(rng: &mut Rng, len: usize) -> Frame {
    let any_byte = |rng: &mut Rng| TELLING.get(rng.usize(..20)).copied().unwrap_or(rng.u8(..));
    let literals: Vec<u8> = (0..len).map(|_| any_byte(rng)).collect();
    let mut draft = lz::Draft::starting_with(&literals);
    let more = any_size(rng, len);
    draft.grow(rng, more);
    let mut left = draft.content.len();
    let mut regions = Vec::new();
    for _ in 0..=any_size(rng, left / 256) {
        let gap = any_size(rng, left.min(9));
        let len = (left - gap) - any_size(rng, left - gap);
        let machine = if rng.bool() { X86 } else { ARM64 };
        regions.push(Region { machine, gap, len });
        left -= gap + len;
    }
    let order = if rng.bool() {
        Order::in_turn()
    } else {
        Order::by_phase(&mut draft)
    };
    frame(rng, &regions, &order, draft)
}

/// The frame whose converted bytes are the content of `draft`.
pub fn frame(rng: &mut Rng, regions: &[Region], order: &Order, mut draft: lz::Draft) -> Frame {
    let mut list = length(rng, regions.len());
    let mut end = 0;
    for region in regions {
        list.push(region.machine);
        list.extend(length(rng, region.gap));
        list.extend(length(rng, region.len));
        let start = end + region.gap;
        end = start + region.len;
        match (region.machine, draft.content.get_mut(start..end)) {
            (X86, Some(code)) => restore_x86(code, start),
            (ARM64, Some(code)) => restore_arm64(code, start),
            _ => {}
        }
    }
    list.push(order.id);
    list.extend(order.sizes.iter().flat_map(|&size| length(rng, size)));
    let lz = draft.frame(rng);
    Frame::new(BRANCHES, lz.content, [list, lz.payload].concat())
}

fn restore_x86(code: &mut [u8], start: usize) {
    const LIMIT: i32 = 1 << 26;
    let mut at = 0;
    while at + 6 <= code.len() {
        at += match code[at] {
            0xe8 => 5,
            0x8b | 0x8d | 0xff if code[at + 1] & 0xc7 == 5 => 6,
            _ => {
                at += 1;
                continue;
            }
        };
        let operand: &mut [u8; 4] = code[..at].last_chunk_mut().unwrap();
        let target = i32::from_le_bytes(*operand);
        if (-LIMIT..LIMIT).contains(&target) {
            let distance = target - (start + at) as i32;
            *operand = ((distance + LIMIT).rem_euclid(2 * LIMIT) - LIMIT).to_le_bytes();
        }
    }
}

fn restore_arm64(code: &mut [u8], start: usize) {
    let (words, _) = code.as_chunks_mut();
    for (bytes, position) in words.iter_mut().zip((start as u32..).step_by(4)) {
        let mut word = u32::from_le_bytes(*bytes);
        if word >> 26 == 0x25 {
            word = 0x25 << 26 | (word.wrapping_sub(position / 4) % (1 << 26));
        } else if word & 0x9f00_0000 == 0x9000_0000 {
            let target = (word >> 5 & 0x7_ffff) | (word >> 29 & 3) << 19;
            let distance = target.wrapping_sub(position / 4096) % (1 << 21);
            word = word & 0x9f00_001f | (distance % 4) << 29 | (distance / 4) << 5;
        }
        *bytes = word.to_le_bytes();
    }
}
