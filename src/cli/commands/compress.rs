//! `anscomp c`.

use anscomp::Compressor;
use anyhow::Result;

use crate::cli::args::Compress;
use crate::cli::io::input::Input;
use crate::cli::io::output::Output;
use crate::cli::os;
use crate::cli::transfer::{self, Coded, Coder, Direction, Transfer};
use crate::cli::tuning::Tuning;
use crate::cli::ui::console::Console;

pub fn run(args: &Compress, console: &Console) -> Result<()> {
    os::return_long_buffers();
    let transfer = Transfer {
        direction: Direction::Compress,
        sources: &args.sources,
        destination: &args.destination,
        verbosity: args.verbosity,
        tuning: &Tuning::for_compression(&args.coding, &args.common, args.destination.rm)?,
    };
    transfer::run(&transfer, console, |options| Ok(Compressor::new(options)?))
}

impl Coder for Compressor {
    fn code(&mut self, input: &mut Input, output: &mut Output) -> Result<Coded> {
        Ok(Coded::intact(self.compress_stream(input, output)?))
    }
}
