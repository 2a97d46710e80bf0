//! The file that `-D` names.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::entry::Entry;
use super::input::Input;
use crate::cli::os::{self, Status};
use crate::cli::ui::{console, sizes};

/// A reference that has been read. An archive is worthless once its reference has changed.
pub struct ReferenceFile {
    path: PathBuf,
    /// As it was before it was read.
    status: Status,
}

impl ReferenceFile {
    /// Reads all of it, unless it is longer than `max_len`. The error names it.
    pub fn read(path: &Path, max_len: u64) -> Result<(Self, Vec<u8>)> {
        let entry = Entry::named(path);
        let name = entry.name();
        ensure!(!entry.is_stdin(), "{name}: cannot be the reference");
        ensure!(!path.is_dir(), "{name}: is a folder; a reference is a file");
        let mut input = Input::open(&entry)?;
        let too_long = || {
            let limit = sizes::human(max_len);
            format!("{name}: the reference needs more memory than the limit of {limit}")
        };
        ensure!(input.expected_len() <= Some(max_len), too_long());
        let bytes = input.read_at_most(max_len)?;
        ensure!(input.read_at_most(1)?.is_empty(), too_long());

        let file = Self {
            path: path.to_owned(),
            status: input.status().clone(),
        };
        file.check_unchanged()?;
        Ok((file, bytes))
    }

    /// Whether `status` is of this very file, under any name.
    pub fn is(&self, status: &Status) -> bool {
        self.status.is_stored() && self.status.id == status.id
    }

    /// Fails if its name no longer leads to the bytes that were read.
    pub fn check_unchanged(&self) -> Result<()> {
        let is_same = |now| os::is_untouched(&self.status, &now);
        ensure!(
            !self.status.is_regular() || os::status_at(&self.path).is_ok_and(is_same),
            "the reference {} changed during the run",
            console::escape(&self.path)
        );
        Ok(())
    }
}
