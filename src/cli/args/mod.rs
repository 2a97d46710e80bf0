//! What the user can type. The doc comments here are the help text.

pub mod help;
mod level;
pub mod tuning;

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use anscomp::{Header, Model, Spread};
use anyhow::{Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::{ContextKind, ErrorKind};
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use self::level::Level;
use crate::cli::ui::console;
use crate::cli::ui::sizes;

/// A fast block compressor built on tabled asymmetric numeral systems (tANS)
#[derive(Parser)]
#[command(
    name = "anscomp",
    version,
    args_override_self = true,
    args_conflicts_with_subcommands = true
)]
#[command(disable_help_subcommand = true, override_usage = help::USAGE, help_template = help::overview())]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub filter: Filter,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compress each FILE to FILE.ans, or a pipe
    #[command(name = "c", visible_alias = "compress", help_template = help::compress())]
    Compress(Compress),
    /// Decompress each FILE.ans to FILE, or a pipe
    #[command(name = "d", visible_alias = "decompress", help_template = help::decompress())]
    Decompress(Decompress),
    /// Decode and verify archives, and write nothing
    #[command(name = "t", visible_alias = "test")]
    Test(Test),
    /// Show the sizes, ratio and frames of archives
    #[command(name = "l", visible_alias = "list")]
    List(List),
    /// Measure size and speed in memory
    #[command(help_template = help::bench())]
    Bench(Bench),
    /// Show what each header, quantizer, spread and coder costs
    Analyze(crate::cli::commands::analyze::Analyze),
    /// Print a shell's completion script
    #[command(hide = true)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(hide = true)]
    Man,
}

// The options of `anscomp` with no command. The usage line shows them, which keeps the help to a screen.
#[derive(Args)]
pub struct Filter {
    #[arg(short, long)]
    pub decompress: bool,
    #[command(flatten)]
    pub level: Level,
    #[command(flatten)]
    pub threads: Threads,
    #[arg(short, long)]
    pub force: bool,
    // A filter does both anyway. Scripts written for gzip pass them.
    #[arg(short = 'c', long, short_alias = 'k', alias = "keep")]
    stdout: bool,
    #[command(flatten)]
    pub verbosity: Verbosity,
    #[arg(hide = true)]
    pub stray: Vec<OsString>,
}

#[derive(Args, Default)]
pub struct Compress {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub coding: Coding,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args, Default)]
pub struct Decompress {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub threads: Threads,
    /// Only these bytes, to standard output or -o
    #[arg(long, value_name = "START:LEN", value_parser = sizes::parse_range)]
    #[arg(conflicts_with_all = ["rm", "recover", "output_dir"])]
    pub range: Option<Range<u64>>,
    /// Write every intact frame, and zeros for the lost ones
    #[arg(long, conflicts_with = "rm")]
    pub recover: bool,
    /// Refuse to write more than this for a file
    #[arg(long, value_name = "SIZE", value_parser = sizes::parse)]
    pub max_output: Option<u64>,
    // Ignored, so that one set of options can serve both directions.
    #[command(flatten)]
    pub level: Level,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args)]
pub struct Test {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub threads: Threads,
    /// Fail a file whose content is longer than this
    #[arg(long, value_name = "SIZE", value_parser = sizes::parse)]
    pub max_output: Option<u64>,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args)]
pub struct List {
    #[command(flatten)]
    pub sources: Sources,
    /// One JSON object a file
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args)]
#[command(mut_arg("threads", |arg| arg.help("Threads; 0 is one a core [default: 1]")))]
pub struct Bench {
    /// Files and folders
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// One JSON object a file
    #[arg(long)]
    pub json: bool,
    // Folders are always walked.
    #[arg(short, long, hide = true)]
    recursive: bool,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub coding: Coding,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args, Default)]
pub struct Sources {
    /// With none, or -, standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Walk folders
    #[arg(short, long)]
    pub recursive: bool,
}

#[derive(Args, Default)]
pub struct Destination {
    /// Write to this file
    #[arg(short, long, value_name = "PATH", conflicts_with_all = ["stdout", "output_dir"])]
    pub output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output_dir")]
    pub stdout: bool,
    /// Write into this folder
    #[arg(long, value_name = "DIR")]
    pub output_dir: Option<PathBuf>,
    /// Overwrite; allow compressed bytes on a terminal
    #[arg(short, long)]
    pub force: bool,
    /// Keep the input (the default)
    #[arg(short, long, overrides_with = "rm")]
    pub keep: bool,
    /// Remove the input once the output is safely on disk
    #[arg(long)]
    pub rm: bool,
}

#[derive(Args, Default)]
pub struct Threads {
    /// Threads [default: $ANSCOMP_THREADS, or one a core]
    #[arg(short = 'T', long, value_name = "N")]
    pub threads: Option<usize>,
}

// The full path keeps clap from taking `Option` to mean that the argument may be absent.
#[derive(Args, Default)]
pub struct Coding {
    #[command(flatten)]
    pub level: Level,
    /// auto, plain, planes, context or lz
    #[arg(
        long,
        default_value = "auto",
        hide_default_value = true,
        hide_possible_values = true
    )]
    #[arg(value_parser = or_auto([Model::Plain, Model::Planes, Model::Context, Model::Lz], Model::name))]
    pub model: std::option::Option<Model>,
    /// auto, pvq, buckets, tree or history
    #[arg(
        long,
        default_value = "auto",
        hide_default_value = true,
        hide_possible_values = true
    )]
    #[arg(value_parser = or_auto([Header::Pvq, Header::Buckets, Header::Tree, Header::History], Header::name))]
    pub header: std::option::Option<Header>,
    /// tuned or fast
    #[arg(
        long,
        default_value = "tuned",
        hide_default_value = true,
        hide_possible_values = true
    )]
    #[arg(value_parser = PossibleValuesParser::new(["tuned", "fast"])
        .map(|name| if name == "fast" { Spread::Fast } else { Spread::Tuned }))]
    pub spread: Spread,
    /// The most bytes in a frame, up to 32M
    #[arg(long, value_name = "SIZE", value_parser = sizes::parse)]
    pub frame_size: Option<u64>,
}

#[derive(Args, Clone, Copy, Default)]
pub struct Verbosity {
    /// Errors only
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// More detail
    #[arg(short, long)]
    pub verbose: bool,
}

/// Parses the name of one of `choices`, or `auto` for none.
fn or_auto<T>(
    choices: [T; 4],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = Option<T>>
where
    T: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(std::iter::once("auto").chain(choices.map(name)))
        .map(move |typed| choices.into_iter().find(|&choice| name(choice) == typed))
}

/// The whole grammar.
pub fn command() -> clap::Command {
    Cli::command()
}

/// Parses the process's arguments. Gives `None` once it has answered a request for help or the version.
pub fn parse() -> Result<Option<Cli>> {
    let words: Vec<OsString> = std::env::args_os().collect();
    level::refuse_two_digits(&words)?;
    let error = match command()
        .try_get_matches_from(words)
        .and_then(|matches| Cli::from_arg_matches(&matches))
    {
        Ok(cli) => return Ok(Some(cli)),
        Err(error) => error,
    };
    match error.kind() {
        ErrorKind::DisplayHelp => console::print(error.render())?,
        ErrorKind::DisplayVersion => {
            console::print(format_args!(
                "anscomp {} (kernel: {})\n",
                env!("CARGO_PKG_VERSION"),
                tuning::kernel()?.name()
            ))?;
        }
        _ => match command_meant(&error) {
            Some(name) => bail!("-{name} is a command here, as in `anscomp {name} FILE`"),
            None => bail!("{} (see --help)", one_line(error)),
        },
    }
    Ok(None)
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
    let text = error.render().to_string();
    let text = text
        .trim_start_matches("error: ")
        .split("\n\nFor more information")
        .next()
        .unwrap_or_default();
    console::escape(
        text.replace("\n\n", "; ")
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" "),
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_grammar_is_consistent() {
        super::command().debug_assert();
    }
}
