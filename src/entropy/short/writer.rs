//! A stream of bits that is written from its end to its start, as tANS needs.

/// Puts fields in front of those written so far, at the end of a buffer.
pub struct BackwardWriter<'a> {
    buffer: &'a mut [u8],
    /// Where the whole bytes that have been written start.
    start: usize,
    pending: u64,
    pending_bits: u32,
}

impl<'a> BackwardWriter<'a> {
    /// The bits that may be put between two flushes.
    pub const ROOM_BITS: u32 = 56;

    /// The buffer must be eight bytes longer than the stream.
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self {
            start: buffer.len(),
            buffer,
            pending: 0,
            pending_bits: 0,
        }
    }

    /// Puts the low `bits` bits of `value`, which are fewer than 32.
    #[inline(always)]
    pub fn put(&mut self, value: u32, bits: u32) {
        self.pending = self.pending << bits | u64::from(value & ((1 << bits) - 1));
        self.pending_bits += bits;
    }

    /// Puts what reads as this many zeros and then a one.
    #[inline(always)]
    pub fn put_unary(&mut self, zeros: u32) {
        self.pending = (self.pending << 1 | 1) << zeros;
        self.pending_bits += zeros + 1;
    }

    /// Moves the pending bits that fill bytes to the buffer.
    #[inline(always)]
    pub fn flush(&mut self) {
        let aligned = self.pending.wrapping_shl(self.pending_bits.wrapping_neg());
        let room = self.buffer[..self.start].last_chunk_mut();
        *room.expect("the buffer has room for the stream") = aligned.to_le_bytes();
        self.start -= self.pending_bits as usize / 8;
        self.pending_bits %= 8;
    }

    /// Fills the first byte with zeros and a one, which marks where the fields start.
    #[inline(always)]
    pub fn mark_start(&mut self) {
        self.put_unary(7 - self.pending_bits % 8);
    }

    /// The stream, which must be whole bytes.
    #[inline(always)]
    pub fn finish(mut self) -> &'a [u8] {
        self.flush();
        debug_assert_eq!(self.pending_bits, 0);
        &self.buffer[self.start..]
    }
}
