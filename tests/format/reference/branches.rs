//! `docs/format/branches.md`: branches frames.

use std::ops::Range;

use super::input::Bytes;
use super::{Result, Verdict, lz, require};

enum Machine {
    X86,
    Arm64,
}

struct Region {
    machine: Machine,
    positions: Range<usize>,
}

/// "Layout".
pub fn decode(payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>> {
    let mut input = Bytes::of_payload(payload);
    let regions = regions(&mut input, len)?;
    let setting = lz::Setting {
        phases: phases(&mut input)?,
        ..lz::Setting::default()
    };
    let mut content = lz::decode_in(&setting, input.rest, len, crc)?;
    for region in regions {
        match region.machine {
            Machine::X86 => restore_x86(&mut content, region.positions),
            Machine::Arm64 => restore_arm64(&mut content, region.positions),
        }
    }
    Ok(content)
}

fn regions(input: &mut Bytes, len: usize) -> Result<Vec<Region>> {
    let count = input.length()?;
    require(count <= 1 + len / 256, "too many regions")?;
    let mut regions = Vec::new();
    let mut end = 0;
    for _ in 0..count {
        let machine = match input.byte()? {
            0 => Machine::X86,
            1 => Machine::Arm64,
            _ => return Err(Verdict::Unsupported("machine")),
        };
        let start = end + input.length()?;
        end = start + input.length()?;
        require(end <= len, "region past the end")?;
        regions.push(Region {
            machine,
            positions: start..end,
        });
    }
    Ok(regions)
}

/// `order`, and the numbers that may follow it.
fn phases(input: &mut Bytes) -> Result<Option<lz::Phases>> {
    match input.byte()? {
        0 => Ok(None),
        1 => Ok(Some(lz::Phases {
            literals: four_lengths(input)?,
            match_lengths: four_lengths(input)?,
        })),
        _ => Err(Verdict::Unsupported("order")),
    }
}

fn four_lengths(input: &mut Bytes) -> Result<[usize; 4]> {
    let mut lengths = [0; 4];
    for length in &mut lengths {
        *length = input.length()?;
    }
    Ok(lengths)
}

/// The four bytes at a position.
fn word_at(content: &mut [u8], position: usize) -> &mut [u8; 4] {
    content[position..].first_chunk_mut().unwrap()
}

/// "x86".
fn restore_x86(content: &mut [u8], region: Range<usize>) {
    const REACH: i64 = 1 << 26;
    let mut at = region.start;
    while at + 6 <= region.end {
        let start = match content[at] {
            0xE8 => at + 1,
            0x8B | 0x8D | 0xFF if content[at + 1] & 0xC7 == 0x05 => at + 2,
            _ => {
                at += 1;
                continue;
            }
        };
        at = start + 4;
        let operand = word_at(content, start);
        let v = i64::from(i32::from_le_bytes(*operand));
        if (-REACH..REACH).contains(&v) {
            let distance = (v - at as i64 + REACH).rem_euclid(2 * REACH) - REACH;
            *operand = (distance as i32).to_le_bytes();
        }
    }
}

/// "ARM64".
fn restore_arm64(content: &mut [u8], region: Range<usize>) {
    for k in 0..region.len() / 4 {
        let position = region.start + 4 * k;
        let word = word_at(content, position);
        let mut w = u32::from_le_bytes(*word);
        let p = position as u32;
        if w >> 26 == 0x25 {
            w = with_bits(w, 0..26, bits(w, 0..26).wrapping_sub(p / 4));
        } else if w & 0x9F00_0000 == 0x9000_0000 {
            let t = bits(w, 5..24) + (bits(w, 29..31) << 19);
            let d = t.wrapping_sub(p / 4096);
            w = with_bits(w, 29..31, bits(d, 0..2));
            w = with_bits(w, 5..24, bits(d, 2..21));
        }
        *word = w.to_le_bytes();
    }
}

fn bits(word: u32, places: Range<usize>) -> u32 {
    (word >> places.start) % (1 << places.len())
}

/// The word with the low bits of `value` in these places.
fn with_bits(word: u32, places: Range<usize>, value: u32) -> u32 {
    let mask = ((1 << places.len()) - 1) << places.start;
    (word & !mask) | ((value << places.start) & mask)
}
