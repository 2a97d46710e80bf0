//! Messages on standard error and reports on standard output. Neither may panic when its stream has gone.

use std::cell::Cell;
use std::ffi::OsStr;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use anyhow::{Context, Result};

use crate::cli::os::{self, Blocking};

/// Prints errors, and remembers for the exit status that it did.
#[derive(Default)]
pub struct Console {
    failed: Cell<bool>,
}

impl Console {
    /// Prints an error and its causes on one line.
    pub fn error(&self, error: &anyhow::Error) {
        self.failed.set(true);
        warn(format_args!("{error:#}"));
    }

    /// Prints the error, if any, of the work on one file, so that the work on the others can go on.
    pub fn attempt<T>(&self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.error(&error)).ok()
    }

    pub fn has_failed(&self) -> bool {
        self.failed.get()
    }
}

/// Prints a line on standard error, after the program's name.
pub fn warn(message: impl Display) {
    note(format_args!("anscomp: {message}"));
}

/// Prints a line on standard error, in one write so that parallel jobs do not mix theirs.
pub fn note(message: impl Display) {
    // If standard error fails there is nowhere to say so.
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

/// Prints text on standard output.
pub fn print(text: impl Display) -> Result<()> {
    let written = os::duplicate(io::stdout())
        .and_then(|file| Blocking(&file).write_all(text.to_string().as_bytes()));
    written.context("standard output: cannot write")
}

/// A name that is safe to print: control characters, and bytes that are not UTF-8, become escapes.
pub fn escape(name: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for chunk in name.as_ref().as_encoded_bytes().utf8_chunks() {
        for c in chunk.valid().chars() {
            // The others break the line or change its direction.
            if c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
                text.extend(c.escape_default());
            } else {
                text.push(c);
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    text
}
