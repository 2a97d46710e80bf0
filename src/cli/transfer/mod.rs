//! Takes each input to its output, for `c`, `d` and `t`.
//!
//! The [`schedule`] puts the inputs in groups. A long file is a group of its own, and the library
//! spreads its frames over the threads. The files of a larger group get a thread each, and end
//! [`in_order`]. Either way, each file goes through the same [`steps`], to its [`target`].
//!
//! Inputs keep their order, unless they [`overlap`] with outputs.
//!
//! An archive whose window is past a thread's share of the memory is put off. The threads stop, it
//! is decoded alone, and the rest of its group goes on.

mod held;
mod in_order;
mod job;
mod overlap;
mod schedule;
mod steps;
mod target;

use std::collections::BTreeMap;
use std::io::Write;

use anscomp::{Error, Options};
use anyhow::{Context, Result, ensure};

use self::held::{HeldOutput, ResumedOutput};
use self::in_order::Turn;
pub use self::job::{Coded, Coder, Direction, Transfer};
use self::schedule::Schedule;
use self::steps::{Company, Finisher, Pending, Starter};
use crate::cli::io::entry::{self, Entry, Wanted};
use crate::cli::io::output::WrittenOnce;
use crate::cli::io::paths;
use crate::cli::io::stream::Stdout;
use crate::cli::ui::console::Console;

/// What a thread leaves of a file, to be dealt with in the file's turn.
struct Outcome {
    /// Bytes for standard output. A file that failed may have some too.
    held: Vec<u8>,
    pending: Result<Pending>,
}

impl Outcome {
    fn finish(self, mut stdout: &Stdout, finisher: &mut Finisher) {
        let written = stdout.write_all(&self.held);
        let written = written.context("standard output: cannot write");
        finisher.finish(written.and(self.pending));
    }
}

/// A file that has to be coded again, alone.
struct PutOff {
    /// The bytes that it has given to standard output already.
    written_len: u64,
}

/// Codes every input. `new_coder` is called for each thread that takes files of its own.
pub fn run<C: Coder>(
    transfer: &Transfer,
    console: &Console,
    new_coder: impl Fn(&Options) -> Result<C>,
) -> Result<()> {
    let options = &transfer.tuning.options;
    // Making it now refuses bad options before any file is touched.
    let mut lone_coder = Some(new_coder(options)?);
    let mut entries = list_inputs(transfer, console)?;
    let at_risk = overlap::put_replaced_first(&mut entries, transfer);
    let schedule = Schedule::new(&entries, transfer);
    let stdout = Stdout::open();
    let starter = Starter {
        transfer,
        stdout: &stdout,
    };
    let mut finisher = Finisher::new(transfer, console, at_risk);

    let start_alone = |entry: &Entry, kept_coder: &mut Option<C>, skipped_len: u64| {
        let coder = match kept_coder {
            Some(coder) => coder,
            None => kept_coder.insert(new_coder(options)?),
        };
        let mut output = ResumedOutput {
            stdout: &stdout,
            skipped_len,
        };
        starter.start(entry, coder, &mut output, Company::Alone)
    };
    for mut group in schedule.groups() {
        while group.len() > 1 {
            // Its buffers and those of the group would not both fit the limit on memory.
            lone_coder = None;
            let workers = schedule.workers().min(group.len());
            let options = schedule.shared_options(workers, transfer);
            let coders = (0..workers).map(|_| new_coder(&options));
            let coders = coders.collect::<Result<_>>()?;
            let unfinished = run_together(group, coders, &starter, &mut finisher);
            let last_started = unfinished.keys().next_back();
            let started = last_started.map_or(group.len(), |last| last + 1);
            for (number, outcome) in unfinished {
                match outcome {
                    Ok(outcome) => outcome.finish(&stdout, &mut finisher),
                    Err(PutOff { written_len }) => {
                        finisher.finish(start_alone(&group[number], &mut lone_coder, written_len));
                    }
                }
            }
            group = &group[started..];
        }
        if let [entry] = group {
            finisher.finish(start_alone(entry, &mut lone_coder, 0));
        }
    }
    Ok(())
}

fn list_inputs(transfer: &Transfer, console: &Console) -> Result<Vec<Entry>> {
    let wanted = match transfer.direction {
        Direction::Compress => Wanted::AllButArchives,
        _ => Wanted::Archives,
    };
    let walk = transfer.sources.recursive.then_some(wanted);
    let entries = entry::list(&transfer.sources.files, walk, console);
    let output = transfer.destination.output.as_deref();
    ensure!(
        entries.len() <= 1 || output.is_none_or(paths::is_dash),
        "-o takes one input; use --output-dir for several, or -c to join them"
    );
    Ok(entries)
}

/// Codes the files of a group at once, with a thread for each coder, until one is put off.
///
/// It gives the files that were started and not finished, by their places in the group.
fn run_together<C: Coder>(
    group: &[Entry],
    coders: Vec<C>,
    starter: &Starter,
    finisher: &mut Finisher,
) -> BTreeMap<usize, Result<Outcome, PutOff>> {
    let work = |coder: &mut C, turn: &Turn| {
        let entry = &group[turn.number()];
        let mut output = HeldOutput::new(starter.stdout, turn);
        let pending = starter.start(entry, coder, &mut output, Company::Together);
        if output.has_lost_turn() || pending.as_ref().is_err_and(may_succeed_alone) {
            let written_len = output.written_len();
            return Err(PutOff { written_len });
        }
        let held = output.into_held();
        Ok(Outcome { held, pending })
    };
    let held_len = |outcome: &Outcome| outcome.held.capacity();
    let finish = |outcome: Outcome| outcome.finish(starter.stdout, finisher);
    in_order::run(group.len(), coders, work, held_len, finish)
}

fn may_succeed_alone(error: &anyhow::Error) -> bool {
    error.is::<WrittenOnce>() || matches!(error.downcast_ref(), Some(Error::MemoryLimit { .. }))
}
