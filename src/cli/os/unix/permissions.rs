//! Who may read an output: nobody who could not read its input.
//!
//! The mode alone does not say. An access control list (ACL) names further users, and turns the
//! mode's group bits into the most that any of them gets. Only Linux's ACLs are understood.

use std::fs::{self, File, FileTimes, OpenOptions};
use std::io::{self, IsTerminal};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

use crate::cli::os::status::{Kind, Status};

const OWNER: u32 = 0o700;
const OTHERS: u32 = 0o007;
/// Leaves out set-user-ID, set-group-ID and sticky, which an output never inherits.
const EVERYONE: u32 = 0o777;
const READ_BY_EVERYONE: u32 = 0o444;
/// What a program asks for a new file. The umask, or the folder's default ACL, takes some away.
const NEW_FILE: u32 = 0o666;
const PRIVATE_FILE: u32 = 0o600;

/// The permissions of any new file in some folder.
pub struct Permissions {
    mode: u32,
}

impl Permissions {
    /// Takes a file that `create_new` made with `as_new_file`, and makes it private.
    pub fn take_from(file: &File, status: &Status) -> Self {
        // Some file systems have no modes.
        let _ = set_mode(file, PRIVATE_FILE);
        Self {
            mode: status.metadata.mode() & EVERYONE,
        }
    }

    /// Gives them back.
    pub fn restore(&self, file: &File) {
        let _ = set_mode(file, self.mode);
    }
}

/// Whether what is read from `input` may be shown to whoever can read a new file.
pub fn is_public(input: &File, status: &Status) -> bool {
    let is_read_by_everyone = status.metadata.mode() & READ_BY_EVERYONE == READ_BY_EVERYONE
        && acl::read(input).is_ok_and(|list| list.is_none());
    // Nobody chose the mode of these, so it says nothing of the data that passes through them.
    is_read_by_everyone
        || is_unnamed_pipe(status)
        || status.metadata.file_type().is_socket()
        || input.is_terminal()
}

/// A FIFO is on the device of its folder. All other pipes share a device of their own.
fn is_unnamed_pipe(status: &Status) -> bool {
    let device_of_pipes = || {
        let (reader, _writer) = io::pipe()?;
        let metadata = File::from(OwnedFd::from(reader)).metadata()?;
        io::Result::Ok(metadata.dev())
    };
    status.kind == Kind::Pipe && device_of_pipes().is_ok_and(|device| device == status.id.device)
}

/// Creates a file for its owner alone, or with `as_new_file` as any other program would.
///
/// The second is the only sure way to learn what permissions a new file gets in that folder.
pub fn create_new(path: &Path, as_new_file: bool) -> io::Result<File> {
    let mode = if as_new_file { NEW_FILE } else { PRIVATE_FILE };
    OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(mode)
        .open(path)
}

/// Gives the private `output` the permissions, times, group and owner of `input`.
///
/// It does what the user and the file system allow, since the content matters more. Whatever fails
/// leaves the output with fewer readers, never with more.
pub fn copy_attributes(input: &File, input_status: &Status, output: &File, output_status: &Status) {
    let wanted = &input_status.metadata;
    let present = &output_status.metadata;

    let has_same_group =
        present.gid() == wanted.gid() || fchown(output, None, Some(wanted.gid())).is_ok();
    let mode = wanted.mode() & EVERYONE;
    let mode = match copy_acl(input, output, has_same_group) {
        Ok(()) if has_same_group => mode,
        Ok(()) => without_group_privilege(mode),
        Err(_) => mode & OWNER,
    };
    let _ = set_mode(output, mode);

    if let (Ok(accessed), Ok(modified)) = (wanted.accessed(), wanted.modified()) {
        let times = FileTimes::new()
            .set_accessed(accessed)
            .set_modified(modified);
        let _ = output.set_times(times);
    }
    // Only root can give a file away.
    if present.uid() != wanted.uid() {
        let _ = fchown(output, Some(wanted.uid()), None);
    }
}

/// Gives `output` the ACL of `input`, or none if that has none.
fn copy_acl(input: &File, output: &File, has_same_group: bool) -> io::Result<()> {
    match acl::read(input)? {
        Some(list) if has_same_group => acl::write(output, &list),
        // Its entry for the owning group would let another group in.
        Some(_) => Err(io::ErrorKind::PermissionDenied.into()),
        // The folder's default ACL may have named readers, whom the group bits would let in.
        None if acl::read(output)?.is_some() => acl::remove(output),
        None => Ok(()),
    }
}

/// The mode for a file of another group: that group and everyone else get only what both had.
fn without_group_privilege(mode: u32) -> u32 {
    let shared = mode & (mode >> 3) & OTHERS;
    mode & OWNER | shared << 3 | shared
}

fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(fs::Permissions::from_mode(mode))
}

#[cfg(target_os = "linux")]
mod acl {
    use std::fs::File;
    use std::io;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    const ATTRIBUTE: &std::ffi::CStr = c"system.posix_acl_access";
    /// Linux's limit on the value of any attribute.
    const MAX_LEN: usize = 64 << 10;

    pub fn read(file: &File) -> io::Result<Option<Vec<u8>>> {
        // Most files have none. With no room for the value, the call only says whether there is
        // one.
        if let Err(Errno::NODATA | Errno::NOTSUP) = fgetxattr(file, ATTRIBUTE, &mut [0_u8; 0]) {
            return Ok(None);
        }
        let mut list = vec![0; MAX_LEN];
        let len = fgetxattr(file, ATTRIBUTE, &mut list[..])?;
        list.truncate(len);
        Ok(Some(list))
    }

    pub fn write(file: &File, list: &[u8]) -> io::Result<()> {
        Ok(fsetxattr(file, ATTRIBUTE, list, XattrFlags::empty())?)
    }

    pub fn remove(file: &File) -> io::Result<()> {
        Ok(fremovexattr(file, ATTRIBUTE)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod acl {
    use std::fs::File;
    use std::io;

    pub fn read(_file: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn write(_file: &File, _list: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_file: &File) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::without_group_privilege;

    #[test]
    fn another_group_gets_only_what_group_and_others_both_had() {
        assert_eq!(without_group_privilege(0o640), 0o600);
        assert_eq!(without_group_privilege(0o604), 0o600);
        assert_eq!(without_group_privilege(0o775), 0o755);
    }
}
