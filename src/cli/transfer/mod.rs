//! Takes each input to its output, for `c`, `d` and `t`.
//!
//! The [`schedule`] puts the inputs in groups. A long file is a group of its own, and the library
//! spreads its frames over the threads. The files of a larger group get a thread each, and end
//! [`in_order`]. Either way, each file goes through the same [`steps`], to its [`target`].

mod held;
mod in_order;
mod job;
mod schedule;
mod steps;
mod target;

use std::io::Write;

use anscomp::Options;
use anyhow::{Context, Result, ensure};

use self::held::HeldOutput;
use self::in_order::Turn;
pub use self::job::{Coded, Coder, Direction, Transfer};
use self::schedule::Schedule;
use self::steps::{Finisher, Pending, Starter};
use crate::cli::io::entry::{self, Entry, Wanted};
use crate::cli::io::paths;
use crate::cli::io::stream::Stdout;
use crate::cli::ui::console::Console;

/// What a thread leaves of a file, to be dealt with in the file's turn.
struct Outcome {
    /// Bytes for standard output. A file that failed may have some too.
    held: Vec<u8>,
    pending: Result<Pending>,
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
    let entries = list_inputs(transfer, console)?;
    let schedule = Schedule::new(&entries, transfer);
    let stdout = Stdout::open();
    let starter = Starter {
        transfer,
        stdout: &stdout,
    };
    let mut finisher = Finisher::new(transfer, console);

    for group in schedule.groups() {
        if let [entry] = group {
            let coder = match &mut lone_coder {
                Some(coder) => coder,
                None => lone_coder.insert(new_coder(options)?),
            };
            let has_bar = true;
            finisher.finish(starter.start(entry, coder, &mut &stdout, has_bar));
        } else {
            // Its buffers and those of the group would not both fit the limit on memory.
            lone_coder = None;
            let workers = schedule.workers().min(group.len());
            let options = options.clone().threads(schedule.workers() / workers);
            let coders = (0..workers).map(|_| new_coder(&options));
            let coders = coders.collect::<Result<_>>()?;
            run_together(group, coders, &starter, &mut finisher);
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

/// Codes the files of a group at once, with a thread for each coder.
fn run_together<C: Coder>(
    group: &[Entry],
    coders: Vec<C>,
    starter: &Starter,
    finisher: &mut Finisher,
) {
    let work = |coder: &mut C, turn: &Turn| {
        let mut output = HeldOutput::new(starter.stdout, turn);
        let has_bar = false;
        let pending = starter.start(&group[turn.number()], coder, &mut output, has_bar);
        let held = output.into_held();
        Outcome { held, pending }
    };
    let held_len = |outcome: &Outcome| outcome.held.capacity();
    let finish = |Outcome { held, pending }| {
        let mut stdout = starter.stdout;
        let written = stdout.write_all(&held);
        let written = written.context("standard output: cannot write");
        finisher.finish(written.and(pending));
    };
    in_order::run(group.len(), coders, work, held_len, finish);
}
