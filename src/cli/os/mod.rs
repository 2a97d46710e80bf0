//! What differs between operating systems. Each platform's folder offers the same functions.

mod status;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use self::status::{FileId, Kind, Status};
#[cfg(unix)]
pub use self::unix::*;
#[cfg(windows)]
pub use self::windows::*;
