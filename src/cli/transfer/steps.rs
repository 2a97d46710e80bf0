//! The steps of one file, in the order that keeps a whole copy on the disk at every moment.
//!
//! A [`Starter`] does all that nobody else can see, and so may work on many files at once. A
//! [`Finisher`] names the output, prints the messages and removes the input, file after file.

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use anscomp::Error;
use anyhow::{Context, Result, anyhow, ensure};

use super::job::{Coder, Direction, Transfer};
use super::target::Target;
use crate::cli::io::entry::Entry;
use crate::cli::io::input::{Input, Removal};
use crate::cli::io::new_file::ClosedFile;
use crate::cli::io::output::{self, Output};
use crate::cli::io::stream::Stdout;
use crate::cli::os::{self, FileId};
use crate::cli::ui::console::{self, Console};
use crate::cli::ui::{progress, sizes};

/// A file that has been coded, and waits to be finished.
pub struct Pending {
    input_id: FileId,
    input_name: String,
    output_name: String,
    /// `None` unless the output is a new file.
    file: Option<ClosedFile>,
    removal: Option<Removal>,
    damage: Vec<String>,
    summary: Option<String>,
    warning: Option<&'static str>,
}

/// Whether other files are coded at the same time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Company {
    Alone,
    Together,
}

/// Codes files.
pub struct Starter<'a> {
    pub transfer: &'a Transfer<'a>,
    pub stdout: &'a Stdout,
}

impl Starter<'_> {
    /// Codes one file. What is meant for standard output goes to `shared`.
    pub fn start(
        &self,
        entry: &Entry,
        coder: &mut impl Coder,
        shared: &mut (dyn Write + Send),
        company: Company,
    ) -> Result<Pending> {
        let destination = self.transfer.destination;
        let mut input = Input::open(entry)?;
        let target = Target::of(entry, &mut input, self.transfer)?;
        let output_name = target.name();
        let mut output = self
            .open_output(&target, &input, shared, company)
            .with_context(|| output_name.clone())?;
        if self.transfer.direction != Direction::Compress && !destination.force {
            input.refuse_terminal()?;
        }

        let is_shown = self.is_shown(&output);
        if is_shown && company == Company::Alone {
            input.progress = progress::start(&input.name, input.expected_len());
        }
        let began = Instant::now();
        let coded = coder.code(&mut input, &mut output).map_err(|error| {
            let is_output_error = matches!(error.downcast_ref(), Some(Error::Write(_)));
            let name = if is_output_error {
                &output_name
            } else {
                &input.name
            };
            error.context(name.clone())
        })?;

        let is_reference = self.transfer.tuning.is_reference(input.status());
        let may_remove = destination.rm && output.is_new_file() && !is_reference;
        let removal = may_remove.then(|| input.removal()).flatten();
        let file = output
            .close(&input, removal.is_some())
            .with_context(|| format!("{output_name}: cannot write"))?;
        let summary =
            is_shown.then(|| self.summary(&input, &output_name, coded.len, began.elapsed()));
        let warning = match removal {
            None => self.warning(entry, &input),
            Some(_) => None,
        };
        Ok(Pending {
            input_id: input.status().id,
            input_name: input.name,
            output_name,
            file,
            removal,
            damage: coded.damage,
            summary,
            warning,
        })
    }

    fn open_output<'a>(
        &self,
        target: &Target,
        input: &Input,
        shared: &'a mut (dyn Write + Send),
        company: Company,
    ) -> Result<Output<'a>> {
        const IS_REFERENCE: &str = "is the same file as the reference";
        let tuning = self.transfer.tuning;
        let force = self.transfer.destination.force;
        let refuses_terminal = self.transfer.direction == Direction::Compress && !force;
        let (output, is_terminal) = match target {
            Target::Nowhere => return Ok(Output::Discarded),
            Target::Stdout => {
                let stream = self.stdout.stream().context("cannot write")?;
                output::refuse_input(&stream.status, input)?;
                ensure!(!tuning.is_reference(&stream.status), IS_REFERENCE);
                (Output::Shared(shared), stream.is_terminal())
            }
            Target::Path { path, naming } => {
                if tuning.reference.is_some()
                    && let Ok(existing) = os::status_at(path)
                {
                    ensure!(!tuning.is_reference(&existing), IS_REFERENCE);
                }
                // Only decoding can turn out to need more memory than its share.
                let may_restart =
                    company == Company::Together && self.transfer.direction != Direction::Compress;
                let output = Output::open(path, *naming, input, force, may_restart)?;
                let is_terminal = matches!(&output, Output::Existing(it) if it.is_terminal());
                (output, is_terminal)
            }
        };
        ensure!(
            !(is_terminal && refuses_terminal),
            "is a terminal; use -f to write compressed bytes there, or see --help"
        );
        Ok(output)
    }

    /// Whether the user is there to see a bar and a summary, or has asked for them.
    fn is_shown(&self, output: &Output) -> bool {
        let verbosity = self.transfer.verbosity;
        // Decompressed bytes may be bound for the same screen.
        let may_disturb = self.transfer.direction != Direction::Compress
            && matches!(output, Output::Existing(_) | Output::Shared(_));
        verbosity.verbose || (!verbosity.quiet && !may_disturb && console::is_terminal())
    }

    fn summary(&self, input: &Input, output_name: &str, written: u64, time: Duration) -> String {
        let name = &input.name;
        let read = input.position();
        let from = sizes::human(read);
        let to = sizes::human(written);
        let what = match self.transfer.direction {
            Direction::Compress => {
                let ratio = sizes::percent(written, read);
                format!("{name} -> {output_name}: {from} -> {to} ({ratio})")
            }
            Direction::Decompress => format!("{name} -> {output_name}: {from} -> {to}"),
            Direction::Extract => format!("{name} -> {output_name}: {to}"),
            Direction::Test => format!("{name}: intact, {to}"),
        };
        let original = match self.transfer.direction {
            Direction::Compress => read,
            _ => written,
        };
        let speed = original as f64 / time.as_secs_f64();
        format!("{what}, {}/s", sizes::human(speed as u64))
    }

    /// What there is to say of an input that stays.
    fn warning(&self, entry: &Entry, input: &Input) -> Option<&'static str> {
        let is_kept = self.transfer.destination.rm && !entry.is_stdin();
        if self.transfer.verbosity.quiet {
            None
        } else if is_kept && self.transfer.tuning.is_reference(input.status()) {
            Some("kept, since it is the reference")
        } else if is_kept {
            Some("kept, since --rm needs regular files as input and output")
        } else {
            input.has_changed().then_some("changed while it was read")
        }
    }
}

/// Finishes files.
pub struct Finisher<'a> {
    transfer: &'a Transfer<'a>,
    console: &'a Console,
    /// The outputs of this run, if it may overwrite files.
    created: HashSet<FileId>,
    /// The inputs that an output would replace, and that have not succeeded yet.
    at_risk: HashSet<FileId>,
}

impl<'a> Finisher<'a> {
    pub fn new(transfer: &'a Transfer, console: &'a Console, at_risk: HashSet<FileId>) -> Self {
        Self {
            transfer,
            console,
            created: HashSet::new(),
            at_risk,
        }
    }

    /// Finishes one file, or prints why it failed.
    pub fn finish(&mut self, pending: Result<Pending>) {
        let finished = pending.and_then(|pending| self.try_finish(pending));
        self.console.attempt(finished);
    }

    fn is_at_risk(&self, path: &Path) -> bool {
        !self.at_risk.is_empty()
            && os::status_at(path).is_ok_and(|status| self.at_risk.contains(&status.id))
    }

    fn try_finish(&mut self, pending: Pending) -> Result<()> {
        let input_name = pending.input_name;
        let output_name = pending.output_name;
        let is_intact = pending.damage.is_empty();
        for damage in pending.damage {
            self.console.error(&anyhow!("{input_name}: {damage}"));
        }
        let is_reference_intact = self.transfer.tuning.check_reference();
        is_reference_intact.with_context(|| input_name.clone())?;
        if let Some(file) = pending.file {
            let overwrite = self.transfer.destination.force;
            if overwrite {
                // Not even -f lets two inputs share an output: with --rm, the first would be gone.
                let existing = os::link_status_at(file.path());
                ensure!(
                    !existing.is_ok_and(|status| self.created.contains(&status.id)),
                    "{input_name}: its output {output_name} was just written for another input"
                );
                ensure!(
                    !self.is_at_risk(file.path()),
                    "{input_name}: its output {output_name} is another input, which would be lost"
                );
                self.created.insert(file.id);
            }
            file.publish(overwrite).context(output_name)?;
        }
        if is_intact {
            self.at_risk.remove(&pending.input_id);
        }
        if let Some(summary) = pending.summary {
            console::note(summary);
        }
        if let Some(warning) = pending.warning {
            console::warn(format_args!("{input_name}: {warning}"));
        }
        match pending.removal {
            Some(removal) => removal.remove().context(input_name),
            None => Ok(()),
        }
    }
}
