//! Names of archives, and the folders that files go into.
//!
//! No path is ever made absolute: the folders above the working one may be closed to the user.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::cli::os;

/// The extension of archives.
pub const EXTENSION: &str = "ans";

/// Whether its name is that of an archive.
pub fn is_archive(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension == EXTENSION)
}

/// Whether it is `-`, which stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Creates a folder and those above it. With `sync`, the name of each new one reaches the disk.
pub fn create_folder(folder: &Path, sync: bool) -> io::Result<()> {
    let missing: Vec<&Path> = folder
        .ancestors()
        .take_while(|path| !path.as_os_str().is_empty() && !path.is_dir())
        .collect();
    if missing.is_empty() {
        return Ok(());
    }
    fs::create_dir_all(folder)?;
    if sync {
        for new in missing {
            os::sync_name(folder_of(new), new)?;
        }
    }
    Ok(())
}

/// The name of the file that a link leads to, through any further links.
pub fn follow_links(link: &Path) -> io::Result<PathBuf> {
    /// More than any system follows. It ends the search if the links are changed into a circle.
    const MAX_LINKS: usize = 256;

    let mut path = link.to_owned();
    for _ in 0..MAX_LINKS {
        if !fs::symlink_metadata(&path)?.is_symlink() {
            return Ok(path);
        }
        path = folder_of(&path).join(fs::read_link(&path)?);
    }
    Err(io::Error::other("too many levels of links"))
}
