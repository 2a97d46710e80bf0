//! The command line: the only layer that knows of paths, messages and exit codes.
//!
//! Each part uses only those after it:
//!
//! | Module | Job |
//! |---|---|
//! | [`parse`] | Turns the words that were typed into a command |
//! | [`commands`] | A file for each command |
//! | [`transfer`] | Takes each input to its output, for `c`, `d` and `t` |
//! | [`tuning`] | Turns arguments and the environment into the library's options |
//! | [`args`] | The arguments of each command, and the help |
//! | [`io`] | Inputs and outputs |
//! | [`ui`] | Messages, progress and sizes |
//! | [`os`] | What differs between operating systems |

mod args;
mod commands;
mod io;
mod os;
mod parse;
mod transfer;
mod tuning;
mod ui;

use std::process::ExitCode;

use anyhow::Result;

use self::commands::{analyze, bench, compress, decompress, list, manual};
use self::parse::{Command, Request};
use self::ui::console::{self, Console};

/// Runs the command that the process was given. Its status is a failure if any error was printed.
pub fn main() -> ExitCode {
    os::prepare();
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
    let command = match parse::parse(os::arguments())? {
        Request::Run(command) => command,
        Request::Help(text) => return console::print(text),
        Request::Version => return manual::version(),
    };
    match *command {
        Command::Compress(args) => compress::run(&args, console),
        Command::Decompress(args) => decompress::run(&args, console),
        Command::Test(args) => decompress::test(&args, console),
        Command::List(args) => list::run(&args, console),
        Command::Bench(args) => bench::run(&args, console),
        Command::Analyze(args) => analyze::run(&args),
        Command::Completions { shell } => manual::completions(parse::grammar(), shell),
        Command::Man => manual::man_page(parse::grammar()),
    }
}
