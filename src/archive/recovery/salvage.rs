//! The output of a recovery, and the account of what it lacks.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Read, Seek, Write};
use std::ops::Range;

use crate::archive::{Error, Options, ReferenceId};

/// The most findings of each kind that are kept, which bounds the memory that damage can take.
const MAX_FINDINGS: usize = 100_000;

/// Something that recovery found wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Damage {
    /// These bytes of the output are zeros that stand for lost content.
    Lost(Range<u64>),
    /// Content of unknown length may be missing at this byte of the output.
    Unplaced(u64),
    /// The input breaks a rule of the format in some other way.
    #[non_exhaustive]
    Corrupt {
        /// Where in the input.
        at: u64,
        /// The fault, in words.
        cause: &'static str,
    },
    /// The input uses something that a later version of the format defines, or that damage has
    /// made look so. Like the next two, it is not repeated for further frames with the same cause.
    #[non_exhaustive]
    Unsupported {
        /// Where in the input.
        at: u64,
        /// What kind of thing it is.
        what: &'static str,
    },
    /// A frame is lost since it names a reference that was not given.
    #[non_exhaustive]
    NeedsReference {
        /// Where in the input.
        at: u64,
        /// What the frame says of its reference.
        needed: ReferenceId,
    },
    /// A frame is lost since its window or its reference is past the limit on memory.
    #[non_exhaustive]
    NeedsMemory {
        /// Where in the input.
        at: u64,
        /// The memory that it needs, in bytes.
        needed: u64,
    },
    /// There is more than could be listed.
    More,
}

impl Damage {
    /// The finding for an error at byte `at`, if another release or other options may get past it.
    fn of_obstacle(error: &Error, at: u64) -> Option<Self> {
        match *error {
            Error::Unsupported { what, .. } => Some(Self::Unsupported { at, what }),
            Error::MissingReference { needed } | Error::WrongReference { needed, .. } => {
                Some(Self::NeedsReference { at, needed })
            }
            Error::MemoryLimit { needed, .. } => Some(Self::NeedsMemory { at, needed }),
            _ => None,
        }
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Lost(Range { start, end }) => write!(
                formatter,
                "lost bytes {start} to {} ({} bytes), written as zeros",
                end.saturating_sub(1),
                end.saturating_sub(*start)
            ),
            Self::Unplaced(at) => write!(
                formatter,
                "content may be missing at byte {at}; positions after it are unknown"
            ),
            Self::Corrupt { at, cause } => write!(formatter, "corrupt at byte {at}: {cause}"),
            &Self::Unsupported { at, what } => Error::Unsupported { at, what }.fmt(formatter),
            Self::NeedsReference { at, needed } => write!(
                formatter,
                "the frame at byte {at} needs a reference file that was not given ({needed})"
            ),
            Self::NeedsMemory { at, needed } => write!(
                formatter,
                "the frame at byte {at} needs {} MiB of memory, which is past the limit",
                needed.div_ceil(1 << 20)
            ),
            Self::More => formatter.write_str("there is more damage than can be listed"),
        }
    }
}

/// The result of [`recover`](crate::recover).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovered {
    /// The bytes that were written, zeros included.
    pub len: u64,
    /// First the losses, and then the rest. It is empty if the archive was intact.
    pub damage: Vec<Damage>,
}

/// Writes content and zeros, and keeps track of which is which.
pub struct Salvage<'a, W> {
    output: W,
    options: &'a Options,
    len: u64,
    /// The zeros at the end of those. They wait for content, so a run that can decode nothing with
    /// its reference fails before it has written anything.
    unwritten_zeros: u64,
    /// The content of every frame that was tried, whether it was written or not.
    tried: u64,
    /// The start and end of each range of zeros. No two touch.
    lost: BTreeMap<u64, u64>,
    findings: Vec<Damage>,
    /// The last obstacle that was reported, without its position.
    obstacle: Option<Damage>,
    overflowed: bool,
}

impl<'a, W: Write + Seek> Salvage<'a, W> {
    pub fn new(output: W, options: &'a Options) -> Self {
        Self {
            output,
            options,
            len: 0,
            unwritten_zeros: 0,
            tried: 0,
            lost: BTreeMap::new(),
            findings: Vec::new(),
            obstacle: None,
            overflowed: false,
        }
    }

    /// The length of the output so far.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Fails if decoding `len` more bytes would make the work more than twice what the output's
    /// limit stands for.
    ///
    /// A stray frame that fails writes nothing, so the limit alone would let any number of them be
    /// decoded.
    pub fn allow_try(&mut self, len: usize) -> Result<(), Error> {
        self.tried = self.tried.saturating_add(len as u64);
        self.options.check_output(self.tried / 2)
    }

    /// Appends intact content.
    pub fn write(&mut self, content: &[u8]) -> Result<(), Error> {
        if content.is_empty() {
            return Ok(());
        }
        self.grow(content.len() as u64)?;
        self.write_zeros()?;
        self.output.write_all(content).map_err(Error::Write)
    }

    /// Appends zeros for lost content.
    pub fn lose(&mut self, len: u64) -> Result<(), Error> {
        let start = match self.lost.last_entry() {
            Some(last) if *last.get() == self.len => last.remove_entry().0,
            _ => self.len,
        };
        self.grow(len)?;
        self.note_loss(start..self.len);
        self.unwritten_zeros = self.unwritten_zeros.saturating_add(len);
        Ok(())
    }

    fn write_zeros(&mut self) -> Result<(), Error> {
        let len = std::mem::take(&mut self.unwritten_zeros);
        io::copy(&mut io::repeat(0).take(len), &mut self.output)
            .map(drop)
            .map_err(Error::Write)
    }

    /// The range of zeros that has all the `len` bytes at `distance` before the end.
    pub fn zeros_around(&self, distance: u64, len: usize) -> Option<Range<u64>> {
        let start = self.len.checked_sub(distance)?;
        let (&first, &end) = self.lost.range(..=start).next_back()?;
        (start.saturating_add(len as u64) <= end).then_some(first..end)
    }

    /// Writes `content` at `distance` before the end, if that is among zeros which are still
    /// unwritten or to which the output can go back.
    pub fn fill_in(&mut self, distance: u64, content: &[u8]) -> Result<(), Error> {
        let Some(zeros) = self.zeros_around(distance, content.len()) else {
            return Ok(());
        };
        let start = self.len - distance;
        let end = start + content.len() as u64;
        if distance <= self.unwritten_zeros {
            self.unwritten_zeros -= distance;
            self.write_zeros()?;
            self.output.write_all(content).map_err(Error::Write)?;
            self.unwritten_zeros = self.len - end;
        } else {
            self.write_zeros()?;
            if self.output.seek_relative(-(distance as i64)).is_err() {
                return Ok(());
            }
            self.output.write_all(content).map_err(Error::Write)?;
            self.output
                .seek_relative((self.len - end) as i64)
                .map_err(Error::Write)?;
        }
        self.lost.remove(&zeros.start);
        self.note_loss(zeros.start..start);
        self.note_loss(end..zeros.end);
        Ok(())
    }

    /// Notes damage other than a loss.
    pub fn report(&mut self, damage: Damage) {
        if self.findings.len() < MAX_FINDINGS {
            self.findings.push(damage);
        } else {
            self.overflowed = true;
        }
    }

    /// Notes a fault at this byte of the input.
    pub fn report_corrupt(&mut self, at: u64, cause: &'static str) {
        self.report(Damage::Corrupt { at, cause });
    }

    /// Notes why the input at byte `at` did not decode, if that is news and need not be damage.
    pub fn report_obstacle(&mut self, error: &Error, at: u64) {
        let obstacle = Damage::of_obstacle(error, 0);
        if let Some(damage) = Damage::of_obstacle(error, at)
            && obstacle != self.obstacle
        {
            self.obstacle = obstacle;
            self.report(damage);
        }
    }

    /// Flushes the output.
    pub fn finish(mut self) -> Result<Recovered, Error> {
        self.write_zeros()?;
        self.output.flush().map_err(Error::Write)?;
        let lost = self
            .lost
            .into_iter()
            .map(|(start, end)| Damage::Lost(start..end));
        let more = self.overflowed.then_some(Damage::More);
        Ok(Recovered {
            len: self.len,
            damage: lost.chain(self.findings).chain(more).collect(),
        })
    }

    fn grow(&mut self, len: u64) -> Result<(), Error> {
        self.len = self.len.saturating_add(len);
        self.options.check_output(self.len)
    }

    fn note_loss(&mut self, range: Range<u64>) {
        if self.lost.len() >= MAX_FINDINGS {
            self.overflowed |= !range.is_empty();
        } else if !range.is_empty() {
            self.lost.insert(range.start, range.end);
        }
    }
}
