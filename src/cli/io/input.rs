//! An open input.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use indicatif::ProgressBar;

use crate::cli::io::files::Entry;
use crate::cli::os::mapped::Window;
use crate::cli::os::{self, Blocking};

/// A shorter file is read before it could be mapped.
const WORTH_MAPPING: u64 = 1 << 20;

/// A file, device or pipe that is being read, with a count of how far.
pub struct Input {
    pub name: String,
    /// As it was when it was opened.
    pub metadata: Metadata,
    pub progress: Option<ProgressBar>,
    /// `None` for standard input.
    path: Option<PathBuf>,
    file: File,
    window: Option<Window>,
    position: u64,
}

impl Input {
    /// Opens an entry, following links. The error names it.
    pub fn open(entry: &Entry) -> Result<Self> {
        let (name, path) = (
            entry.name(),
            (!entry.is_stdin()).then(|| entry.path.clone()),
        );
        let file = path
            .as_ref()
            .map_or_else(|| os::duplicate(io::stdin()), File::open);
        let file = file.with_context(|| format!("{name}: cannot open"))?;
        let metadata = file
            .metadata()
            .with_context(|| format!("{name}: cannot open"))?;
        ensure!(!metadata.is_dir(), "{name}: is a folder; use -r to walk it");
        os::widen_pipe(&file);
        let window = (metadata.is_file() && metadata.len() >= WORTH_MAPPING).then(Window::default);
        Ok(Self {
            name,
            metadata,
            progress: None,
            path,
            file,
            window,
            position: 0,
        })
    }

    /// Fails if it is a terminal, where nobody can type an archive.
    pub fn refuse_terminal(&self) -> Result<()> {
        ensure!(
            !self.file.is_terminal(),
            "{}: is a terminal; name an archive, or see --help",
            self.name
        );
        Ok(())
    }

    /// The bytes read or passed over.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The length to expect. It is only a hint: files grow, and those of `/proc` claim to be empty.
    pub fn expected_len(&self) -> Option<u64> {
        Some(self.metadata.len()).filter(|&len| self.metadata.is_file() && len > 0)
    }

    /// Its path, if it is a regular file that was opened by name.
    pub fn regular_path(&self) -> Option<&Path> {
        self.path.as_deref().filter(|_| self.metadata.is_file())
    }

    /// Whether it is a regular file whose content may have changed since it was opened.
    pub fn has_changed(&self) -> bool {
        self.metadata.is_file()
            && !self
                .file
                .metadata()
                .is_ok_and(|now| version(&now) == version(&self.metadata))
    }

    /// Removes the file, unless its name now leads to anything but what was read.
    pub fn remove(&self, path: &Path) -> Result<()> {
        let now =
            fs::symlink_metadata(path).with_context(|| format!("{}: cannot remove", self.name))?;
        let changed_at = |metadata: &Metadata| (metadata.ctime(), metadata.ctime_nsec());
        let is_same = version(&now) == version(&self.metadata)
            && changed_at(&now) == changed_at(&self.metadata);
        if !is_same || self.position != now.len() {
            bail!(
                "{}: not removed, since it changed while it was read",
                self.name
            );
        }
        fs::remove_file(path).with_context(|| format!("{}: cannot remove", self.name))
    }

    fn advance(&mut self, len: u64) {
        self.position += len;
        if let Some(progress) = &self.progress {
            progress.set_position(self.position);
        }
    }
}

impl Read for Input {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mapped = self
            .window
            .as_mut()
            .and_then(|window| window.read(&self.file, out));
        mapped
            .map_or_else(|| Blocking(&self.file).read(out), Ok)
            .inspect(|&count| self.advance(count as u64))
    }
}

/// Only forward, and only where a seek means something: some devices accept one and stay where they are.
impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match to {
            SeekFrom::Current(len @ 0..)
                if self.metadata.is_file() || self.metadata.file_type().is_block_device() =>
            {
                self.file.seek(to).inspect(|_| self.advance(len as u64))
            }
            _ => Err(io::ErrorKind::NotSeekable.into()),
        }
    }
}

/// What tells one file from every other.
pub fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

fn version(metadata: &Metadata) -> impl PartialEq + use<> {
    (
        identity(metadata),
        metadata.len(),
        metadata.mtime(),
        metadata.mtime_nsec(),
    )
}
