//! `anscomp d`, and `anscomp t`, which is the same without an output.

use std::io;

use anscomp::Decompressor;
use anscomp::unstable::{self, Damage};
use anyhow::{Context, Result, anyhow};
use indicatif::ProgressBar;

use crate::cli::args::tuning;
use crate::cli::args::{Decompress, Test};
use crate::cli::io::files;
use crate::cli::io::input::Input;
use crate::cli::transfer::{Direction, Transfer};
use crate::cli::ui::console::Console;
use crate::cli::ui::progress::Progress;
use crate::cli::ui::sizes;

pub fn run(args: &Decompress, console: &Console) -> Result<()> {
    let Decompress {
        sources,
        destination,
        threads,
        range,
        recover,
        max_output,
        verbosity,
        ..
    } = args;
    let options = tuning::common(threads)?.max_output(max_output.unwrap_or(u64::MAX));
    let mut decompressor = Decompressor::new(&options);
    let direction = if range.is_some() {
        Direction::Extract
    } else {
        Direction::Decompress
    };
    Transfer {
        direction,
        sources,
        destination,
        verbosity: *verbosity,
    }
    .run(console, |input, output| {
        if *recover {
            let (len, damage) = unstable::recover(&mut *input, output, &options)?;
            input
                .progress
                .iter()
                .for_each(ProgressBar::finish_and_clear);
            damage
                .into_iter()
                .for_each(|damage| console.error(&anyhow!("{}: {}", input.name, explain(damage))));
            Ok(len)
        } else if let Some(range) = range {
            decompressor.decompress_range(input, range.clone(), output)
        } else {
            decompressor.decompress_stream(input, output)
        }
    })
}

fn explain(damage: Damage) -> String {
    match damage {
        Damage::Lost(range) => {
            let (start, len) = (range.start, range.end - range.start);
            format!(
                "lost bytes {start} to {} ({len} bytes), written as zeros",
                range.end - 1
            )
        }
        Damage::Unplaced(at) => {
            format!("content may be missing at byte {at}; positions after it are unknown")
        }
        Damage::Other(at, cause) => format!("corrupt at byte {at}: {cause}"),
        Damage::More => "there is more damage than can be listed".into(),
    }
}

pub fn test(args: &Test, console: &Console) -> Result<()> {
    let options = tuning::common(&args.threads)?.max_output(args.max_output.unwrap_or(u64::MAX));
    let mut decompressor = Decompressor::new(&options);
    for entry in files::archives(&args.sources, console) {
        console.attempt(Input::open(&entry).and_then(|mut input| {
            input.refuse_terminal()?;
            let progress = Progress::start(&mut input, args.verbosity, false);
            let len = decompressor
                .decompress_stream(&mut input, io::sink())
                .with_context(|| entry.name())?;
            progress.finish(
                || format!("{}: intact, {}", input.name, sizes::human(len)),
                len,
            );
            Ok(())
        }));
    }
    Ok(())
}
