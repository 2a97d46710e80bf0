//! A byte buffer that is reused without being cleared.

use std::io::{self, Read};
use std::ops::{Deref, DerefMut};

/// Inputs up to this length never make a buffer take its full size.
const SMALL: usize = 64 << 10;

/// Bytes that are about to be overwritten. Unlike a `Vec`, it does not zero memory that it has had before.
#[derive(Debug, Default)]
pub struct Buffer {
    memory: Vec<u8>,
    len: usize,
}

impl Buffer {
    /// Sets the length, and leaves the content unspecified.
    pub fn reset(&mut self, len: usize) -> &mut [u8] {
        if len > self.memory.len() {
            // Fresh zeroed pages cost nothing until they are touched, so room to spare is free and saves regrowth.
            self.memory = Vec::new();
            self.memory = vec![0; len.next_power_of_two()];
        }
        self.len = len;
        self
    }

    /// Replaces the content with the next `limit` bytes of `input`, or fewer only if it ends.
    pub fn fill(&mut self, input: &mut impl Read, limit: usize) -> io::Result<()> {
        let first = limit.min(self.memory.len().max(SMALL));
        self.len = read_fully(input, self.reset(first))?;
        if self.len == first && first < limit {
            let start = std::mem::take(&mut self.memory);
            let (head, rest) = self.reset(limit).split_at_mut(first);
            head.copy_from_slice(&start[..first]);
            self.len = first + read_fully(input, rest)?;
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

/// Reads until `out` is full or `input` ends, so that nothing depends on how a pipe delivers its bytes.
pub fn read_fully(input: &mut impl Read, out: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < out.len() {
        match input.read(&mut out[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}
