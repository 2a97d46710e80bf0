//! Where an input's output goes.

use std::io::Read;
use std::path::{Path, PathBuf};

use anscomp::Error;
use anyhow::{Context, Result, anyhow};

use super::job::{Direction, Transfer};
use crate::cli::io::entry::Entry;
use crate::cli::io::input::Input;
use crate::cli::io::output::Naming;
use crate::cli::io::paths::{self, EXTENSION};
use crate::cli::ui::console;

/// Enough of a file's start to tell which compressor wrote it.
const SIGNATURE_LEN: u64 = 8;

pub enum Target {
    Nowhere,
    Stdout,
    Path { path: PathBuf, naming: Naming },
}

impl Target {
    /// The target of `entry`, which is open as `input`. Under `--output-dir`, it makes the folder.
    pub fn of(entry: &Entry, input: &mut Input, transfer: &Transfer) -> Result<Self> {
        let destination = transfer.destination;
        if transfer.direction == Direction::Test {
            return Ok(Self::Nowhere);
        }
        if transfer.joins_outputs() || (entry.is_stdin() && destination.output.is_none()) {
            return Ok(Self::Stdout);
        }
        if let Some(path) = destination.output.clone() {
            let naming = Naming::Given;
            return Ok(Self::Path { path, naming });
        }
        let path = derived_path(entry, transfer).ok_or_else(|| bad_name(input))?;
        if destination.output_dir.is_some() {
            let folder = paths::folder_of(&path);
            paths::create_folder(folder, destination.rm)
                .with_context(|| format!("{}: cannot create", console::escape(folder)))?;
        }
        let naming = Naming::Derived;
        Ok(Self::Path { path, naming })
    }

    /// Its name in messages.
    pub fn name(&self) -> String {
        match self {
            Self::Nowhere => "nowhere".into(),
            Self::Stdout => "standard output".into(),
            Self::Path { path, .. } => console::escape(path),
        }
    }
}

/// The output's path if `-o` gives none. `None` for an archive with no extension to take off.
pub fn derived_path(entry: &Entry, transfer: &Transfer) -> Option<PathBuf> {
    let derive_name = |path: &Path| match transfer.direction {
        Direction::Compress => Some(path.with_added_extension(EXTENSION)),
        _ => paths::is_archive(path).then(|| path.with_extension("")),
    };
    match &transfer.destination.output_dir {
        None => derive_name(&entry.path),
        Some(root) => Some(root.join(derive_name(&entry.relative)?)),
    }
}

/// The error for an input whose name gives none for its output.
fn bad_name(input: &mut Input) -> anyhow::Error {
    // If it is another tool's file, that is the more useful thing to say.
    let cause = match foreign_format(input) {
        Some(error) => anyhow!(error),
        None => anyhow!("the name does not end in .{EXTENSION}; use -o or -c"),
    };
    cause.context(input.name.clone())
}

/// The error for a regular file that is no archive at all.
fn foreign_format(input: &mut Input) -> Option<Error> {
    input.regular_path()?;
    let mut start = Vec::new();
    input.take(SIGNATURE_LEN).read_to_end(&mut start).ok()?;
    anscomp::decompress(&start)
        .err()
        .filter(|error| matches!(error, Error::NotAnArchive { .. }))
}
