//! What the standard library leaves undone about descriptors.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsFd, IntoRawFd};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// Runs before Rust's runtime, which would make a closed stream an empty input, or an output that
/// swallows everything.
#[cfg(target_os = "linux")]
#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = keep_closed_streams_failing;

/// Fills a closed standard input or output with a descriptor that is open only the other way, so
/// that using it fails.
#[cfg(target_os = "linux")]
extern "C" fn keep_closed_streams_failing() {
    for (descriptor, wrong_way) in [
        (libc::STDIN_FILENO, libc::O_WRONLY),
        (libc::STDOUT_FILENO, libc::O_RDONLY),
    ] {
        // SAFETY: the only pointer is to a C string. `open` takes the lowest free descriptor,
        // which is this one.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), wrong_way);
            }
        }
    }
}

/// A duplicate of standard input, which has no buffer and hides no error.
pub fn stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// A duplicate of standard output, which has no line buffer and hides no error.
pub fn stdout() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

/// Writes text to standard output.
pub fn print(text: &str) -> io::Result<()> {
    Blocking(&stdout()?).write_all(text.as_bytes())
}

/// Waits for something to read, and says whether `patience` ran out first.
pub fn stays_silent(file: &File, patience: Duration) -> bool {
    let timeout = Timespec::try_from(patience).ok();
    poll(&mut [PollFd::new(file, PollFlags::IN)], timeout.as_ref()) == Ok(0)
}

/// A file whose reads and writes wait, even if a process that shares it has made it non-blocking.
pub struct Blocking<'a>(pub &'a File);

impl Blocking<'_> {
    fn retry<T>(
        &self,
        awaited: PollFlags,
        mut attempt: impl FnMut(&File) -> io::Result<T>,
    ) -> io::Result<T> {
        let Self(file) = self;
        loop {
            match attempt(file) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => return result,
            }
            // Whatever ends the wait, the next attempt tells of it.
            let _ = poll(&mut [PollFd::new(file, awaited)], None);
        }
    }
}

impl io::Read for Blocking<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.retry(PollFlags::IN, |mut file| file.read(out))
    }
}

impl Write for Blocking<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(PollFlags::OUT, |mut file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Lets a pipe hold at least `len` bytes. A refusal costs only speed.
#[cfg(target_os = "linux")]
pub fn widen_pipe(pipe: &File, len: usize) {
    use rustix::pipe::{fcntl_getpipe_size, fcntl_setpipe_size};

    if fcntl_getpipe_size(pipe).is_ok_and(|present| present < len) {
        let _ = fcntl_setpipe_size(pipe, len);
    }
}

/// Only Linux lets a program choose what a pipe holds.
#[cfg(not(target_os = "linux"))]
pub fn widen_pipe(_pipe: &File, _len: usize) {}

/// Closes a file. Unlike dropping it, this reports the write errors that network file systems save
/// for the end.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` gave up the descriptor, so nothing else closes or uses it.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}
