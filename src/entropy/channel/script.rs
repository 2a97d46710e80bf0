//! A channel's script: one range-coded stream that sizes its parts and describes its blocks.

use super::{BLOCK_UNIT, Nesting, packing};
use crate::entropy::header::range::{Adaptive, RangeDecoder, RangeEncoder, Sink};
use crate::entropy::header::{Choice, Header, HeaderCoder};
use crate::entropy::tans::{ClassMap, Distribution, MAX_CLASSES, Spread};
use crate::kernel::Kernel;
use crate::support::fault::{Fault, ensure};

/// The spreads, by id.
const SPREADS: [Spread; 2] = [Spread::Tuned, Spread::Fast];
/// In place of a spread's id, this says that the channel is packed.
const PACKED: u32 = 2;
const SPREAD_IDS: u32 = 4;

/// The numbers of wide lanes, by id. The other ids are free for later versions.
const LANE_COUNTS: [usize; 4] = [0, 32, 64, 128];
const LANE_IDS: u32 = 8;

/// The ids of the block types. The others are free for later versions.
const RAW: u32 = 0;
const RUN: u32 = 1;
const TABLE: u32 = 2;
const REUSE: u32 = 3;
const CONTEXT: u32 = 4;
const BLOCK_IDS: u32 = 8;

/// The most tables that a channel of `len` bytes may have. This bounds the work that a few bytes
/// can ask for.
fn table_limit(len: usize) -> usize {
    len / BLOCK_UNIT + MAX_CLASSES
}

/// What a script says before its blocks.
pub struct Outline {
    pub spread: Spread,
    /// The number of wide lanes, or 0.
    pub lanes: usize,
    /// The rows that the wide lanes code, from the first coded block on. The narrow lanes code the
    /// rest.
    pub rows: usize,
    /// The total length of the raw blocks.
    pub raw_len: usize,
    /// The number of escaped bytes.
    pub escapes: usize,
    /// The size of the channel that holds them.
    pub escapes_size: usize,
}

impl Outline {
    fn write(&self, sink: &mut impl Sink) {
        let spread_id = SPREADS.iter().position(|&known| known == self.spread);
        let lane_id = LANE_COUNTS.iter().position(|&known| known == self.lanes);
        sink.uniform(spread_id.expect("it has an id") as u32, SPREAD_IDS);
        sink.uniform(lane_id.expect("it has an id") as u32, LANE_IDS);
        if self.lanes > 0 {
            sink.number(self.rows);
        }
        sink.number(self.raw_len);
        sink.number(self.escapes);
        if self.escapes > 0 {
            sink.number(self.escapes_size);
        }
    }

    /// Reads the fields after the spread, for a channel of `len` bytes.
    fn read(script: &mut RangeDecoder, spread: Spread, len: usize) -> Result<Self, Fault> {
        let lanes = *LANE_COUNTS
            .get(script.uniform(LANE_IDS) as usize)
            .ok_or(Fault::Unsupported("lane count"))?;
        let rows = if lanes > 0 { script.number() } else { 0 };
        let raw_len = script.number();
        let escapes = script.number();
        let escapes_size = if escapes > 0 { script.number() } else { 0 };
        ensure(lanes == 0 || rows > 0, "a channel has lanes but no rows")?;
        ensure(
            escapes <= len,
            "a channel has more escaped bytes than bytes",
        )?;
        Ok(Self {
            spread,
            lanes,
            rows,
            raw_len,
            escapes,
            escapes_size,
        })
    }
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

    /// The class of each previous byte, if the block has contexts.
    pub fn classes(&self) -> Option<&ClassMap> {
        match self {
            Self::Context { classes, .. } => Some(classes),
            _ => None,
        }
    }

    /// Whether the block goes through the lanes.
    pub fn is_coded(&self) -> bool {
        !matches!(self, Self::Raw | Self::Run(_))
    }

    /// Writes the block's type, and all that comes before its headers.
    fn write(&self, sink: &mut impl Sink) {
        match self {
            Self::Raw => sink.uniform(RAW, BLOCK_IDS),
            Self::Run(byte) => {
                sink.uniform(RUN, BLOCK_IDS);
                sink.uniform((*byte).into(), 256);
            }
            Self::Table { escape, .. } => {
                sink.uniform(TABLE, BLOCK_IDS);
                sink.flag(escape.is_some());
                if let Some(escape) = *escape {
                    sink.uniform(escape.into(), 256);
                }
            }
            Self::Reuse => sink.uniform(REUSE, BLOCK_IDS),
            Self::Context { classes, tables } => {
                sink.uniform(CONTEXT, BLOCK_IDS);
                sink.uniform(tables.len() as u32 - 1, MAX_CLASSES as u32);
                write_class_map(classes, sink);
            }
        }
    }
}

/// A class map names a class only where it changes. Changes come in clusters, so the chance of one
/// depends on whether the value before had one.
fn write_class_map(classes: &ClassMap, sink: &mut impl Sink) {
    let mut chances = [Adaptive::default(); 2];
    let mut changed = false;
    let mut last = 0;
    for &class in classes {
        chances[usize::from(changed)].write(class != last, sink);
        changed = class != last;
        last = class;
        if changed {
            sink.uniform(class.into(), MAX_CLASSES as u32);
        }
    }
}

fn read_class_map(script: &mut RangeDecoder, class_count: usize) -> Result<ClassMap, Fault> {
    let mut classes = [0; 256];
    let mut chances = [Adaptive::default(); 2];
    let mut changed = false;
    let mut last = 0;
    for class in &mut classes {
        changed = chances[usize::from(changed)].read(script);
        if changed {
            last = script.uniform(MAX_CLASSES as u32) as u8;
            ensure(
                usize::from(last) < class_count,
                "a class map names a class with no table",
            )?;
        }
        *class = last;
    }
    Ok(classes)
}

/// A block, as a script describes it.
pub struct Block<T> {
    pub len: usize,
    pub coding: Coding<T>,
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

/// Gives the script for these blocks.
pub fn write<'a>(
    outline: &Outline,
    blocks: impl IntoIterator<Item = &'a Block<Choice>>,
) -> Vec<u8> {
    let mut sink = RangeEncoder::default();
    outline.write(&mut sink);
    let mut headers = HeaderCoder::default();
    let mut earlier = Earlier::default();
    let mut blocks = blocks.into_iter().peekable();
    while let Some(block) = blocks.next() {
        let is_last = blocks.peek().is_none();
        sink.number(if is_last { 0 } else { block.len / BLOCK_UNIT });
        block.coding.write(&mut sink);
        for (class, choice) in block.coding.tables().iter().enumerate() {
            headers.write(choice, earlier.of(class), &mut sink);
            earlier.record(class, &choice.distribution);
        }
    }
    sink.finish()
}

/// Gives the script of a packed channel.
pub fn write_packed(outline: &packing::Outline) -> Vec<u8> {
    let mut sink = RangeEncoder::default();
    sink.uniform(PACKED, SPREAD_IDS);
    outline.write(&mut sink);
    sink.finish()
}

/// A script that has been read as far as its blocks.
pub enum Script<'a> {
    Blocks(Outline, Box<Reader<'a>>),
    Packed(Box<packing::Outline>),
}

/// Starts on the script of a channel of `len` bytes.
pub fn read(
    kernel: Kernel,
    script: &[u8],
    len: usize,
    nesting: Nesting,
) -> Result<Script<'_>, Fault> {
    let mut script = RangeDecoder::new(script);
    let spread_id = script.uniform(SPREAD_IDS);
    if spread_id == PACKED && nesting == Nesting::Outermost {
        let outline = packing::Outline::read(&mut script, len)?;
        ensure_finished(&script)?;
        return Ok(Script::Packed(Box::new(outline)));
    }
    let spread = SPREADS.get(spread_id as usize);
    let spread = *spread.ok_or(Fault::Unsupported("spread"))?;
    let outline = Outline::read(&mut script, spread, len)?;
    ensure(
        nesting != Nesting::Innermost || outline.escapes == 0,
        "escaped bytes have escapes of their own",
    )?;
    let reader = Reader {
        kernel,
        script,
        headers: HeaderCoder::default(),
        earlier: Earlier::default(),
        bytes_left: len,
        tables_left: table_limit(len),
    };
    Ok(Script::Blocks(outline, Box::new(reader)))
}

fn ensure_finished(script: &RangeDecoder) -> Result<(), Fault> {
    ensure(
        script.is_finished(),
        "a channel's script has bytes left over",
    )
}

/// A table as a script describes it.
pub struct Table {
    pub distribution: Distribution,
    pub header: Header,
    /// The header's size, rounded up.
    pub header_bytes: usize,
}

/// Reads a script's blocks, one at a time.
pub struct Reader<'a> {
    kernel: Kernel,
    script: RangeDecoder<'a>,
    headers: HeaderCoder,
    earlier: Earlier,
    bytes_left: usize,
    tables_left: usize,
}

impl Reader<'_> {
    /// The next block, or `None` once the blocks have covered the channel.
    pub fn next_block(&mut self) -> Result<Option<Block<Table>>, Fault> {
        if self.bytes_left == 0 {
            ensure_finished(&self.script)?;
            return Ok(None);
        }
        let units = self.script.number();
        ensure(
            units < self.bytes_left.div_ceil(BLOCK_UNIT),
            "a block runs past the end of its channel",
        )?;
        let len = match units {
            0 => self.bytes_left,
            _ => units * BLOCK_UNIT,
        };
        self.bytes_left -= len;
        let coding = self.coding()?;
        Ok(Some(Block { len, coding }))
    }

    fn coding(&mut self) -> Result<Coding<Table>, Fault> {
        Ok(match self.script.uniform(BLOCK_IDS) {
            RAW => Coding::Raw,
            RUN => Coding::Run(self.script.uniform(256) as u8),
            TABLE => Coding::Table {
                escape: self.script.flag().then(|| self.script.uniform(256) as u8),
                table: self.table(0)?,
            },
            REUSE => Coding::Reuse,
            CONTEXT => {
                let class_count = 1 + self.script.uniform(MAX_CLASSES as u32) as usize;
                let classes = read_class_map(&mut self.script, class_count)?;
                let tables = (0..class_count).map(|class| self.table(class));
                Coding::Context {
                    classes: Box::new(classes),
                    tables: tables.collect::<Result<_, _>>()?,
                }
            }
            _ => return Err(Fault::Unsupported("block type")),
        })
    }

    fn table(&mut self, class: usize) -> Result<Table, Fault> {
        ensure(
            self.tables_left > 0,
            "a channel has more tables than its length allows",
        )?;
        self.tables_left -= 1;
        let start = self.script.position();
        let earlier = self.earlier.of(class);
        let (header, distribution) = self.headers.read(self.kernel, earlier, &mut self.script)?;
        self.earlier.record(class, &distribution);
        let header_bits = self.script.position() - start;
        Ok(Table {
            distribution,
            header,
            header_bytes: (header_bits / 8.0).ceil() as usize,
        })
    }
}
