//! An open file, device or pipe, whose bytes are read or written as they come.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use crate::cli::os::{self, Blocking, Kind, Status};

/// A wider pipe lets its two ends work at once, and not take turns at every 64 KiB.
///
/// Linux gives each user 64 MiB for all pipes, and makes new ones tiny once that is used up. So
/// a pipe is widened only a little, and only once it has carried [`BUSY_PIPE_LEN`] bytes.
const WIDE_PIPE_LEN: usize = 256 << 10;
const BUSY_PIPE_LEN: u64 = 16 << 20;

/// A read of a silent pipe fails with `Interrupted` after this long. The library then tries again,
/// unless another thread has met an error that should not wait for more input.
const PATIENCE: Duration = Duration::from_millis(100);

/// A file with its status. As with `File`, a shared reference is enough to read or write it.
pub struct Stream {
    pub file: File,
    /// As it was when the file was opened.
    pub status: Status,
    carried: AtomicU64,
}

impl Stream {
    pub fn new(file: File) -> io::Result<Self> {
        Ok(Self {
            status: os::status_of(&file)?,
            file,
            carried: AtomicU64::new(0),
        })
    }

    pub fn is_terminal(&self) -> bool {
        self.status.kind == Kind::Other && self.file.is_terminal()
    }

    fn count(&self, len: usize) {
        let before = self.carried.fetch_add(len as u64, Ordering::Relaxed);
        let became_busy = before < BUSY_PIPE_LEN && before + len as u64 >= BUSY_PIPE_LEN;
        if became_busy && self.status.kind == Kind::Pipe {
            os::widen_pipe(&self.file, WIDE_PIPE_LEN);
        }
    }
}

impl Read for &Stream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.status.is_stored() && os::stays_silent(&self.file, PATIENCE) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let len = Blocking(&self.file).read(out)?;
        self.count(len);
        Ok(len)
    }
}

impl Write for &Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = Blocking(&self.file).write(bytes)?;
        self.count(len);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard output. If it cannot be used, only an attempt to do so fails.
pub struct Stdout {
    opened: io::Result<Stream>,
}

impl Stdout {
    pub fn open() -> Self {
        let opened = os::stdout().and_then(Stream::new);
        Self { opened }
    }

    pub fn stream(&self) -> io::Result<&Stream> {
        let copy = |error: &io::Error| io::Error::new(error.kind(), error.to_string());
        self.opened.as_ref().map_err(copy)
    }
}

impl Write for &Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
