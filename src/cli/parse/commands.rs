//! The list of commands. The doc comments here are the help text.

use clap::Subcommand;

use crate::cli::args::{Bench, Compress, Decompress, List, Test, help};
use crate::cli::commands::analyze::Analyze;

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
    /// Compare methods of compression, for study; writes no archive
    Analyze(Analyze),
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
