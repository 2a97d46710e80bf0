//! Turns the words that were typed into a command.

mod commands;
mod like_gzip;
mod words;

use std::ffi::OsString;

use anyhow::{Result, bail};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser};

pub use self::commands::Command;
use self::like_gzip::LikeGzip;
use crate::cli::args::help;
use crate::cli::ui::console;

/// A fast block compressor built on tabled asymmetric numeral systems (tANS)
#[derive(Parser)]
#[command(name = "anscomp", version, args_override_self = true)]
#[command(args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
#[command(override_usage = help::USAGE, help_template = help::overview())]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    like_gzip: LikeGzip,
}

/// What the user asked for.
pub enum Request {
    Run(Box<Command>),
    Help(String),
    Version,
}

/// Every command and option.
pub fn grammar() -> clap::Command {
    Cli::command()
}

/// Parses a command line, whose first word is the program's name.
pub fn parse(mut words: Vec<OsString>) -> Result<Request> {
    let grammar = grammar().mut_subcommand("c", help::fit_to_screen);
    words::translate_help(&mut words, &grammar);
    let ambiguous_word = words::prepare(&mut words, &grammar)?;
    let matches = grammar.try_get_matches_from(words);
    if let Some(word) = ambiguous_word
        && !matches.as_ref().is_ok_and(is_quiet)
    {
        console::warn(format_args!(
            "{word}: taken as a command; write ./{word} for the file"
        ));
    }
    let parsed = matches.and_then(|matches| Cli::from_arg_matches(&matches));
    match parsed {
        Ok(Cli { command, like_gzip }) => {
            let command = command.map_or_else(|| like_gzip.into_command(), Ok)?;
            Ok(Request::Run(Box::new(command)))
        }
        Err(error) => match error.kind() {
            ErrorKind::DisplayHelp => Ok(Request::Help(error.render().to_string())),
            ErrorKind::DisplayVersion => Ok(Request::Version),
            _ => match command_meant(&error) {
                Some(name) => {
                    bail!("-{name} cannot be given with a command; use `anscomp {name} FILE`")
                }
                None => bail!("{} (see --help)", one_line(error)),
            },
        },
    }
}

/// Whether the command was given `-q`. Not every command has that flag.
fn is_quiet(matches: &ArgMatches) -> bool {
    let command = matches.subcommand();
    command.is_some_and(|(_, args)| matches!(args.try_get_one("quiet"), Ok(Some(&true))))
}

/// The command that an unknown option stands for in gzip, xz and zstd.
fn command_meant(error: &clap::Error) -> Option<char> {
    match error.get(ContextKind::InvalidArg)?.to_string().as_str() {
        _ if error.kind() != ErrorKind::UnknownArgument => None,
        "-d" | "--decompress" => Some('d'),
        "-t" | "--test" => Some('t'),
        "-l" | "--list" => Some('l'),
        _ => None,
    }
}

/// A usage error's cause and tips, without the usage that clap sets after them.
fn one_line(mut error: clap::Error) -> String {
    error.remove(ContextKind::Usage);
    drop_tip_on_values(&mut error);
    let text = error.render().to_string();
    let text = text.trim_start_matches("error: ");
    let (cause, _) = text
        .split_once("\n\nFor more information")
        .unwrap_or((text, ""));
    let cause = cause.replace("\n\n", "; ");
    let words: Vec<&str> = cause.split_whitespace().collect();
    console::escape(words.join(" "))
}

/// clap takes an unknown option for a file's name. It is far more often another compressor's flag.
fn drop_tip_on_values(error: &mut clap::Error) {
    if let Some(ContextValue::StyledStrs(mut tips)) = error.remove(ContextKind::Suggested) {
        tips.retain(|tip| !tip.to_string().contains("as a value"));
        if !tips.is_empty() {
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(tips));
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_grammar_is_consistent() {
        super::grammar().debug_assert();
    }
}
