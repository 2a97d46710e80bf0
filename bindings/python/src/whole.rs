//! Compresses and decompresses whole buffers.

use anscomp::{Compressor, Decompressor, compress_bound};
use pyo3::prelude::*;

use crate::error::{self, Error};
use crate::interrupt::{self, Stop};
use crate::options::Options;
use crate::room::Room;
use crate::view::View;

// Work is counted in bytes of content at the default level.
/// A byte at a slow level counts as this many.
const SLOW_WEIGHT: u64 = 32;
/// This much work ends too soon for Ctrl-C to matter, and would not repay starting a thread.
const BRIEF_WORK: u64 = 8 << 20;
/// Coding from slice to slice is the fastest way, but cannot be stopped. It is used for work that
/// ends within seconds of Ctrl-C anyway.
const MOST_UNSTOPPABLE_WORK: u64 = 256 << 20;

#[derive(Clone, Copy)]
enum Direction {
    Compress,
    Decompress,
}

/// All that a call uses, so that its thread can outlive it.
struct Job {
    direction: Direction,
    options: anscomp::Options,
    input: View,
    room: Room,
    work: u64,
}

/// A job comes back with its result, for its buffers to be released where the GIL is held.
struct Done {
    job: Job,
    output_len: Result<usize, anscomp::Error>,
}

impl Job {
    fn run(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        let done = if self.work <= BRIEF_WORK {
            py.detach(|| self.complete(&Stop::default()))
        } else {
            interrupt::run(py, |stop| self.complete(stop))?
        };
        match done.output_len {
            Ok(len) => done.job.room.finish(py, len),
            Err(anscomp::Error::OutputTooShort { .. } | anscomp::Error::Write(_)) => Err(
                Error::new_err("corrupt: the content is longer than the archive says"),
            ),
            Err(error) => Err(error::from_library(error)),
        }
    }

    fn complete(mut self, stop: &Stop) -> Done {
        Done {
            output_len: self.code(stop),
            job: self,
        }
    }

    fn code(&mut self, stop: &Stop) -> Result<usize, anscomp::Error> {
        let options = &self.options;
        let room = self.room.bytes();
        let is_bounded = self.work <= MOST_UNSTOPPABLE_WORK;
        if let Some(input) = self.input.as_slice().filter(|_| is_bounded) {
            return match self.direction {
                Direction::Compress => Compressor::new(options)?.compress_into(input, room),
                Direction::Decompress => Decompressor::new(options).decompress_into(input, room),
            };
        }
        let input = self.input.reader();
        let output = stop.guard(room);
        let len = match self.direction {
            Direction::Compress => Compressor::new(options)?.compress_stream(input, output),
            Direction::Decompress => Decompressor::new(options).decompress_stream(input, output),
        };
        Ok(len? as usize)
    }
}

#[pyfunction]
pub fn compress<'py>(data: &Bound<'py, PyAny>, options: &Options) -> PyResult<Bound<'py, PyAny>> {
    let input = View::new(data)?;
    let mut bound = compress_bound(input.len());
    if let Some(frame_size) = options.frame_size {
        // No frame adds more than a whole archive of it would.
        let overhead = compress_bound(frame_size) - frame_size;
        bound = bound.saturating_add(overhead.saturating_mul(input.len() / frame_size));
    }
    let weight = if options.is_slow { SLOW_WEIGHT } else { 1 };
    let job = Job {
        direction: Direction::Compress,
        options: options.inner.clone(),
        room: Room::new(data.py(), bound as u64)?,
        work: weight.saturating_mul(input.len() as u64),
        input,
    };
    job.run(data.py())
}

#[pyfunction]
pub fn decompress<'py>(data: &Bound<'py, PyAny>, options: &Options) -> PyResult<Bound<'py, PyAny>> {
    let input = View::new(data)?;
    let totals = anscomp::list(input.reader(), &options.inner).map_err(error::from_library)?;
    let len = totals.original_bytes;
    if len > options.max_output {
        return Err(error::output_limit(options.max_output));
    }
    let job = Job {
        direction: Direction::Decompress,
        options: options.inner.clone(),
        room: Room::new(data.py(), len)?,
        work: len.max(input.len() as u64),
        input,
    };
    job.run(data.py())
}
