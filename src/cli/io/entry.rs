//! Which files a command works on.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use walkdir::WalkDir;

use super::paths;
use crate::cli::ui::console::{self, Console};

/// An input, by name.
pub struct Entry {
    /// `-` stands for standard input.
    pub path: PathBuf,
    /// Its place under `--output-dir`: its name, after the folders that were walked to reach it.
    pub relative: PathBuf,
}

impl Entry {
    /// The input that the user called `path`.
    pub fn named(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            relative: path.file_name().unwrap_or_default().into(),
        }
    }

    pub fn is_stdin(&self) -> bool {
        paths::is_dash(&self.path)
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

/// Which of the regular files in a folder are wanted.
#[derive(Clone, Copy)]
pub enum Wanted {
    All,
    Archives,
    AllButArchives,
}

impl Wanted {
    fn includes(self, path: &Path) -> bool {
        match self {
            Self::All => true,
            Self::Archives => paths::is_archive(path),
            Self::AllButArchives => !paths::is_archive(path),
        }
    }
}

/// Lists the inputs, all before any output can appear among them. No path means standard input.
///
/// With `walk`, a folder gives the wanted files under it. Links inside it are not followed.
pub fn list(paths: &[PathBuf], walk: Option<Wanted>, console: &Console) -> Vec<Entry> {
    if paths.is_empty() {
        return vec![Entry::named(Path::new("-"))];
    }
    let mut entries = Vec::new();
    for path in paths {
        let entry = Entry::named(path);
        match walk {
            Some(wanted) if !entry.is_stdin() && path.is_dir() => {
                walk_folder(&entry, wanted, &mut entries, console);
            }
            _ => entries.push(entry),
        }
    }
    entries
}

fn walk_folder(folder: &Entry, wanted: Wanted, entries: &mut Vec<Entry>, console: &Console) {
    // Siblings differ only in their names, and whole paths are quicker to compare than to split.
    let walk = WalkDir::new(&folder.path)
        .sort_by(|left, right| left.path().as_os_str().cmp(right.path().as_os_str()));
    for found in walk {
        match found {
            Ok(found) if found.file_type().is_file() && wanted.includes(found.path()) => {
                let path = found.into_path();
                let inside = path.strip_prefix(&folder.path).unwrap_or(&path);
                let relative = folder.relative.join(inside);
                entries.push(Entry { path, relative });
            }
            Ok(_) => {}
            Err(error) => {
                let name = console::escape(error.path().unwrap_or(&folder.path));
                let cause = match error.into_io_error() {
                    Some(cause) => anyhow!(cause),
                    None => anyhow!("it contains itself"),
                };
                console.error(&cause.context(format!("{name}: cannot read")));
            }
        }
    }
}
