//! `anscomp c`.

use anscomp::Compressor;
use anyhow::Result;

use crate::cli::args::Compress;
use crate::cli::args::tuning;
use crate::cli::transfer::{Direction, Transfer};
use crate::cli::ui::console::Console;

pub fn run(args: &Compress, console: &Console) -> Result<()> {
    let Compress {
        sources,
        destination,
        threads,
        coding,
        verbosity,
    } = args;
    let mut compressor = Compressor::new(&tuning::for_compression(coding, threads)?)?;
    let transfer = Transfer {
        direction: Direction::Compress,
        sources,
        destination,
        verbosity: *verbosity,
    };
    transfer.run(console, |input, output| {
        compressor.compress_stream(input, output)
    })
}
