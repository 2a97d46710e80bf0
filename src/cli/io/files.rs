//! Which files a command works on.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use walkdir::WalkDir;

use crate::cli::args::Sources;
use crate::cli::ui::console::{self, Console};

/// The extension of archives.
pub const EXTENSION: &str = "ans";

/// An input, by name.
pub struct Entry {
    /// `-` stands for standard input.
    pub path: PathBuf,
    /// Its place under `--output-dir`: its name, after the folders that were walked to reach it.
    pub relative: PathBuf,
}

impl Entry {
    fn named(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            relative: path.file_name().unwrap_or_default().into(),
        }
    }

    pub fn is_stdin(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    /// Its name in messages.
    pub fn name(&self) -> String {
        if self.is_stdin() {
            "standard input".into()
        } else {
            console::escape(&self.path)
        }
    }
}

pub fn is_archive(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension == EXTENSION)
}

/// Lists the inputs of a command that reads archives.
pub fn archives(sources: &Sources, console: &Console) -> Vec<Entry> {
    expand(
        &sources.files,
        sources.recursive.then_some(is_archive),
        console,
    )
}

/// Lists the inputs, all before any output can appear among them.
///
/// With `walk`, a folder gives the regular files under it that `walk` accepts. Links inside it are not followed.
pub fn expand(paths: &[PathBuf], walk: Option<fn(&Path) -> bool>, console: &Console) -> Vec<Entry> {
    if paths.is_empty() {
        return vec![Entry::named(Path::new("-"))];
    }
    let mut entries = Vec::new();
    for root in paths.iter().map(|path| Entry::named(path)) {
        let Some(accepts) = walk.filter(|_| !root.is_stdin() && root.path.is_dir()) else {
            entries.push(root);
            continue;
        };
        for found in WalkDir::new(&root.path).sort_by_file_name() {
            match found {
                Ok(found) if found.file_type().is_file() && accepts(found.path()) => {
                    let relative = root.relative.join(
                        found
                            .path()
                            .strip_prefix(&root.path)
                            .unwrap_or(found.path()),
                    );
                    entries.push(Entry {
                        path: found.into_path(),
                        relative,
                    });
                }
                Ok(_) => {}
                Err(error) => {
                    let name = console::escape(error.path().unwrap_or(&root.path));
                    let cause = error
                        .into_io_error()
                        .map_or_else(|| anyhow!("it contains itself"), Into::into);
                    console.error(&cause.context(format!("{name}: cannot read")));
                }
            }
        }
    }
    entries
}
