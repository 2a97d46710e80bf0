//! With no command word, flags choose the command, as they do in gzip, xz and zstd.

use anyhow::{Result, ensure};
use clap::Args;

use super::commands::Command;
use crate::cli::args::{Compress, Decoding, Decompress, List, Part, Test};
use crate::cli::io::paths;

// It takes the options of all four commands, and each ignores those of the others. That lets tar
// add `-d` to the very options with which it compressed.
#[derive(Args)]
pub struct LikeGzip {
    /// Compress (the default)
    #[arg(short = 'z', long = "compress", overrides_with = "decompress")]
    compress_flag: bool,
    /// Decompress
    #[arg(short, long, alias = "uncompress")]
    decompress: bool,
    /// Decode and verify, and write nothing
    #[arg(short, long)]
    test: bool,
    /// Show sizes, ratio and frames
    #[arg(short, long)]
    list: bool,
    // Scripts give it to gzip for a reproducible archive. Ours never hold a name or a time.
    #[arg(short, long, hide = true)]
    no_name: bool,
    /// With -l, one JSON object a file
    #[arg(long, requires = "list")]
    json: bool,
    #[command(flatten)]
    all: Compress,
    #[command(flatten)]
    part: Part,
    #[command(flatten)]
    decoding: Decoding,
}

impl LikeGzip {
    /// The command that the flags stand for. `-l` goes before `-t`, and `-t` before `-d`.
    pub fn into_command(self) -> Result<Command> {
        let Self {
            mut all,
            part,
            decoding,
            ..
        } = self;
        let is_part = part.range.is_some() || part.recover;
        ensure!(
            !is_part || (self.decompress && !self.test && !self.list),
            "--range and --recover need -d, without -t or -l"
        );

        let reads_only_stdin = all.sources.files.iter().all(|path| paths::is_dash(path));
        if reads_only_stdin && all.destination.output.is_none() {
            all.destination.stdout = true;
            // The terminal belongs to the program that runs the filter.
            all.verbosity.quiet = !all.verbosity.verbose;
        }

        Ok(if self.list {
            Command::List(List {
                sources: all.sources,
                json: self.json,
                allow_padding: decoding.allow_padding,
                verbosity: all.verbosity,
            })
        } else if self.test {
            Command::Test(Test {
                sources: all.sources,
                common: all.common,
                decoding,
                ignored: Default::default(),
                verbosity: all.verbosity,
            })
        } else if self.decompress {
            Command::Decompress(Decompress {
                sources: all.sources,
                destination: all.destination,
                common: all.common,
                part,
                decoding,
                ignored: Default::default(),
                verbosity: all.verbosity,
            })
        } else {
            Command::Compress(all)
        })
    }
}
