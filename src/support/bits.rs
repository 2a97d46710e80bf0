//! Plain fields of bits and bytes. Bits fill each byte from its lowest up.

use crate::support::fault::{Fault, ensure};

/// The bits that one [`BitReader::peek`] is sure to give.
pub const PEEK_BITS: u32 = 57;

/// Appends fields of bits to a vector.
#[derive(Default)]
pub struct BitWriter {
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// Writes `value`, which fits in `bits` bits, at most 32.
    #[inline]
    pub fn put(&mut self, value: u32, bits: u32, out: &mut Vec<u8>) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += bits;
        if self.pending_bits >= 32 {
            out.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
    }

    /// Pads the last byte with zeros.
    pub fn finish(self, out: &mut Vec<u8>) {
        let len = self.pending_bits.div_ceil(8) as usize;
        out.extend_from_slice(&self.pending.to_le_bytes()[..len]);
    }
}

/// Reads fields of bits. Past the end it reads zeros, which [`Self::finish`] reports.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    bit_pos: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::at(bytes, 0)
    }

    pub fn at(bytes: &'a [u8], bit_pos: usize) -> Self {
        Self { bytes, bit_pos }
    }

    pub fn bit_pos(&self) -> usize {
        self.bit_pos
    }

    /// The next [`PEEK_BITS`] bits or more.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        u64::from_le_bytes(padded(self.bytes, self.bit_pos / 8)) >> (self.bit_pos % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, bits: u32) {
        self.bit_pos += bits as usize;
    }

    /// Reads up to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, bits: u32) -> u32 {
        let value = self.peek() & ((1 << bits) - 1);
        self.skip(bits);
        value as u32
    }

    /// Checks that the last byte's padding is zero, and gives the bytes after it.
    pub fn finish(mut self) -> Result<&'a [u8], Fault> {
        let padding_bits = self.bit_pos.wrapping_neg() as u32 % 8;
        ensure(self.take(padding_bits) == 0, "padding bits are not zero")?;
        self.bytes
            .get(self.bit_pos / 8..)
            .ok_or(Fault::Corrupt("a stream of bits ends early"))
    }
}

/// The `N` bytes at `at`, with zeros for those past the end.
#[inline(always)]
pub fn padded<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    #[cold]
    fn near_end<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
        std::array::from_fn(|byte| bytes.get(at + byte).copied().unwrap_or(0))
    }
    bytes
        .get(at..at + N)
        .and_then(|all| all.try_into().ok())
        .unwrap_or_else(|| near_end(bytes, at))
}

/// Appends an integer, seven bits to a byte, lowest first; the top bit says that more follow.
#[inline]
pub fn put_varint(mut value: u64, out: &mut Vec<u8>) {
    while value >= 128 {
        out.push(value as u8 | 128);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Appends a length, as [`put_varint`] does.
pub fn put_length(value: usize, out: &mut Vec<u8>) {
    put_varint(value as u64, out);
}

/// Folds the sign into the lowest bit, so that an integer near 0 on either side is a small number.
#[inline]
pub fn fold_sign(value: i64) -> u64 {
    ((value << 1) ^ (value >> (i64::BITS - 1))) as u64
}

#[inline]
pub fn unfold_sign(folded: u64) -> i64 {
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}

/// Takes a length of at most four bytes from the front of `bytes`.
pub fn take_length(bytes: &mut &[u8]) -> Result<usize, Fault> {
    let mut value = 0;
    for shift in [0, 7, 14, 21] {
        let byte = take_byte(bytes)?;
        value |= usize::from(byte & 127) << shift;
        if byte < 128 {
            return Ok(value);
        }
    }
    Err(Fault::Corrupt("a length has more than four bytes"))
}

/// Takes one byte from the front of `bytes`.
#[inline]
pub fn take_byte(bytes: &mut &[u8]) -> Result<u8, Fault> {
    Ok(take(bytes, 1)?[0])
}

/// Takes `len` bytes from the front of `bytes`.
pub fn take<'a>(bytes: &mut &'a [u8], len: usize) -> Result<&'a [u8], Fault> {
    bytes.split_off(..len).ok_or(Fault::Corrupt(
        "a section runs past the end of its frame or channel",
    ))
}
