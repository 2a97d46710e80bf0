//! An open output. A regular file is written under a private name, and takes its own only once it is complete.

use std::fs::{self, File, FileTimes, Metadata, OpenOptions, Permissions};
use std::io::{self, IsTerminal, Seek, SeekFrom, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use rustix::fs::Mode;
use tempfile::TempPath;

use crate::cli::io::input::{Input, identity};
use crate::cli::io::sparse;
use crate::cli::os::signals::RemoveOnSignal;
use crate::cli::os::{self, Blocking};
use crate::cli::ui::console;

const EXISTS: &str = "already exists; use -f to overwrite it";

/// Where an input's output goes.
pub enum Target {
    Stdout,
    /// A path that the user gave. A link there is followed.
    Given(PathBuf),
    /// A path made from the input's. A link there to a regular file is itself replaced, and that file left alone.
    Derived(PathBuf),
}

/// A file, device or pipe that is being written. Dropping it leaves no trace of a new file.
pub struct Output {
    pub name: String,
    file: File,
    /// `None` where the bytes go straight to their place.
    staged: Option<Staged>,
}

struct Staged {
    temporary: TempPath,
    path: PathBuf,
    overwrite: bool,
    _cleanup: RemoveOnSignal,
}

impl Output {
    /// Opens the output for `input`. The error names it.
    pub fn open(target: &Target, input: &Input, force: bool) -> Result<Self> {
        let (name, opened) = match target {
            Target::Stdout => (
                "standard output".into(),
                open_stdout(input).map(|file| (file, None)),
            ),
            Target::Given(path) => (console::escape(path), open_path(path, true, input, force)),
            Target::Derived(path) => (console::escape(path), open_path(path, false, input, force)),
        };
        let (file, staged) = opened.with_context(|| name.clone())?;
        Ok(Self { name, file, staged })
    }

    /// Fails if it is a terminal, which compressed bytes would garble.
    pub fn refuse_terminal(&self) -> Result<()> {
        ensure!(
            !self.file.is_terminal(),
            "{}: is a terminal; use -f to write compressed bytes there, or see --help",
            self.name
        );
        Ok(())
    }

    /// Whether it is a new regular file, and so a copy that can stand in for the input.
    pub fn is_new_file(&self) -> bool {
        self.staged.is_some()
    }

    /// What tells a new file from every other.
    pub fn new_identity(&self) -> Option<(u64, u64)> {
        self.staged
            .as_ref()
            .and(self.file.metadata().ok())
            .as_ref()
            .map(identity)
    }

    /// Completes it. A new file takes the owner, mode and times of `source`, and with `sync` reaches the disk.
    pub fn commit(self, source: Option<&Metadata>, sync: bool) -> Result<()> {
        let Self { name, file, staged } = self;
        let Some(staged) = staged else {
            return os::close(file).with_context(|| format!("{name}: cannot write"));
        };
        // Some file systems have no modes or times, and the content matters more.
        let _ = copy_attributes(&file, source);
        let written = if sync { file.sync_all() } else { Ok(()) };
        written
            .and_then(|()| os::close(file))
            .with_context(|| format!("{name}: cannot write"))?;

        let Staged {
            temporary,
            path,
            overwrite,
            _cleanup,
        } = staged;
        let renamed = if overwrite {
            temporary.persist(&path)
        } else {
            temporary.persist_noclobber(&path)
        };
        renamed.map_err(|failure| match failure.error.kind() {
            io::ErrorKind::AlreadyExists => anyhow!("{name}: {EXISTS}"),
            _ => anyhow!(failure.error).context(format!("{name}: cannot create")),
        })?;
        if sync {
            sync_folder(folder_of(&path))
                .with_context(|| format!("{name}: cannot sync its folder"))?;
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_new_file() {
            sparse::write(&self.file, bytes)
        } else {
            Blocking(&self.file).write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Only in a new file: one that the shell opened for appending would accept the seek and still write at its end.
impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if self.is_new_file() {
            self.file.seek(to)
        } else {
            Err(io::ErrorKind::NotSeekable.into())
        }
    }
}

fn open_stdout(input: &Input) -> Result<File> {
    let file = os::duplicate(io::stdout())?;
    refuse_input(&file.metadata()?, input)?;
    os::widen_pipe(&file);
    Ok(file)
}

fn open_path(
    path: &Path,
    follow: bool,
    input: &Input,
    force: bool,
) -> Result<(File, Option<Staged>)> {
    let names_folder = path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
    ensure!(
        !names_folder,
        "is a folder; use --output-dir to write into it"
    );
    if let Ok(existing) = fs::metadata(path) {
        refuse_input(&existing, input)?;
        ensure!(
            force || !existing.file_type().is_block_device(),
            "is a block device; use -f to overwrite it"
        );
        if !existing.is_file() {
            let file = OpenOptions::new()
                .write(true)
                .open(path)
                .context("cannot open")?;
            ensure!(
                !file.metadata().context("cannot open")?.is_file(),
                "was replaced while it was being opened"
            );
            os::widen_pipe(&file);
            return Ok((file, None));
        }
        // `/dev/stdout` is such a link. The shell has opened that file, perhaps to append to it.
        if follow
            && path.is_symlink()
            && let Ok(stdout) = open_stdout(input)
            && identity(&stdout.metadata()?) == identity(&existing)
        {
            return Ok((stdout, None));
        }
    }
    let path = match fs::symlink_metadata(path) {
        Ok(_) if !force => bail!(EXISTS),
        Ok(link) if link.is_symlink() && follow => {
            fs::canonicalize(path).context("cannot follow the link")?
        }
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            return Err(error).context("cannot create");
        }
        _ => path.to_owned(),
    };
    // The name is short and of one length, so that it is legal wherever the final name is.
    let create = |path: &Path| {
        OpenOptions::new()
            .write(true)
            .create_new(true)
            .mode(0o600)
            .open(path)
    };
    let create = || {
        tempfile::Builder::new()
            .prefix(".anscomp-")
            .make_in(folder_of(&path), create)
    };
    let (temporary, _cleanup) = RemoveOnSignal::create(create).context("cannot create")?;
    let (file, temporary) = temporary.into_parts();
    Ok((
        file,
        Some(Staged {
            temporary,
            path,
            overwrite: force,
            _cleanup,
        }),
    ))
}

/// A terminal or a socket can be both ends, but stored bytes would be destroyed as they were read.
fn refuse_input(output: &Metadata, input: &Input) -> Result<()> {
    let is_stored =
        output.is_file() || output.file_type().is_block_device() || output.file_type().is_fifo();
    ensure!(
        !is_stored || identity(output) != identity(&input.metadata),
        "is the same file as the input"
    );
    Ok(())
}

fn copy_attributes(file: &File, source: Option<&Metadata>) -> io::Result<()> {
    let Some(source) = source else {
        // The mask can be read only by setting it. No other thread creates files.
        let mask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(mask);
        return Ok(rustix::fs::fchmod(file, Mode::from_raw_mode(0o666) - mask)?);
    };
    let mut mode = source.mode() & 0o777;
    if fchown(file, None, Some(source.gid())).is_err() {
        // The group is another, so it and everyone else get only what both had.
        let shared = mode & (mode >> 3) & 0o7;
        mode = mode & 0o700 | shared << 3 | shared;
    }
    let times = FileTimes::new()
        .set_accessed(source.accessed()?)
        .set_modified(source.modified()?);
    let result = file
        .set_permissions(Permissions::from_mode(mode))
        .and(file.set_times(times));
    // Only root can give a file away.
    let _ = fchown(file, Some(source.uid()), None);
    result
}

/// Makes a folder's list of names reach the disk, where its file system has the notion.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder)?.sync_all() {
        Err(error)
            if matches!(
                error.kind(),
                io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
