//! Linux, macOS and the BSDs.

mod files;
mod limits;
mod permissions;
mod signals;
mod streams;

use std::ffi::OsString;

pub use self::files::{
    is_untouched, link_status_at, rename_new, status_at, status_of, sync_file, sync_name,
};
pub use self::limits::{hard_memory_limit, memory_limit, open_file_limit, return_long_buffers};
pub use self::permissions::{Permissions, copy_attributes, create_new, is_public};
pub use self::signals::uninterrupted;
pub use self::streams::{Blocking, close, print, stays_silent, stdin, stdout, widen_pipe};

/// Sets the process up. It comes before any thread or file.
pub fn prepare() {
    signals::install_handlers();
    limits::save_address_space();
}

/// The words of the command line, the program's name first.
pub fn arguments() -> Vec<OsString> {
    std::env::args_os().collect()
}
