//! A byte buffer that is reused without being cleared.

use std::io::{self, Read};
use std::ops::{Deref, DerefMut};

use super::memory::Memory;

/// Inputs up to this length never make a buffer take its full size.
const SMALL: usize = 64 << 10;

/// Bytes that are about to be overwritten. Unlike a `Vec`, it does not zero memory that it has had
/// before.
#[derive(Debug, Default)]
pub struct Buffer {
    memory: Memory,
    len: usize,
}

impl Buffer {
    /// Sets the length, and leaves the content unspecified.
    pub fn reset(&mut self, len: usize) -> &mut [u8] {
        if len > self.memory.len() {
            // Fresh zeroed pages cost nothing until they are touched, so room to spare is free and
            // saves regrowth.
            self.memory = Memory::default();
            self.memory = Memory::zeroed(len.next_power_of_two());
        }
        self.len = len;
        self
    }

    /// Sets the length. Bytes that it had stay, and new ones are unspecified.
    pub fn resize(&mut self, len: usize) {
        if len > self.memory.len() {
            // An input may fill little of it, and a huge page would be cleared whole.
            let mut memory = vec![0; len.next_power_of_two()];
            memory[..self.len].copy_from_slice(self);
            self.memory = memory.into();
        }
        self.len = len;
    }

    /// Makes room for `len` bytes in all.
    pub fn reserve(&mut self, len: usize) {
        let old_len = self.len;
        self.resize(len.max(old_len));
        self.len = old_len;
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends from `input` until the length is `limit` or the input ends, so that nothing depends
    /// on how a pipe delivers its bytes. After an error it keeps what it has read.
    pub fn fill_up(&mut self, input: &mut impl Read, limit: usize) -> io::Result<()> {
        while self.len < limit {
            let len = self.len;
            if len == self.memory.len() {
                self.reserve(if len < SMALL { limit.min(SMALL) } else { limit });
            }
            let end = limit.min(self.memory.len());
            match input.read(&mut self.memory[len..end])? {
                0 => break,
                count => self.len += count,
            }
        }
        Ok(())
    }

    /// The bytes of memory that it holds on to.
    pub fn capacity(&self) -> usize {
        self.memory.len()
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.memory[..self.len]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.memory[..self.len]
    }
}
