//! Looking at files, naming them, and making sure that they are on the disk.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

use crate::cli::os::status::{FileId, Kind, Status};

/// The status of an open file.
pub fn status_of(file: &File) -> io::Result<Status> {
    file.metadata().map(status)
}

/// The status of what a path leads to, through any links.
pub fn status_at(path: &Path) -> io::Result<Status> {
    fs::metadata(path).map(status)
}

/// The status of what has this name, which may be a link.
pub fn link_status_at(path: &Path) -> io::Result<Status> {
    fs::symlink_metadata(path).map(status)
}

fn status(metadata: Metadata) -> Status {
    let kind = match metadata.file_type() {
        file_type if file_type.is_file() => Kind::Regular,
        file_type if file_type.is_dir() => Kind::Folder,
        file_type if file_type.is_symlink() => Kind::Link,
        file_type if file_type.is_block_device() => Kind::BlockDevice,
        file_type if file_type.is_fifo() => Kind::Pipe,
        _ => Kind::Other,
    };
    let id = FileId {
        device: metadata.dev(),
        number: metadata.ino(),
    };
    Status {
        kind,
        id,
        len: metadata.len(),
        modified: metadata.modified().ok(),
        metadata,
    }
}

/// Whether nothing has written to a file, not even a program that then set its time back.
pub fn is_untouched(before: &Status, now: &Status) -> bool {
    let changed_at = |status: &Status| [status.metadata.ctime(), status.metadata.ctime_nsec()];
    // Removing another name of the file moves its change time too, and `--rm` may have done that.
    let lost_a_name = now.metadata.nlink() < before.metadata.nlink();
    before.is_same_version(now) && (lost_a_name || changed_at(before) == changed_at(now))
}

/// Renames a file, and fails with `AlreadyExists` rather than replace another.
///
/// File systems differ in what they offer, so there are three ways, from the best to the worst.
pub fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    let is_final = |result: &io::Result<()>| match result {
        Ok(()) => true,
        Err(error) => error.kind() == ErrorKind::AlreadyExists,
    };
    let renamed = rename_exclusively(from, to);
    if is_final(&renamed) {
        return renamed;
    }
    let linked = fs::hard_link(from, to);
    if is_final(&linked) {
        return linked.and_then(|()| fs::remove_file(from));
    }
    // An empty file claims the name, so that the only file that can be replaced is our own.
    File::create_new(to)?;
    fs::rename(from, to).inspect_err(|_| drop(fs::remove_file(to)))
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn rename_exclusively(from: &Path, to: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};

    Ok(renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE)?)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn rename_exclusively(_from: &Path, _to: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

/// Makes a file's content reach the disk.
pub fn sync_file(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // On macOS `sync_all` also asks the drive to empty its cache, which SMB cannot pass on.
        Err(error) if is_not_offered(&error) => Ok(rustix::fs::fsync(file)?),
        result => result,
    }
}

/// Makes the name of `path`, which is in `folder`, reach the disk.
pub fn sync_name(folder: &Path, path: &Path) -> io::Result<()> {
    match File::open(folder).and_then(|folder| sync_file(&folder)) {
        // The file system has no notion of syncing a folder.
        Err(error) if is_not_offered(&error) => Ok(()),
        // A folder that can be written but not read cannot be opened.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => sync_file_system(path),
        result => result,
    }
}

/// Whether an error says that the file system lacks a call, and not that data was lost.
fn is_not_offered(error: &io::Error) -> bool {
    let codes = [
        libc::EINVAL,
        libc::ENOSYS,
        libc::ENOTSUP,
        libc::EOPNOTSUPP,
        libc::ENOTTY,
    ];
    error
        .raw_os_error()
        .is_some_and(|code| codes.contains(&code))
}

/// Syncs the whole file system that holds `path`.
#[cfg(target_os = "linux")]
fn sync_file_system(path: &Path) -> io::Result<()> {
    Ok(rustix::fs::syncfs(File::open(path)?)?)
}

/// Syncs every file system. That may only start the writes, so a sync of `path` follows them.
#[cfg(not(target_os = "linux"))]
fn sync_file_system(path: &Path) -> io::Result<()> {
    rustix::fs::sync();
    sync_file(&File::open(path)?)
}
