//! What a command tells [`run`](super::run) about its work.

use anyhow::Result;

use crate::cli::args::{Destination, Sources, Verbosity};
use crate::cli::io::input::Input;
use crate::cli::io::output::Output;
use crate::cli::io::paths;
use crate::cli::tuning::Tuning;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Compress,
    Decompress,
    /// Decompress a range, which goes to standard output unless `-o` says otherwise.
    Extract,
    /// Decompress, and write nothing.
    Test,
}

/// The run of a command over its files.
pub struct Transfer<'a> {
    pub direction: Direction,
    pub sources: &'a Sources,
    pub destination: &'a Destination,
    pub verbosity: Verbosity,
    pub tuning: &'a Tuning,
}

impl Transfer<'_> {
    /// Whether all outputs go to standard output, one after another.
    pub fn joins_outputs(&self) -> bool {
        match &self.destination.output {
            Some(path) => paths::is_dash(path),
            None => self.destination.stdout || self.direction == Direction::Extract,
        }
    }
}

/// Turns one input after another into its output.
pub trait Coder: Send {
    /// The error does not name the file.
    fn code(&mut self, input: &mut Input, output: &mut Output) -> Result<Coded>;
}

/// What became of an input whose output is to be kept.
pub struct Coded {
    /// The length of the output.
    pub len: u64,
    /// Errors that did not stop the work, in words.
    pub damage: Vec<String>,
}

impl Coded {
    /// An output of `len` bytes with nothing wrong.
    pub fn intact(len: u64) -> Self {
        let damage = Vec::new();
        Self { len, damage }
    }
}
