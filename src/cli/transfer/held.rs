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
}

impl<'a> HeldOutput<'a> {
    pub fn new(stdout: &'a Stdout, turn: &'a Turn) -> Self {
        Self {
            stdout,
            turn,
            held: Vec::new(),
            has_turn: false,
        }
    }

    /// The bytes that are still to be written.
    pub fn into_held(self) -> Vec<u8> {
        self.held
    }
}

impl Write for HeldOutput<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.has_turn && self.held.len() + bytes.len() > MAX_HELD_LEN {
            self.turn.wait();
            self.has_turn = true;
            self.stdout.write_all(&mem::take(&mut self.held))?;
        }
        if self.has_turn {
            self.stdout.write(bytes)
        } else {
            self.held.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
