//! Windows.

mod files;
mod interrupts;
mod limits;
mod permissions;
mod streams;

use std::ffi::OsString;

pub use self::files::{
    is_untouched, link_status_at, rename_new, status_at, status_of, sync_file, sync_name,
};
pub use self::interrupts::uninterrupted;
pub use self::limits::{hard_memory_limit, memory_limit, open_file_limit, return_long_buffers};
pub use self::permissions::{Permissions, copy_attributes, create_new, is_public};
pub use self::streams::{Blocking, close, print, stays_silent, stdin, stdout, widen_pipe};

/// Sets the process up. It comes before any thread or file.
pub fn prepare() {
    interrupts::install_handler();
}

/// The words of the command line, the program's name first.
///
/// Windows's shells leave wildcards to the program, so those outside quotes are expanded here.
pub fn arguments() -> Vec<OsString> {
    wild::args_os().collect()
}
