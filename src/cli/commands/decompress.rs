//! `anscomp d`, and `anscomp t`, which is the same without an output.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anscomp::unstable::ARCHIVE_HEADER;
use anscomp::{Damage, Decompressor, Error, Options, Recovered};
use anyhow::{Result, ensure};

use crate::cli::args::{Decompress, Destination, Test};
use crate::cli::io::input::Input;
use crate::cli::io::output::Output;
use crate::cli::transfer::{self, Coded, Coder, Direction, Transfer};
use crate::cli::tuning::Tuning;
use crate::cli::ui::console::Console;

/// The bytes that are copied at a time from an input that is no archive.
const COPY_LEN: usize = 128 << 10;

/// What to make of an input.
#[derive(Clone)]
enum Mode {
    /// All of its content.
    Whole,
    /// All of its content, or its own bytes if it is no archive, as `zcat -f` does.
    WholeOrCopy {
        max_output: u64,
    },
    Range(Range<u64>),
    Recover,
}

pub fn run(args: &Decompress, console: &Console) -> Result<()> {
    let mode = if let Some(range) = &args.part.range {
        Mode::Range(range.clone())
    } else if args.part.recover {
        Mode::Recover
    } else if args.destination.force && args.destination.stdout {
        let max_output = args.decoding.max_output.unwrap_or(u64::MAX);
        Mode::WholeOrCopy { max_output }
    } else {
        Mode::Whole
    };
    let transfer = Transfer {
        direction: match mode {
            Mode::Range(_) => Direction::Extract,
            _ => Direction::Decompress,
        },
        sources: &args.sources,
        destination: &args.destination,
        verbosity: args.verbosity,
        tuning: &Tuning::for_decompression(&args.decoding, &args.common)?,
    };
    transfer::run(&transfer, console, |options| {
        Ok(Restorer::new(options, mode.clone()))
    })
}

pub fn test(args: &Test, console: &Console) -> Result<()> {
    let transfer = Transfer {
        direction: Direction::Test,
        sources: &args.sources,
        destination: &Destination::default(),
        verbosity: args.verbosity,
        tuning: &Tuning::for_decompression(&args.decoding, &args.common)?,
    };
    transfer::run(&transfer, console, |options| {
        Ok(Restorer::new(options, Mode::Whole))
    })
}

struct Restorer {
    decompressor: Decompressor,
    options: Options,
    mode: Mode,
}

impl Restorer {
    fn new(options: &Options, mode: Mode) -> Self {
        Self {
            decompressor: Decompressor::new(options),
            options: options.clone(),
            mode,
        }
    }
}

impl Coder for Restorer {
    fn code(&mut self, input: &mut Input, output: &mut Output) -> Result<Coded> {
        let len = match self.mode.clone() {
            Mode::WholeOrCopy { max_output } if !is_archive(input)? => {
                copy(input, output, max_output)?
            }
            Mode::Whole | Mode::WholeOrCopy { .. } => {
                self.decompressor.decompress_stream(input, output)?
            }
            Mode::Range(range) => self.decompressor.decompress_range(input, range, output)?,
            Mode::Recover => return recover(input, output, &self.options),
        };
        Ok(Coded::intact(len))
    }
}

fn recover(input: &mut Input, output: &mut Output, options: &Options) -> Result<Coded> {
    let Recovered { len, damage, .. } = anscomp::recover(&mut *input, output, options)?;
    let has_doubtful_end = damage.last() == Some(&Damage::Unplaced(len));
    let mut damage: Vec<String> = damage.iter().map(ToString::to_string).collect();
    // The doubt stands, since the zeros may be all that is left of a further archive.
    if has_doubtful_end
        && is_padded(input).unwrap_or(false)
        && let Some(last) = damage.last_mut()
    {
        last.push_str("; only zeros follow the archive, so use --allow-padding to accept them");
    }
    Ok(Coded { len, damage })
}

/// Whether an input that has been read is whole archives and then zeros. It fails on a pipe.
fn is_padded(input: &mut Input) -> io::Result<bool> {
    let end = input.stream_position()?;
    input.seek(SeekFrom::Start(end.saturating_sub(input.position())))?;
    let listed = anscomp::list(&mut *input, &Options::new());
    input.seek(SeekFrom::Start(end))?;
    Ok(matches!(
        listed,
        Err(Error::TrailingData {
            only_zeros: true,
            ..
        })
    ))
}

/// Whether it begins as an archive of any version does.
fn is_archive(input: &mut Input) -> Result<bool, Error> {
    let [magic @ .., _version] = ARCHIVE_HEADER;
    input.starts_with(&magic).map_err(Error::Read)
}

/// Unlike `io::copy`, its error says which side failed.
fn copy(input: &mut Input, output: &mut Output, max_output: u64) -> Result<u64> {
    let mut buffer = vec![0; COPY_LEN];
    loop {
        let len = match input.read(&mut buffer) {
            Ok(0) => return Ok(input.position()),
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            result => result.map_err(Error::Read)?,
        };
        ensure!(
            input.position() <= max_output,
            "the output would exceed the limit of {max_output} bytes"
        );
        output.write_all(&buffer[..len]).map_err(Error::Write)?;
    }
}
