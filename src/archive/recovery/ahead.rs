//! The input of a recovery, from the byte in question on.

use std::io::Read;

use crate::archive::Error;

/// It reads this much more than it is asked for.
const READ_AHEAD: usize = 64 << 10;

pub struct Ahead<R> {
    input: R,
    bytes: Vec<u8>,
    start: usize,
    /// The position in the input of `bytes[start]`.
    pub at: u64,
}

impl<R: Read> Ahead<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            bytes: Vec::new(),
            start: 0,
            at: 0,
        }
    }

    /// The bytes ahead: at least `len`, unless the input ends.
    pub fn peek(&mut self, len: usize) -> Result<&[u8], Error> {
        let held = self.bytes.len() - self.start;
        if held < len {
            if self.start >= held {
                self.bytes.drain(..self.start);
                self.start = 0;
            }
            let mut wanted = self.input.by_ref().take((len - held + READ_AHEAD) as u64);
            wanted.read_to_end(&mut self.bytes).map_err(Error::Read)?;
        }
        Ok(&self.bytes[self.start..])
    }

    pub fn advance(&mut self, len: usize) {
        self.start += len;
        self.at += len as u64;
    }
}
