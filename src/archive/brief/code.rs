//! The fixed codes of the brief coding. `docs/format/chains.md` specifies them.

use crate::support::bits::{BitReader, BitWriter};
use crate::support::fault::{Fault, ensure};

/// The shortest match.
pub const MIN_MATCH: usize = 3;
/// The distance that the first match may repeat.
pub const FIRST_DISTANCE: usize = 1;

/// The literals that take 5 bits: what numbers, dates and lists are made of.
const COMMON: &[u8; 16] = b"0123456789.,-: \"";
/// The literals that take 7 bits. Any other takes 10.
const LETTERS: &[u8; 32] = b"abcdefghijklmnopqrstuvwxyz/_=\n{}";

/// The low bits of a count of literals, and of a match's length, that are written as they are.
const COUNT_ORDER: u32 = 1;
const LENGTH_ORDER: u32 = 3;
/// No number in a frame needs a longer run of zeros than this.
const MAX_ZEROS: u32 = 25;

/// The bits of a distance's class.
const CLASS_BITS: u32 = 2;
/// The bits of a distance of class 1 and of class 2: within a line or two, and within a page.
const NEAR_BITS: u32 = 9;
const MIDDLE_BITS: u32 = 12;

/// Bits to write, the first in the lowest place.
#[derive(Clone, Copy)]
pub struct Code {
    value: u32,
    pub bits: u32,
}

impl Code {
    pub fn put(self, writer: &mut BitWriter, out: &mut Vec<u8>) {
        writer.put(self.value, self.bits, out);
    }
}

static LITERALS: [Code; 256] = {
    let mut codes = [Code { value: 0, bits: 10 }; 256];
    let mut byte = 0;
    while byte < codes.len() {
        codes[byte].value = (byte as u32) << 2 | 0b11;
        byte += 1;
    }
    let mut place = 0;
    while place < LETTERS.len() {
        let value = (place as u32) << 2 | 0b01;
        codes[LETTERS[place] as usize] = Code { value, bits: 7 };
        if place < COMMON.len() {
            let value = (place as u32) << 1;
            codes[COMMON[place] as usize] = Code { value, bits: 5 };
        }
        place += 1;
    }
    codes
};

pub fn literal(byte: u8) -> Code {
    LITERALS[usize::from(byte)]
}

pub fn take_literal(reader: &mut BitReader) -> u8 {
    if reader.take(1) == 0 {
        COMMON[reader.take(4) as usize]
    } else if reader.take(1) == 0 {
        LETTERS[reader.take(5) as usize]
    } else {
        reader.take(8) as u8
    }
}

/// The exponential Golomb code. It fits 32 bits for any value below 2^15.
fn number(value: usize, order: u32) -> Code {
    let shifted = value as u32 + (1 << order);
    let width = shifted.ilog2();
    let zeros = width - order;
    Code {
        value: ((shifted - (1 << width)) << 1 | 1) << zeros,
        bits: zeros + 1 + width,
    }
}

fn take_number(reader: &mut BitReader, order: u32) -> Result<usize, Fault> {
    let zeros = reader.peek().trailing_zeros();
    ensure(zeros <= MAX_ZEROS, "a number in a brief part is too long")?;
    reader.skip(zeros + 1);
    let width = zeros + order;
    Ok((reader.take(width) + (1 << width) - (1 << order)) as usize)
}

pub fn count(literals: usize) -> Code {
    number(literals, COUNT_ORDER)
}

pub fn take_count(reader: &mut BitReader) -> Result<usize, Fault> {
    take_number(reader, COUNT_ORDER)
}

pub fn length(len: usize) -> Code {
    number(len - MIN_MATCH, LENGTH_ORDER)
}

pub fn take_length(reader: &mut BitReader) -> Result<usize, Fault> {
    Ok(take_number(reader, LENGTH_ORDER)? + MIN_MATCH)
}

/// The bits that any distance fits in, with `behind` bytes to copy from.
fn full_bits(behind: usize) -> u32 {
    behind.next_power_of_two().ilog2()
}

pub fn distance(distance: usize, latest: usize, behind: usize) -> Code {
    let field = distance as u32 - 1;
    let of_class = |class: u32, bits: u32| Code {
        value: field << CLASS_BITS | class,
        bits: CLASS_BITS + bits,
    };
    if distance == latest {
        Code {
            value: 0,
            bits: CLASS_BITS,
        }
    } else if field < 1 << NEAR_BITS {
        of_class(1, NEAR_BITS)
    } else if field < 1 << MIDDLE_BITS {
        of_class(2, MIDDLE_BITS)
    } else {
        of_class(3, full_bits(behind))
    }
}

pub fn take_distance(reader: &mut BitReader, latest: usize, behind: usize) -> usize {
    let bits = match reader.take(CLASS_BITS) {
        0 => return latest,
        1 => NEAR_BITS,
        2 => MIDDLE_BITS,
        _ => full_bits(behind),
    };
    reader.take(bits) as usize + 1
}
