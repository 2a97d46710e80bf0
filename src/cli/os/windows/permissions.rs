//! What an output takes from its input: its times, and whether it is read-only.
//!
//! Who may read it is decided by its folder, as for a copy that Windows itself makes.

use std::fs::{File, FileTimes};
use std::io;
use std::path::Path;

use crate::cli::os::status::Status;

/// The permissions of any new file in some folder. An output has them from the start.
pub struct Permissions;

impl Permissions {
    pub fn take_from(_file: &File, _status: &Status) -> Self {
        Self
    }

    pub fn restore(&self, _file: &File) {}
}

/// Whether what is read from `input` may be shown to whoever can read a new file.
pub fn is_public(_input: &File, _status: &Status) -> bool {
    true
}

/// Creates a file, and fails if the name is taken.
pub fn create_new(path: &Path, _as_new_file: bool) -> io::Result<File> {
    File::create_new(path)
}

/// Gives `output` the times and the read-only mark of `input`, where the file system allows.
pub fn copy_attributes(input: &File, input_status: &Status, output: &File, _: &Status) {
    let Ok(wanted) = input.metadata() else { return };
    if let (Ok(accessed), Some(modified)) = (wanted.accessed(), input_status.modified) {
        let times = FileTimes::new()
            .set_accessed(accessed)
            .set_modified(modified);
        let _ = output.set_times(times);
    }
    if wanted.permissions().readonly()
        && let Ok(present) = output.metadata()
    {
        let mut permissions = present.permissions();
        permissions.set_readonly(true);
        let _ = output.set_permissions(permissions);
    }
}
