//! A channel's script: one range-coded stream that sizes its parts and describes its blocks.

use super::BLOCK_UNIT;
use crate::entropy::header::Header;
use crate::entropy::header::range::{Adaptive, RangeDecoder, RangeEncoder, Sink};
use crate::entropy::header::{Choice, HeaderCoder};
use crate::entropy::tans::Spread;
use crate::entropy::tans::{ClassMap, Distribution, MAX_CLASSES};
use crate::kernel::Kernel;
use crate::support::fault::{Fault, ensure};

/// The spreads and lane counts, by id. The ids from there to these limits are free for later versions.
const SPREADS: [Spread; 2] = [Spread::Tuned, Spread::Fast];
const SPREAD_IDS: u32 = 4;
const LANE_COUNTS: [usize; 4] = [0, 32, 64, 128];
const LANE_IDS: u32 = 8;
const BLOCK_IDS: u32 = 8;

/// The most tables that a channel of `len` bytes may have. This bounds the work that a few bytes can ask for.
pub fn table_limit(len: usize) -> usize {
    len / 256 + MAX_CLASSES
}

/// What a script says before its blocks.
pub struct Outline {
    pub spread: Spread,
    /// The number of wide lanes, or 0.
    pub lanes: usize,
    /// The rows that the wide lanes code, from the first coded block on. The narrow lanes code the rest.
    pub rows: usize,
    /// The total length of the raw blocks.
    pub raw_len: usize,
    /// The number of escaped bytes, and the size of the channel that holds them.
    pub escapes: usize,
    pub escapes_size: usize,
}

/// How a block is coded. `T` describes a table.
pub enum Coding<T> {
    Raw,
    Run(u8),
    /// One table. Where it decodes to the escape value, the next escaped byte takes its place.
    Table {
        escape: Option<u8>,
        table: T,
    },
    /// The table and escape value of the last coded block.
    Reuse,
    /// The previous byte picks one of the tables.
    Context {
        classes: Box<ClassMap>,
        tables: Vec<T>,
    },
}

impl<T> Coding<T> {
    /// The tables that the block brings, by class.
    pub fn tables(&self) -> &[T] {
        match self {
            Self::Table { table, .. } => std::slice::from_ref(table),
            Self::Context { tables, .. } => tables,
            _ => &[],
        }
    }

    /// Whether the block goes through the lanes.
    pub fn is_coded(&self) -> bool {
        !matches!(self, Self::Raw | Self::Run(_))
    }
}

/// The tables that history headers refer to.
#[derive(Default)]
pub struct Earlier {
    by_class: Vec<Distribution>,
    latest: usize,
}

impl Earlier {
    /// The last table of the class, or else the last of any. A block without contexts has class 0.
    pub fn of(&self, class: usize) -> Option<&Distribution> {
        self.by_class.get(class).or(self.by_class.get(self.latest))
    }

    /// Classes come in order, from 0.
    pub fn record(&mut self, class: usize, table: &Distribution) {
        match self.by_class.get_mut(class) {
            Some(earlier) => earlier.clone_from(table),
            None => self.by_class.push(table.clone()),
        }
        self.latest = class;
    }
}

/// Gives the script for these blocks, each with its length.
pub fn write<'a>(
    outline: &Outline,
    blocks: impl ExactSizeIterator<Item = (usize, &'a Coding<Choice>)>,
) -> Vec<u8> {
    let mut sink = RangeEncoder::default();
    sink.uniform(
        SPREADS
            .iter()
            .take_while(|&&spread| spread != outline.spread)
            .count() as u32,
        SPREAD_IDS,
    );
    sink.uniform(
        LANE_COUNTS.partition_point(|&lanes| lanes < outline.lanes) as u32,
        LANE_IDS,
    );
    if outline.lanes > 0 {
        sink.number(outline.rows);
    }
    sink.number(outline.raw_len);
    sink.number(outline.escapes);
    if outline.escapes > 0 {
        sink.number(outline.escapes_size);
    }
    let (mut headers, mut earlier) = (HeaderCoder::default(), Earlier::default());
    for (blocks_after, (len, coding)) in (0..blocks.len()).rev().zip(blocks) {
        sink.number(if blocks_after == 0 {
            0
        } else {
            len / BLOCK_UNIT
        });
        match coding {
            Coding::Raw => sink.uniform(0, BLOCK_IDS),
            Coding::Run(byte) => {
                sink.uniform(1, BLOCK_IDS);
                sink.uniform((*byte).into(), 256);
            }
            Coding::Table { escape, .. } => {
                sink.uniform(2, BLOCK_IDS);
                sink.flag(escape.is_some());
                escape
                    .iter()
                    .for_each(|&escape| sink.uniform(escape.into(), 256));
            }
            Coding::Reuse => sink.uniform(3, BLOCK_IDS),
            Coding::Context { classes, tables } => {
                sink.uniform(4, BLOCK_IDS);
                sink.uniform(tables.len() as u32 - 1, MAX_CLASSES as u32);
                let (mut changes, mut last, mut changed) = ([Adaptive::default(); 2], 0, false);
                for &class in classes.iter() {
                    changes[usize::from(changed)].write(class != last, &mut sink);
                    (changed, last) = (class != last, class);
                    if changed {
                        sink.uniform(class.into(), MAX_CLASSES as u32);
                    }
                }
            }
        }
        for (class, choice) in coding.tables().iter().enumerate() {
            headers.write(choice, earlier.of(class), &mut sink);
            earlier.record(class, &choice.distribution);
        }
    }
    sink.finish()
}

/// A table as a script describes it.
pub struct Table {
    pub distribution: Distribution,
    pub header: Header,
    /// The header's size, rounded up.
    pub header_bytes: usize,
}

/// Reads a script, one block at a time.
pub struct Reader<'a> {
    kernel: Kernel,
    coded: RangeDecoder<'a>,
    headers: HeaderCoder,
    earlier: Earlier,
    bytes_left: usize,
    tables_left: usize,
}

impl<'a> Reader<'a> {
    /// Starts on the script of a channel of `len` bytes.
    pub fn new(kernel: Kernel, script: &'a [u8], len: usize) -> Result<(Outline, Self), Fault> {
        let mut coded = RangeDecoder::new(script);
        let spread = *SPREADS
            .get(coded.uniform(SPREAD_IDS) as usize)
            .ok_or(Fault::Unsupported("spread"))?;
        let lanes = *LANE_COUNTS
            .get(coded.uniform(LANE_IDS) as usize)
            .ok_or(Fault::Unsupported("lane count"))?;
        let rows = if lanes > 0 { coded.number() } else { 0 };
        let (raw_len, escapes) = (coded.number(), coded.number());
        let escapes_size = if escapes > 0 { coded.number() } else { 0 };
        ensure(lanes == 0 || rows > 0, "a channel has lanes but no rows")?;
        ensure(
            escapes <= len,
            "a channel has more escaped bytes than bytes",
        )?;
        let (headers, earlier) = Default::default();
        let reader = Self {
            kernel,
            coded,
            headers,
            earlier,
            bytes_left: len,
            tables_left: table_limit(len),
        };
        Ok((
            Outline {
                spread,
                lanes,
                rows,
                raw_len,
                escapes,
                escapes_size,
            },
            reader,
        ))
    }

    /// The next block and its length; `None` once the blocks have covered the channel.
    pub fn next_block(&mut self) -> Result<Option<(usize, Coding<Table>)>, Fault> {
        if self.bytes_left == 0 {
            return ensure(
                self.coded.is_finished(),
                "a channel's script has bytes left over",
            )
            .map(|()| None);
        }
        let units = self.coded.number();
        ensure(
            units < self.bytes_left.div_ceil(BLOCK_UNIT),
            "a block runs past the end of its channel",
        )?;
        let len = if units == 0 {
            self.bytes_left
        } else {
            units * BLOCK_UNIT
        };
        self.bytes_left -= len;
        let coding = match self.coded.uniform(BLOCK_IDS) {
            0 => Coding::Raw,
            1 => Coding::Run(self.coded.uniform(256) as u8),
            2 => Coding::Table {
                escape: self.coded.flag().then(|| self.coded.uniform(256) as u8),
                table: self.table(0)?,
            },
            3 => Coding::Reuse,
            4 => {
                let count = 1 + self.coded.uniform(MAX_CLASSES as u32) as usize;
                let (mut classes, mut changes, mut last, mut changed) =
                    ([0; 256], [Adaptive::default(); 2], 0, false);
                for class in &mut classes {
                    changed = changes[usize::from(changed)].read(&mut self.coded);
                    if changed {
                        last = self.coded.uniform(MAX_CLASSES as u32) as u8;
                        ensure(
                            usize::from(last) < count,
                            "a class map names a class with no table",
                        )?;
                    }
                    *class = last;
                }
                let tables = (0..count)
                    .map(|class| self.table(class))
                    .collect::<Result<_, _>>()?;
                Coding::Context {
                    classes: Box::new(classes),
                    tables,
                }
            }
            _ => return Err(Fault::Unsupported("block type")),
        };
        Ok(Some((len, coding)))
    }

    fn table(&mut self, class: usize) -> Result<Table, Fault> {
        ensure(
            self.tables_left > 0,
            "a channel has more tables than its length allows",
        )?;
        self.tables_left -= 1;
        let start = self.coded.position();
        let (header, distribution) =
            self.headers
                .read(self.kernel, self.earlier.of(class), &mut self.coded)?;
        self.earlier.record(class, &distribution);
        Ok(Table {
            distribution,
            header,
            header_bytes: ((self.coded.position() - start) / 8.0).ceil() as usize,
        })
    }
}
