//! An output that is a regular file. It is private, and has another name, until it is complete.

use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::input::Input;
use super::paths;
use super::sparse::SparseFile;
use super::temporary::Temporary;
use crate::cli::os::{self, FileId, Permissions, Status};

/// What the user is told when an output's name is taken.
pub const EXISTS: &str = "already exists; use -f to overwrite it";

/// A file that is being written. Dropping it leaves no trace.
pub struct NewFile {
    content: SparseFile,
    status: Status,
    /// What any new file gets here. It is for the output of a pipe, which has none to pass on.
    usual_permissions: Option<Permissions>,
    temporary: Temporary,
    path: PathBuf,
}

impl NewFile {
    /// Begins the file that will be called `path`, and will hold what is made of `input`.
    pub fn create(path: PathBuf, input: &Input) -> io::Result<Self> {
        let source = &input.stream;
        let as_usual =
            input.regular_path().is_none() && os::is_public(&source.file, &source.status);
        let (temporary, file) = Temporary::create(paths::folder_of(&path), |path| {
            os::create_new(path, as_usual)
        })?;
        let status = os::status_of(&file)?;
        Ok(Self {
            usual_permissions: as_usual.then(|| Permissions::take_from(&file, &status)),
            content: SparseFile::new(file),
            status,
            temporary,
            path,
        })
    }

    /// Gives it the attributes of `input` and closes it. With `sync`, it reaches the disk first.
    pub fn close(self, input: &Input, sync: bool) -> io::Result<ClosedFile> {
        let file = self.content.finish()?;
        let source = &input.stream;
        if let Some(permissions) = self.usual_permissions {
            permissions.restore(&file);
        } else if input.regular_path().is_some() {
            os::copy_attributes(&source.file, &source.status, &file, &self.status);
        }
        if sync {
            os::sync_file(&file)?;
        }
        os::close(file)?;
        Ok(ClosedFile {
            id: self.status.id,
            temporary: self.temporary,
            path: self.path,
            sync,
        })
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.content.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.content.flush()
    }
}

impl Seek for NewFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.content.seek(to)
    }
}

/// A complete file that lacks only its name. Dropping it leaves no trace.
pub struct ClosedFile {
    pub id: FileId,
    temporary: Temporary,
    path: PathBuf,
    sync: bool,
}

impl ClosedFile {
    /// The name that it will take.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives it its name, which reaches the disk if its content did.
    pub fn publish(self, overwrite: bool) -> Result<()> {
        match self.temporary.rename(&self.path, overwrite) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(EXISTS),
            renamed => renamed.context("cannot create")?,
        }
        if self.sync {
            os::sync_name(paths::folder_of(&self.path), &self.path)
                .context("cannot sync its folder")?;
        }
        Ok(())
    }
}
