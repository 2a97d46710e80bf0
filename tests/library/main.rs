//! The library, through its public interface.

mod adapters;
mod damage;
mod ranges;
mod recovery;
mod round_trip;
#[path = "../samples/mod.rs"]
mod samples;
mod threads;

use std::io::{self, Read};

use anscomp::Options;

/// The archive of `input` at level 1, in frames of `frame_size`.
fn framed(input: &[u8], frame_size: usize) -> Vec<u8> {
    anscomp::compress_with(input, &Options::new().level(1).frame_size(frame_size)).unwrap()
}

/// Gives its bytes a few at a time, with interruptions, as a slow pipe does.
struct Trickle<'a>(&'a [u8], fastrand::Rng);

impl<'a> Trickle<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self(bytes, fastrand::Rng::with_seed(1))
    }
}

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.1.usize(..8) {
            0 => Err(io::ErrorKind::Interrupted.into()),
            power => self.0.by_ref().take(1 << (2 * power - 2)).read(out),
        }
    }
}

/// A stream on which every call fails.
struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::HostUnreachable.into())
    }
}

impl io::Write for Broken {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::StorageFull.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Err(io::ErrorKind::StorageFull.into())
    }
}
