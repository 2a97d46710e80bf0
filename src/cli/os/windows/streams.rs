//! The standard streams. Handles carry bytes as they are: there is no text mode to turn off.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::os::windows::io::AsHandle;
use std::time::Duration;

use windows_sys::Win32::Foundation::ERROR_PIPE_NOT_CONNECTED;

use super::interrupts;

/// The status of a process whose reader has gone.
const CLOSED_PIPE_STATUS: i32 = 1;

/// A duplicate of standard input, which has no buffer and hides no error.
pub fn stdin() -> io::Result<File> {
    io::stdin().as_handle().try_clone_to_owned().map(File::from)
}

/// A duplicate of standard output, which has no line buffer and hides no error.
pub fn stdout() -> io::Result<File> {
    let handle = io::stdout().as_handle().try_clone_to_owned();
    handle.map(File::from)
}

/// Writes text to standard output.
pub fn print(text: &str) -> io::Result<()> {
    let mut console = io::stdout();
    if console.is_terminal() {
        // A console takes UTF-16, which the standard library makes.
        console.write_all(text.as_bytes())?;
        console.flush()
    } else {
        Blocking(&stdout()?).write_all(text.as_bytes())
    }
}

/// Windows cannot wait for an ordinary pipe with a time limit, so it is the read that waits.
pub fn stays_silent(_file: &File, _patience: Duration) -> bool {
    false
}

/// A file whose reads and writes wait. A write to a closed pipe ends the process, as on Unix.
pub struct Blocking<'a>(pub &'a File);

impl Read for Blocking<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Self(file) = self;
        file.read(out)
    }
}

impl Write for Blocking<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self(file) = self;
        file.write(bytes).inspect_err(|error| {
            let is_disconnected = error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED as i32);
            if is_disconnected || error.kind() == ErrorKind::BrokenPipe {
                interrupts::clean_up_and_exit(CLOSED_PIPE_STATUS);
            }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What a pipe holds is fixed when it is made.
pub fn widen_pipe(_pipe: &File, _len: usize) {}

/// Closes a file. Windows reports no write errors at this point.
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}
