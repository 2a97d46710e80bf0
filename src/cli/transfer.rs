//! Takes each input to its output, in the order of steps that keeps one whole copy on the disk at every moment.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anscomp::Error;
use anyhow::{Context, Result, anyhow, ensure};

use crate::cli::args::{Destination, Sources, Verbosity};
use crate::cli::io::files::{self, EXTENSION, Entry};
use crate::cli::io::input::{Input, identity};
use crate::cli::io::output::{self, Output, Target};
use crate::cli::ui::console::{self, Console};
use crate::cli::ui::progress::Progress;
use crate::cli::ui::sizes;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Compress,
    Decompress,
    /// Decompress a part, which goes to standard output unless `-o` says otherwise.
    Extract,
}

/// The run of `c` or `d` over its files.
pub struct Transfer<'a> {
    pub direction: Direction,
    pub sources: &'a Sources,
    pub destination: &'a Destination,
    pub verbosity: Verbosity,
}

impl Transfer<'_> {
    /// Calls `code` on each file. It gives the number of bytes that it wrote.
    pub fn run<F>(&self, console: &Console, mut code: F) -> Result<()>
    where
        F: FnMut(&mut Input, &mut Output) -> Result<u64, Error>,
    {
        let walk: fn(&Path) -> bool = match self.direction {
            Direction::Compress => |path| !files::is_archive(path),
            _ => files::is_archive,
        };
        let entries = files::expand(
            &self.sources.files,
            self.sources.recursive.then_some(walk),
            console,
        );
        ensure!(
            entries.len() <= 1
                || self
                    .destination
                    .output
                    .as_ref()
                    .is_none_or(|path| path.as_os_str() == "-"),
            "-o takes one input; use --output-dir for several, or -c to join them"
        );
        let mut created = HashSet::new();
        for entry in &entries {
            console.attempt(self.transfer(entry, &mut created, &mut code));
        }
        Ok(())
    }

    fn transfer<F>(
        &self,
        entry: &Entry,
        created: &mut HashSet<(u64, u64)>,
        code: &mut F,
    ) -> Result<()>
    where
        F: FnMut(&mut Input, &mut Output) -> Result<u64, Error>,
    {
        let Destination { force, rm, .. } = *self.destination;
        let mut input = Input::open(entry)?;
        let target = self.target(entry)?;
        if let Target::Derived(path) = &target {
            // Not even -f lets two inputs of one name share an output: with --rm, the first would be gone.
            let is_ours = fs::symlink_metadata(path)
                .is_ok_and(|existing| created.contains(&identity(&existing)));
            ensure!(
                !is_ours,
                "{}: its output {} was just written for another input",
                input.name,
                console::escape(path)
            );
        }
        let mut output = Output::open(&target, &input, force)?;
        match self.direction {
            _ if force => {}
            Direction::Compress => output.refuse_terminal()?,
            _ => input.refuse_terminal()?,
        }

        let unobtrusive = self.direction != Direction::Compress && !output.is_new_file();
        let progress = Progress::start(&mut input, self.verbosity, unobtrusive);
        let written = code(&mut input, &mut output).map_err(|error| {
            let name = if matches!(error, Error::Write(_)) {
                &output.name
            } else {
                &input.name
            };
            anyhow!(error).context(name.clone())
        })?;

        let removable = input
            .regular_path()
            .filter(|path| rm && output.is_new_file() && !path.is_symlink());
        let output_name = output.name.clone();
        created.extend(output.new_identity());
        output.commit(
            input.regular_path().map(|_| &input.metadata),
            removable.is_some(),
        )?;
        self.summarize(progress, &input, &output_name, written);

        match removable {
            Some(path) => return input.remove(path),
            None if self.verbosity.quiet => {}
            None if rm && !entry.is_stdin() => {
                console::warn(format_args!(
                    "{}: kept, since --rm needs regular files as input and output",
                    input.name
                ));
            }
            None if input.has_changed() => {
                console::warn(format_args!("{}: changed while it was read", input.name))
            }
            None => {}
        }
        Ok(())
    }

    fn target(&self, entry: &Entry) -> Result<Target> {
        let Destination {
            output,
            stdout,
            output_dir,
            rm,
            ..
        } = self.destination;
        Ok(match (output, output_dir) {
            (Some(path), _) if path.as_os_str() == "-" => Target::Stdout,
            (Some(path), _) => Target::Given(path.clone()),
            _ if *stdout || entry.is_stdin() || self.direction == Direction::Extract => {
                Target::Stdout
            }
            (None, None) => Target::Derived(self.rename(&entry.path, entry)?),
            (None, Some(folder)) => {
                let path = folder.join(self.rename(&entry.relative, entry)?);
                let folder = output::folder_of(&path);
                create_folder(folder, *rm)
                    .with_context(|| format!("{}: cannot create", console::escape(folder)))?;
                Target::Derived(path)
            }
        })
    }

    /// Adds the extension or takes it off.
    fn rename(&self, path: &Path, entry: &Entry) -> Result<PathBuf> {
        if self.direction == Direction::Compress {
            return Ok(path.with_added_extension(EXTENSION));
        }
        if !files::is_archive(path) {
            // If it is another tool's file, that is the more useful thing to say.
            return Err(match foreign_format(&entry.path) {
                Some(error) => anyhow!(error).context(entry.name()),
                None => anyhow!(
                    "{}: the name does not end in .{EXTENSION}; use -o or -c",
                    entry.name()
                ),
            });
        }
        Ok(path.with_extension(""))
    }

    fn summarize(&self, progress: Progress, input: &Input, output_name: &str, written: u64) {
        let read = input.position();
        let (original, compressed) = if self.direction == Direction::Compress {
            (read, written)
        } else {
            (written, read)
        };
        let summary = || {
            let (from, to) = (sizes::human(read), sizes::human(written));
            let sizes = match self.direction {
                Direction::Compress => {
                    format!("{from} -> {to} ({})", sizes::percent(compressed, original))
                }
                Direction::Decompress => format!("{from} -> {to}"),
                Direction::Extract => to,
            };
            format!("{} -> {output_name}: {sizes}", input.name)
        };
        progress.finish(summary, original);
    }
}

/// The error for a regular file that is no archive at all.
fn foreign_format(path: &Path) -> Option<Error> {
    let mut start = Vec::new();
    path.is_file()
        .then(|| File::open(path))?
        .and_then(|file| file.take(8).read_to_end(&mut start))
        .ok()?;
    anscomp::decompress(&start)
        .err()
        .filter(|error| matches!(error, Error::NotAnArchive { .. }))
}

/// Creates a folder and those above it. With `sync`, each new one's name reaches the disk.
fn create_folder(folder: &Path, sync: bool) -> io::Result<()> {
    let missing: Vec<&Path> = folder
        .ancestors()
        .take_while(|path| !path.as_os_str().is_empty() && !path.exists())
        .collect();
    fs::create_dir_all(folder)?;
    missing
        .into_iter()
        .filter(|_| sync)
        .try_for_each(|new| output::sync_folder(output::folder_of(new)))
}
