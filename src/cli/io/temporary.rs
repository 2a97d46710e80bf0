//! The name of a file that is not complete yet. Neither a failure nor a signal leaves it behind.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::iter;
use std::path::{Path, PathBuf};

use crate::cli::os;

/// The name is short and of one length, so that it is legal wherever the final name is.
const PREFIX: &str = ".anscomp-";
const RANDOM_LETTERS: usize = 6;
/// If this many random names are all taken, something other than chance is at work.
const MAX_ATTEMPTS: usize = 100;

/// Dropping it removes the file, unless that has been renamed.
pub struct Temporary {
    path: PathBuf,
    is_renamed: bool,
}

impl Temporary {
    /// Calls `create` with a free name in `folder`. It must fail if the name is taken.
    pub fn create(
        folder: &Path,
        create: impl Fn(&Path) -> io::Result<File>,
    ) -> io::Result<(Self, File)> {
        for _ in 0..MAX_ATTEMPTS {
            let letters = iter::repeat_with(fastrand::alphanumeric).take(RANDOM_LETTERS);
            let path = folder.join(PREFIX.chars().chain(letters).collect::<String>());
            let created =
                os::uninterrupted(|unfinished| create(&path).inspect(|_| unfinished.add(&path)));
            match created {
                Ok(file) => {
                    let is_renamed = false;
                    return Ok((Self { path, is_renamed }, file));
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
            }
        }
        Err(io::Error::other("no temporary name is free"))
    }

    /// Gives the file its final name. If that is taken, it fails unless it may `overwrite`.
    pub fn rename(mut self, to: &Path, overwrite: bool) -> io::Result<()> {
        os::uninterrupted(|unfinished| {
            if overwrite {
                fs::rename(&self.path, to)?;
            } else {
                os::rename_new(&self.path, to)?;
            }
            unfinished.forget(&self.path);
            self.is_renamed = true;
            Ok(())
        })
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            os::uninterrupted(|unfinished| {
                // The failure that led here is the one to report.
                let _ = fs::remove_file(&self.path);
                unfinished.forget(&self.path);
            });
        }
    }
}
