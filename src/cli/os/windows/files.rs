//! Looking at files, naming them, and making sure that they are on the disk.
#![allow(unsafe_code)]

use std::fs::{File, OpenOptions};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{self, Component, Path, Prefix};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_READ_ATTRIBUTES,
    MOVEFILE_WRITE_THROUGH, MoveFileExW,
};

use crate::cli::os::status::{FileId, Kind, Status};

/// Without this flag a folder cannot be opened.
const ALSO_FOLDERS: u32 = FILE_FLAG_BACKUP_SEMANTICS;

/// Windows says nothing of a console, a device or a pipe, not even which one it is.
const NO_STATUS: Status = Status {
    kind: Kind::Other,
    id: FileId {
        device: 0,
        number: 0,
    },
    len: 0,
    modified: None,
};

/// The status of an open file. One that cannot be described is treated as a pipe would be.
///
/// Wine cannot describe a file that a Unix shell has opened for it.
pub fn status_of(file: &File) -> io::Result<Status> {
    describe(file).or(Ok(NO_STATUS))
}

fn describe(file: &File) -> io::Result<Status> {
    if !winapi_util::file::typ(file)?.is_disk() {
        return Ok(NO_STATUS);
    }
    let information = winapi_util::file::information(file)?;
    let metadata = file.metadata()?;
    let kind = match metadata.file_type() {
        file_type if file_type.is_symlink() => Kind::Link,
        file_type if file_type.is_dir() => Kind::Folder,
        _ => Kind::Regular,
    };
    Ok(Status {
        kind,
        id: FileId {
            device: information.volume_serial_number(),
            number: information.file_index(),
        },
        len: metadata.len(),
        modified: metadata.modified().ok(),
    })
}

/// The status of what a path leads to, through any links.
pub fn status_at(path: &Path) -> io::Result<Status> {
    describe(&open_to_look(path, ALSO_FOLDERS)?)
}

/// The status of what has this name, which may be a link.
pub fn link_status_at(path: &Path) -> io::Result<Status> {
    let flags = ALSO_FOLDERS | FILE_FLAG_OPEN_REPARSE_POINT;
    describe(&open_to_look(path, flags)?)
}

fn open_to_look(path: &Path, flags: u32) -> io::Result<File> {
    OpenOptions::new()
        .access_mode(FILE_READ_ATTRIBUTES)
        .custom_flags(flags)
        .open(path)
}

/// Whether nothing has written to a file, as far as its length and time tell.
pub fn is_untouched(before: &Status, now: &Status) -> bool {
    before.is_same_version(now)
}

/// Renames a file, and fails with `AlreadyExists` rather than replace another.
pub fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    let from = wide_path(from)?;
    let to = wide_path(to)?;
    // SAFETY: both pointers are to live strings that end in a zero.
    match unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), MOVEFILE_WRITE_THROUGH) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// A path as Windows's functions take it, in the `\\?\` form that may pass 260 characters.
fn wide_path(path: &Path) -> io::Result<Vec<u16>> {
    let absolute = path::absolute(path)?;
    let prefix = match absolute.components().next() {
        Some(Component::Prefix(prefix)) => Some(prefix.kind()),
        _ => None,
    };
    let (start, replaced_len) = match prefix {
        Some(Prefix::Disk(_)) => (r"\\?\", 0),
        // `\\server` becomes `\\?\UNC\server`.
        Some(Prefix::UNC(..)) => (r"\\?\UNC", 1),
        _ => ("", 0),
    };
    let rest = absolute.as_os_str().encode_wide().skip(replaced_len);
    Ok(start.encode_utf16().chain(rest).chain([0]).collect())
}

/// Makes a file's content reach the disk.
pub fn sync_file(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Makes the name of `path`, which is in `folder`, reach the disk.
pub fn sync_name(folder: &Path, path: &Path) -> io::Result<()> {
    let sync = |path| {
        let mut options = OpenOptions::new();
        options.write(true).custom_flags(ALSO_FOLDERS);
        options.open(path)?.sync_all()
    };
    // Not every file system can sync a folder. Syncing a file also writes the journal that holds
    // its name.
    sync(folder).or_else(|_| sync(path))
}
