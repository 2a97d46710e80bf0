//! The command line: the only layer that knows of paths, messages and exit codes.
//!
//! [`args`] holds what was typed and what it means, and [`commands`] has a file for each command.
//! `c` and `d` share [`transfer`], which takes each input to its output.

mod args;
mod commands;
mod io;
mod os;
mod transfer;
mod ui;

use std::process::ExitCode;

use anyhow::{Result, bail};

use self::args::{Cli, Command, Filter};
use self::commands::{analyze, bench, compress, decompress, list, manual};
use self::os::signals;
use self::ui::console::{self, Console};

/// Runs the command that the process was given. Its status is a failure if any error was printed.
pub fn main() -> ExitCode {
    signals::install_handlers();
    let console = Console::default();
    if let Err(error) = run(&console) {
        console.error(&error);
    }
    if console.has_failed() {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    }
}

fn run(console: &Console) -> Result<()> {
    let Some(Cli { command, filter }) = args::parse()? else {
        return Ok(());
    };
    match command {
        Some(Command::Compress(args)) => compress::run(&args, console),
        Some(Command::Decompress(args)) => decompress::run(&args, console),
        Some(Command::Test(args)) => decompress::test(&args, console),
        Some(Command::List(args)) => list::run(&args, console),
        Some(Command::Bench(args)) => bench::run(&args, console),
        Some(Command::Analyze(args)) => analyze::run(&args),
        Some(Command::Completions { shell }) => manual::completions(shell),
        Some(Command::Man) => manual::man_page(),
        None => run_filter(filter, console),
    }
}

/// With no command, `anscomp` is the filter that `tar -I` and `sort --compress-program` expect.
fn run_filter(filter: Filter, console: &Console) -> Result<()> {
    let Filter {
        decompress,
        level,
        threads,
        force,
        mut verbosity,
        stray,
        ..
    } = filter;
    if let Some(word) = stray.first() {
        if word == "help" {
            bail!("use `anscomp --help`, or `anscomp COMMAND --help`");
        }
        let is_command = args::command().find_subcommand(word).is_some();
        let word = console::escape(word);
        if is_command {
            bail!("options go after the command, as in `anscomp {word} -T2 FILE`");
        }
        bail!(
            "{word}: no command given; use `anscomp c {word}` to compress or `anscomp d {word}` to decompress"
        );
    }
    // The terminal belongs to the program that runs the filter.
    verbosity.quiet = !verbosity.verbose;
    let destination = args::Destination {
        force,
        ..Default::default()
    };
    if decompress {
        decompress::run(
            &args::Decompress {
                destination,
                threads,
                verbosity,
                ..Default::default()
            },
            console,
        )
    } else {
        let coding = args::Coding {
            level,
            ..Default::default()
        };
        compress::run(
            &args::Compress {
                destination,
                coding,
                threads,
                verbosity,
                ..Default::default()
            },
            console,
        )
    }
}
