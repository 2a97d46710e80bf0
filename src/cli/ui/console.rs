//! Messages on standard error and reports on standard output. Neither panics if its stream is gone.

use std::ffi::OsStr;
use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use anscomp::Error;
use anyhow::{Context, Result};

use crate::cli::os;

/// Prints errors, and remembers for the exit status that it did.
#[derive(Default)]
pub struct Console {
    failed: AtomicBool,
}

impl Console {
    /// Prints an error and its causes on one line.
    pub fn error(&self, error: &anyhow::Error) {
        self.failed.store(true, Ordering::Relaxed);
        let advice = error.downcast_ref().map_or("", advice);
        warn(format_args!("{error:#}{advice}"));
    }

    /// Prints the error, if any, of the work on one file, so that the work on the others can go on.
    pub fn attempt<T>(&self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.error(&error)).ok()
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Relaxed)
    }
}

/// The flag that helps with an error of the library, which knows of no flags.
fn advice(error: &Error) -> &'static str {
    match error {
        Error::TrailingData {
            only_zeros: true, ..
        } => "; use --allow-padding to accept them",
        Error::MissingReference { .. } => "; name it with -D",
        _ => "",
    }
}

/// Whether standard error is a terminal.
pub fn is_terminal() -> bool {
    static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stderr().is_terminal());
    *IS_TERMINAL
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
    os::print(&text.to_string()).context("standard output: cannot write")
}

/// A name that is safe to print: control characters, and bytes that are not UTF-8, become escapes.
pub fn escape(name: impl AsRef<OsStr>) -> String {
    let bytes = name.as_ref().as_encoded_bytes();
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if disturbs_a_line(character) || is_forbidden_in_xml(character) {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    text
}

/// Besides the control characters, Unicode has some that break a line or change its direction.
fn disturbs_a_line(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// A name may go into the SVG picture of `analyze`.
fn is_forbidden_in_xml(character: char) -> bool {
    matches!(character, '\u{FFFE}' | '\u{FFFF}')
}

/// Cuts a name to `max_chars` characters. It keeps the end, which says the most.
pub fn shorten(name: &str, max_chars: usize) -> String {
    const DOTS: &str = "...";
    match name.chars().count().saturating_sub(max_chars) {
        0 => name.to_owned(),
        excess => {
            let end = name.chars().skip(excess + DOTS.len());
            DOTS.chars().chain(end).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::shorten;

    #[test]
    fn a_long_name_keeps_its_end() {
        assert_eq!(shorten("déjà/vu", 7), "déjà/vu");
        assert_eq!(shorten("déjà/vu", 6), ".../vu");
    }
}
