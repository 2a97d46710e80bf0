//! An open output, and the checks that come before it is opened.

use std::fs::OpenOptions;
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{self, Path};

use anyhow::{Context, Result, ensure};

use super::input::Input;
use super::new_file::{ClosedFile, EXISTS, NewFile};
use super::paths;
use super::stream::Stream;
use crate::cli::os::{self, Kind, Status};

/// Who chose an output's path. That decides what becomes of a link to a regular file there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// The user did, and so the link is followed.
    Given,
    /// It was made from the input's. The link is itself replaced, and its file left alone.
    Derived,
}

/// Why an output was not opened for work that may have to start again.
#[derive(Debug, thiserror::Error)]
#[error("is a device or pipe, which can be written only once")]
pub struct WrittenOnce;

/// Where one input's bytes are being written.
pub enum Output<'a> {
    New(Box<NewFile>),
    /// A device or pipe that was opened by name.
    Existing(Box<Stream>),
    /// Something that outlives this input, such as standard output.
    Shared(&'a mut (dyn Write + Send)),
    /// Nothing is kept.
    Discarded,
}

impl Output<'_> {
    /// Opens the output of `input` at `path`. With `force`, it may replace what is there.
    ///
    /// With `may_restart`, a device or pipe is left unopened, and the error is [`WrittenOnce`].
    pub fn open(
        path: &Path,
        naming: Naming,
        input: &Input,
        force: bool,
        may_restart: bool,
    ) -> Result<Self> {
        const IS_FOLDER: &str = "is a folder; use --output-dir to write into it";
        let create = |path: &Path| {
            let file = NewFile::create(path.to_owned(), input).context("cannot create")?;
            Ok(Self::New(Box::new(file)))
        };

        let last_byte = path.as_os_str().as_encoded_bytes().last();
        let ends_in_separator = last_byte.is_some_and(|&byte| path::is_separator(byte.into()));
        ensure!(!ends_in_separator, IS_FOLDER);
        let is_link = match os::link_status_at(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return create(path),
            status => status.context("cannot create")?.kind == Kind::Link,
        };
        let follows_link = is_link && naming == Naming::Given;

        // A link may lead nowhere.
        if let Ok(existing) = os::status_at(path) {
            ensure!(existing.kind != Kind::Folder, IS_FOLDER);
            refuse_input(&existing, input)?;
            ensure!(
                force || existing.kind != Kind::BlockDevice,
                "is a block device; use -f to overwrite it"
            );
            if !existing.is_regular() {
                ensure!(!may_restart, WrittenOnce);
                return open_special(path).map(|stream| Self::Existing(Box::new(stream)));
            }
            // `/dev/stdout` is such a link. The shell has opened that file, perhaps to append.
            if follows_link
                && let Ok(stdout) = os::stdout().and_then(Stream::new)
                && stdout.status.id == existing.id
            {
                return Ok(Self::Existing(Box::new(stdout)));
            }
        }
        ensure!(force, EXISTS);
        if follows_link {
            create(&paths::follow_links(path).context("cannot follow the link")?)
        } else {
            create(path)
        }
    }

    /// Whether it is a new regular file, and so a copy that can stand in for the input.
    pub fn is_new_file(&self) -> bool {
        matches!(self, Self::New(_))
    }

    /// Completes it. A new file comes back, since it has yet to take its name.
    pub fn close(self, input: &Input, sync: bool) -> io::Result<Option<ClosedFile>> {
        match self {
            Self::New(file) => file.close(input, sync).map(Some),
            Self::Existing(stream) => os::close(stream.file).map(|()| None),
            Self::Shared(_) | Self::Discarded => Ok(None),
        }
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::New(file) => file.write(bytes),
            Self::Existing(stream) => (&**stream).write(bytes),
            Self::Shared(writer) => writer.write(bytes),
            Self::Discarded => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Only in a new file. One that the shell opened to append would accept a seek and ignore it.
impl Seek for Output<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::New(file) => file.seek(to),
            _ => Err(ErrorKind::NotSeekable.into()),
        }
    }
}

/// Opens a device or pipe.
fn open_special(path: &Path) -> Result<Stream> {
    let opened = OpenOptions::new().write(true).open(path);
    let stream = opened.and_then(Stream::new).context("cannot open")?;
    ensure!(
        !stream.status.is_regular(),
        "was replaced while it was being opened"
    );
    Ok(stream)
}

/// Fails if writing to `output` would destroy the input. A terminal or socket can be both ends.
pub fn refuse_input(output: &Status, input: &Input) -> Result<()> {
    ensure!(
        output.kind == Kind::Other || output.id != input.status().id,
        "is the same file as the input"
    );
    Ok(())
}
