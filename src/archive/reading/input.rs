//! Inputs that can pass over bytes without reading them, and inputs that cannot.

use std::io::{self, Read, Seek};

/// An input that may be able to pass over bytes without reading them.
pub trait Source: Read {
    /// Moves `len` bytes on, even past the end, and says whether it could.
    fn jump(&mut self, _len: usize) -> bool {
        false
    }
}

/// Any reader, as a [`Source`] that cannot jump.
pub struct Stream<R>(pub R);

impl<R: Read> Read for Stream<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl<R: Read> Source for Stream<R> {}

/// A reader that can seek, as a [`Source`].
pub struct Seekable<R>(pub R);

impl<R: Read> Read for Seekable<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}

impl<R: Read + Seek> Source for Seekable<R> {
    fn jump(&mut self, len: usize) -> bool {
        self.0.seek_relative(len as i64).is_ok()
    }
}
