//! An open input.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indicatif::ProgressBar;

use super::entry::Entry;
use super::stream::Stream;
use crate::cli::os::{self, Kind, Status};

/// A file, device or pipe that is being read, with a count of how far.
///
/// Files are read and never mapped. A map would fill the holes of a sparse file on tmpfs, and
/// would raise SIGBUS if the file shrank.
pub struct Input {
    pub name: String,
    pub stream: Stream,
    /// A bar that follows the position.
    pub progress: Option<ProgressBar>,
    /// `None` for standard input.
    path: Option<PathBuf>,
    /// Bytes of a pipe that have been looked at, and are still to be read.
    peeked: VecDeque<u8>,
    position: u64,
}

impl Input {
    /// Opens an entry, following links. The error names it.
    pub fn open(entry: &Entry) -> Result<Self> {
        let name = entry.name();
        let path = (!entry.is_stdin()).then(|| entry.path.clone());
        let opened = path.as_ref().map_or_else(os::stdin, File::open);
        let opened = opened.and_then(Stream::new);
        // Not every system can open a folder.
        let is_folder = match &opened {
            Ok(stream) => stream.status.kind == Kind::Folder,
            Err(_) => entry.path.is_dir(),
        };
        ensure!(!is_folder, "{name}: is a folder; use -r to walk it");
        Ok(Self {
            stream: opened.with_context(|| format!("{name}: cannot open"))?,
            name,
            progress: None,
            path,
            peeked: VecDeque::new(),
            position: 0,
        })
    }

    /// Its status when it was opened.
    pub fn status(&self) -> &Status {
        &self.stream.status
    }

    /// Fails if it is a terminal, where nobody can type an archive.
    pub fn refuse_terminal(&self) -> Result<()> {
        ensure!(
            !self.stream.is_terminal(),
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
        let len = self.status().len;
        (self.status().is_regular() && len > 0).then_some(len)
    }

    /// Its path, if it is a regular file that was opened by name.
    pub fn regular_path(&self) -> Option<&Path> {
        self.path.as_deref().filter(|_| self.status().is_regular())
    }

    /// Whether an input that has not been read yet begins with `prefix`. It uses up nothing.
    pub fn starts_with(&mut self, prefix: &[u8]) -> io::Result<bool> {
        let mut start = Vec::new();
        (&self.stream)
            .take(prefix.len() as u64)
            .read_to_end(&mut start)?;
        let starts_with_prefix = start == prefix;
        if self.status().is_stored() {
            self.stream.file.seek_relative(-(start.len() as i64))?;
        } else {
            self.peeked = start.into();
        }
        Ok(starts_with_prefix)
    }

    /// Reads to its end, or until it has `max_len` bytes. The error names it.
    pub fn read_at_most(&mut self, max_len: u64) -> Result<Vec<u8>> {
        let expected_len = self.expected_len().unwrap_or(0).min(max_len);
        let mut bytes = Vec::new();
        bytes
            .try_reserve_exact(expected_len.try_into().unwrap_or(usize::MAX))
            .map_err(io::Error::from)
            .and_then(|()| self.take(max_len).read_to_end(&mut bytes))
            .with_context(|| format!("{}: cannot read", self.name))?;
        Ok(bytes)
    }

    /// Whether it is a regular file whose content may have changed since it was opened.
    pub fn has_changed(&self) -> bool {
        let is_same = |now: Status| now.is_same_version(self.status());
        self.status().is_regular() && !os::status_of(&self.stream.file).is_ok_and(is_same)
    }

    /// What it takes to remove the file later. Only a regular file under its own name has that.
    pub fn removal(&self) -> Option<Removal> {
        let path = self.regular_path().filter(|path| !path.is_symlink())?;
        Some(Removal {
            path: path.to_owned(),
            status: self.status().clone(),
            read_len: self.position,
        })
    }

    fn move_to(&mut self, position: u64) {
        self.position = position;
        if let Some(progress) = &self.progress {
            progress.set_position(self.position);
        }
    }
}

impl Read for Input {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = if self.peeked.is_empty() {
            (&self.stream).read(out)?
        } else {
            self.peeked.read(out)?
        };
        self.move_to(self.position + len as u64);
        Ok(len)
    }
}

/// Only where a seek means something: some devices accept one and do not move.
impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if !self.status().is_stored() {
            return Err(io::ErrorKind::NotSeekable.into());
        }
        // Standard input need not have been at the start of its file.
        let before = self.stream.file.stream_position()?;
        let after = self.stream.file.seek(to)?;
        self.move_to(self.position.saturating_add(after).saturating_sub(before));
        Ok(after)
    }
}

/// An input that has been read to its end, and is to go once its output is safe.
pub struct Removal {
    path: PathBuf,
    status: Status,
    read_len: u64,
}

impl Removal {
    /// Removes the file, unless its name now leads to anything but what was read.
    pub fn remove(self) -> Result<()> {
        let now = os::link_status_at(&self.path).context("cannot remove")?;
        ensure!(
            os::is_untouched(&self.status, &now) && self.read_len == now.len,
            "not removed, since it changed while it was read"
        );
        fs::remove_file(&self.path).context("cannot remove")
    }
}
