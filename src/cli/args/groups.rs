//! Groups of options that several commands share. The doc comments on fields are the help text.

use std::ops::Range;
use std::path::PathBuf;

use clap::Args;

use super::level::Level;
use crate::cli::ui::sizes;

#[derive(Args)]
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
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output_dir")]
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

// The options that compressing and decompressing have in common.
#[derive(Args, Clone)]
pub struct Common {
    /// Threads [default: $ANSCOMP_THREADS, or one a core]
    #[arg(short = 'T', long, value_name = "N")]
    pub threads: Option<usize>,
    /// A similar file, which c and d must both be given
    #[arg(short = 'D', long, value_name = "FILE", alias = "patch-from")]
    pub reference: Option<PathBuf>,
}

// Ways to ask for less than all of an archive's content.
#[derive(Args, Default)]
pub struct Part {
    /// Only these bytes, to standard output or -o
    #[arg(long, value_name = "START:LEN", value_parser = sizes::parse_range)]
    #[arg(conflicts_with_all = ["rm", "recover", "output_dir"])]
    pub range: Option<Range<u64>>,
    /// Write every intact frame, and zeros for the lost ones
    #[arg(long, conflicts_with = "rm")]
    pub recover: bool,
}

#[derive(Args)]
pub struct Decoding {
    /// Fail a file whose content is longer than this
    #[arg(long, value_name = "SIZE", value_parser = sizes::parse)]
    pub max_output: Option<u64>,
    /// Accept zeros after the last archive
    #[arg(long)]
    pub allow_padding: bool,
}

// Options of `c` that `d` and `t` accept, so that one set of options can serve both directions.
#[derive(Args, Default)]
pub struct Ignored {
    #[command(flatten)]
    level: Level,
    #[arg(short, long, hide = true)]
    extreme: bool,
    #[arg(long, num_args = 0..=1, require_equals = true, hide = true)]
    long: Option<Option<String>>,
}

#[derive(Args, Clone, Copy)]
pub struct Verbosity {
    /// Errors only
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,
    /// More detail
    #[arg(short, long)]
    pub verbose: bool,
}
