//! A stack of bits: what is written last is read first.

use crate::support::bits::padded;

/// The most bits that one call moves. A load of 8 bytes holds this many at any offset in a byte.
pub const MAX_WIDTH: u32 = 56;

/// Pushes bits.
#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u128,
    pending_bits: u32,
}

impl BitWriter {
    /// Pushes the low `width` bits of `value`.
    pub fn push(&mut self, value: u64, width: u32) {
        debug_assert!(width <= MAX_WIDTH);
        self.pending |= u128::from(value & ((1 << width) - 1)) << self.pending_bits;
        self.pending_bits += width;
        if self.pending_bits >= 64 {
            self.bytes.extend((self.pending as u64).to_le_bytes());
            self.pending >>= 64;
            self.pending_bits -= 64;
        }
    }

    /// The bytes, with a one bit that marks the top of the stack.
    pub fn finish(mut self) -> Vec<u8> {
        self.push(1, 1);
        let len = self.pending_bits.div_ceil(8) as usize;
        self.bytes.extend(&self.pending.to_le_bytes()[..len]);
        self.bytes
    }
}

/// Pops bits.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    bits_left: usize,
}

impl<'a> BitReader<'a> {
    /// `None` if `bytes` lack the mark.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let mark = bytes.last()?.checked_ilog2()?;
        Some(Self {
            bytes,
            bits_left: 8 * (bytes.len() - 1) + mark as usize,
        })
    }

    /// The top `width` bits, with zeros for any below the bottom of the stack.
    pub fn peek(&self, width: u32) -> u64 {
        let available = self.bits_left.min(width as usize);
        let start = self.bits_left - available;
        let word = u64::from_le_bytes(padded(self.bytes, start / 8));
        let value = (word >> (start % 8)) & ((1 << available) - 1);
        value << (width as usize - available)
    }

    /// Pops `width` bits, if there are that many.
    pub fn pop(&mut self, width: u32) -> Option<u64> {
        let value = self.peek(width);
        self.bits_left = self.bits_left.checked_sub(width as usize)?;
        Some(value)
    }

    /// Whether every bit has been popped.
    pub fn is_empty(&self) -> bool {
        self.bits_left == 0
    }
}
