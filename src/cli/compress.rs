//! `anscomp c`.

use anscomp::Compressor;
use anyhow::Result;

use super::args::Compress;
use super::console::Console;
use super::transfer::{Direction, Transfer};
use super::tuning;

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
