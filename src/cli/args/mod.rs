//! The arguments of each command. The doc comments on fields are the help text.

mod coding;
mod groups;
pub mod help;
mod level;

use std::path::PathBuf;

use clap::Args;

pub use self::coding::Coding;
pub use self::groups::{Common, Decoding, Destination, Ignored, Part, Sources, Verbosity};

#[derive(Args)]
pub struct Compress {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub coding: Coding,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args)]
pub struct Decompress {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub part: Part,
    #[command(flatten)]
    pub decoding: Decoding,
    #[command(flatten)]
    pub ignored: Ignored,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args)]
pub struct Test {
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub decoding: Decoding,
    #[command(flatten)]
    pub ignored: Ignored,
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
    /// Accept zeros after the last archive
    #[arg(long)]
    pub allow_padding: bool,
    #[command(flatten)]
    pub verbosity: Verbosity,
}

#[derive(Args)]
#[command(mut_arg("threads", |arg| arg.help("Threads; 0 is one a core [default: 1]")))]
#[command(mut_arg("verify", |arg| arg.help("Decode each frame as part of compressing")))]
#[command(mut_arg("no_verify", |arg| arg.help("Do not verify (the default)")))]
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
    pub common: Common,
    #[command(flatten)]
    pub coding: Coding,
    #[command(flatten)]
    pub verbosity: Verbosity,
}
