//! Keeps a file's share of standard output until the files before it have written theirs.

use std::io::{self, Write};
use std::mem;

use super::in_order::Turn;
use crate::cli::io::stream::Stdout;

/// A longer output waits for its turn, and then goes out as it is made.
pub const MAX_HELD_LEN: usize = 8 << 20;

/// Standard output, as one of several files that are being coded at once sees it.
pub struct HeldOutput<'a> {
    stdout: &'a Stdout,
    turn: &'a Turn<'a>,
    held: Vec<u8>,
    has_turn: bool,
    has_lost_turn: bool,
    written_len: u64,
}

impl<'a> HeldOutput<'a> {
    pub fn new(stdout: &'a Stdout, turn: &'a Turn) -> Self {
        Self {
            stdout,
            turn,
            held: Vec::new(),
            has_turn: false,
            has_lost_turn: false,
            written_len: 0,
        }
    }

    /// Whether a write failed because an earlier file was put off.
    pub fn has_lost_turn(&self) -> bool {
        self.has_lost_turn
    }

    /// How many bytes have gone out.
    pub fn written_len(&self) -> u64 {
        self.written_len
    }

    /// The bytes that are still to be written.
    pub fn into_held(self) -> Vec<u8> {
        self.held
    }
}

impl Write for HeldOutput<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.has_turn && self.held.len() + bytes.len() > MAX_HELD_LEN {
            if !self.turn.wait() {
                self.has_lost_turn = true;
                return Err(io::Error::other("an earlier file was put off"));
            }
            self.has_turn = true;
            let held = mem::take(&mut self.held);
            self.write_all(&held)?;
        }
        if self.has_turn {
            let len = self.stdout.write(bytes)?;
            self.written_len += len as u64;
            Ok(len)
        } else {
            self.held.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard output, for a file that is coded again. It drops the bytes that have gone out before.
pub struct ResumedOutput<'a> {
    pub stdout: &'a Stdout,
    pub skipped_len: u64,
}

impl Write for ResumedOutput<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.skipped_len == 0 {
            return self.stdout.write(bytes);
        }
        let len = self.skipped_len.min(bytes.len() as u64);
        self.skipped_len -= len;
        Ok(len as usize)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
