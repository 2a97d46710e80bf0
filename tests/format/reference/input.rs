//! "Notation": bytes, integers, sections and bit streams.

use super::{Result, Verdict, require};

pub struct Bytes<'a> {
    pub rest: &'a [u8],
    at_end: Verdict,
}

impl<'a> Bytes<'a> {
    pub fn of_file(rest: &'a [u8]) -> Self {
        Self {
            rest,
            at_end: Verdict::Truncated,
        }
    }

    pub fn of_payload(rest: &'a [u8]) -> Self {
        Self {
            rest,
            at_end: Verdict::Corrupt("bytes run out"),
        }
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or(self.at_end)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// An integer of `size` bytes, least significant first.
    pub fn integer(&mut self, size: usize) -> Result<u32> {
        Ok(self
            .take(size)?
            .iter()
            .rev()
            .fold(0, |value, &byte| value << 8 | u32::from(byte)))
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0u128;
        for place in 0..10 {
            let byte = self.byte()?;
            value |= u128::from(byte & 127) << (7 * place);
            if byte < 128 {
                require(byte != 0 || place == 0, "varint not in its shortest form")?;
                return value
                    .try_into()
                    .or(Err(Verdict::Corrupt("varint too long")));
            }
        }
        Err(Verdict::Corrupt("varint too long"))
    }

    pub fn length(&mut self) -> Result<usize> {
        let mut value = 0;
        for place in 0..4 {
            let byte = self.byte()?;
            value |= usize::from(byte & 127) << (7 * place);
            if byte < 128 {
                return Ok(value);
            }
        }
        Err(Verdict::Corrupt("length too long"))
    }

    pub fn section(&mut self) -> Result<&'a [u8]> {
        let length = self.length()?;
        self.take(length)
    }
}

/// The number, modulo 2^64, that `z` stands for in the order 0, −1, 1, −2, 2 and so on.
pub fn to_signed(z: u64) -> u64 {
    if z.is_multiple_of(2) {
        z >> 1
    } else {
        !(z >> 1)
    }
}

pub struct BitStream<'a> {
    bytes: &'a [u8],
    bit_pos: usize,
}

impl<'a> BitStream<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, bit_pos: 0 }
    }

    pub fn field(&mut self, bits: usize) -> Result<usize> {
        let mut value = 0;
        for place in 0..bits {
            let byte = self
                .bytes
                .get(self.bit_pos / 8)
                .ok_or(Verdict::Corrupt("bits run out"))?;
            value |= usize::from(byte >> (self.bit_pos % 8) & 1) << place;
            self.bit_pos += 1;
        }
        Ok(value)
    }

    pub fn has_bits_left(&self) -> bool {
        self.bit_pos < 8 * self.bytes.len()
    }

    /// Ends the stream, and gives the bytes after it.
    pub fn end(mut self) -> Result<&'a [u8]> {
        let padding = self.field(self.bit_pos.next_multiple_of(8) - self.bit_pos)?;
        require(padding == 0, "padding bit set")?;
        Ok(&self.bytes[self.bit_pos / 8..])
    }
}

/// The bytes of a bit stream that holds these fields, each a value and its number of bits.
pub fn pack(fields: impl IntoIterator<Item = (usize, usize)>) -> Vec<u8> {
    let bits: Vec<u8> = fields
        .into_iter()
        .flat_map(|(value, bits)| (0..bits).map(move |place| (value >> place & 1) as u8))
        .collect();
    bits.chunks(8)
        .map(|byte| byte.iter().rev().fold(0, |value, bit| value << 1 | bit))
        .collect()
}
