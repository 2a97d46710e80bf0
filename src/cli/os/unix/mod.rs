//! What the standard library leaves undone about descriptors, and the machine's memory.
#![allow(unsafe_code)]

pub mod mapped;
pub mod memory;
pub mod signals;

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, IntoRawFd};

/// Runs before Rust's runtime, which would make a closed stream an empty input or an output that swallows all.
#[cfg(target_os = "linux")]
#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = keep_closed_streams_failing;

/// Fills a closed standard input or output with a descriptor that is open only the other way, so that using it fails.
#[cfg(target_os = "linux")]
extern "C" fn keep_closed_streams_failing() {
    for (descriptor, wrong_way) in [
        (libc::STDIN_FILENO, libc::O_WRONLY),
        (libc::STDOUT_FILENO, libc::O_RDONLY),
    ] {
        // SAFETY: the only pointer is to a C string. `open` takes the lowest free descriptor, which is this one.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), wrong_way);
            }
        }
    }
}

/// A duplicate of a standard stream, which has no line buffer and hides no error.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// A file whose reads and writes wait, even if a process that shares it has made it non-blocking.
pub struct Blocking<'a>(pub &'a File);

impl Blocking<'_> {
    fn retry<T>(
        &self,
        events: libc::c_short,
        mut attempt: impl FnMut(&File) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            match attempt(self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                result => return result,
            }
            let mut request = libc::pollfd {
                fd: self.0.as_raw_fd(),
                events,
                revents: 0,
            };
            // SAFETY: the pointer is to one live request. Whatever ends the wait, the next attempt tells of it.
            unsafe { libc::poll(&mut request, 1, -1) };
        }
    }
}

impl io::Read for Blocking<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.retry(libc::POLLIN, |mut file| file.read(out))
    }
}

impl io::Write for Blocking<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(libc::POLLOUT, |mut file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Lets a pipe hold a whole frame, so that its two ends work at once and do not take turns at 64 KiB.
pub fn widen_pipe(file: &File) {
    // A refusal, as for anything but a pipe, costs only speed.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}

/// Closes a file and, unlike dropping it, reports the write errors that network file systems save for then.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` gave up the descriptor, so nothing else closes or uses it.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}

/// The machine's memory in bytes.
pub fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` takes no pointers.
    let (pages, page_size) = unsafe {
        (
            libc::sysconf(libc::_SC_PHYS_PAGES),
            libc::sysconf(libc::_SC_PAGESIZE),
        )
    };
    u64::try_from(pages)
        .ok()?
        .checked_mul(u64::try_from(page_size).ok()?)
}
