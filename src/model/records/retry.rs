//! Trying another way to write a part of a payload.

use crate::model::coder::Encoder;

/// A place in a payload that is being written.
#[derive(Clone, Copy)]
pub struct Position {
    len: usize,
    channel: u32,
}

impl Position {
    /// The bytes that have been appended since.
    pub(super) fn written(self, out: &[u8]) -> usize {
        out.len() - self.len
    }
}

impl Encoder {
    pub(super) fn position(&self, out: &[u8]) -> Position {
        Position {
            len: out.len(),
            channel: self.next_channel(),
        }
    }

    /// Drops what has been appended since `start`.
    pub(super) fn go_back(&mut self, start: Position, out: &mut Vec<u8>) {
        out.truncate(start.len);
        self.rewind_to(start.channel);
    }

    /// Puts what `write` appends in place of all since `start`, if it is shorter. Tells if it is.
    pub(super) fn replace_if_shorter(
        &mut self,
        start: Position,
        out: &mut Vec<u8>,
        write: impl FnOnce(&mut Self, &mut Vec<u8>),
    ) -> bool {
        let end = self.position(out);
        self.rewind_to(start.channel);
        write(self, out);
        let is_shorter = end.written(out) < end.len - start.len;
        if is_shorter {
            out.drain(start.len..end.len);
        } else {
            self.go_back(end, out);
        }
        is_shorter
    }

    /// The bytes that `write` would append.
    pub(super) fn measure(&mut self, write: impl FnOnce(&mut Self, &mut Vec<u8>)) -> usize {
        let mut out = Vec::new();
        let start = self.position(&out);
        write(self, &mut out);
        self.rewind_to(start.channel);
        out.len()
    }
}
