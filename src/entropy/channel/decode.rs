//! Decoding a channel.

use super::script::{Coding, Outline, Reader};
use super::{Check, SCRIPTED, SINGLE_BYTE, STORED, wide};
use crate::entropy::header::Header;
use crate::entropy::tans::{ClassMap, DecodeTable, narrow};
use crate::kernel::Kernel;
use crate::kernel::bytes::ByteSet;
use crate::support::bits::{take, take_length};
use crate::support::buffers::scratch;
use crate::support::fault::{Fault, ensure};
use std::borrow::Cow;

/// A channel, taken apart.
enum Form<'a> {
    Stored(&'a [u8]),
    SingleByte(u8),
    Scripted {
        outline: Outline,
        blocks: Box<Reader<'a>>,
        raw: &'a [u8],
        escapes: &'a [u8],
        lanes: &'a [u8],
    },
}

fn open(kernel: Kernel, mut coded: &[u8], len: usize, may_escape: bool) -> Result<Form<'_>, Fault> {
    const WRONG_LENGTH: &str = "a channel does not have the length that its frame needs";
    match take_length(&mut coded)? {
        STORED => ensure(coded.len() == len, WRONG_LENGTH).map(|()| Form::Stored(coded)),
        SINGLE_BYTE => ensure(coded.len() == 1, WRONG_LENGTH).map(|()| Form::SingleByte(coded[0])),
        length => {
            let (outline, blocks) = Reader::new(kernel, take(&mut coded, length - SCRIPTED)?, len)?;
            ensure(
                may_escape || outline.escapes == 0,
                "escaped bytes have escapes of their own",
            )?;
            let (raw, escapes) = (
                take(&mut coded, outline.raw_len)?,
                take(&mut coded, outline.escapes_size)?,
            );
            Ok(Form::Scripted {
                outline,
                blocks: Box::new(blocks),
                raw,
                escapes,
                lanes: coded,
            })
        }
    }
}

/// The bytes of a channel of `len` bytes, if it holds them as they are.
pub fn stored(coded: &[u8], len: usize) -> Option<&[u8]> {
    coded
        .strip_prefix(&[STORED as u8])
        .filter(|bytes| bytes.len() == len)
}

/// The header encoding and size of each table of a channel of `len` bytes. No data is decoded.
pub fn tables(coded: &[u8], len: usize) -> Result<Vec<(Header, usize)>, Fault> {
    let (mut found, mut next) = (Vec::new(), Some((coded, len, true)));
    while let Some((coded, len, may_escape)) = next.take() {
        if let Form::Scripted {
            outline,
            mut blocks,
            escapes,
            ..
        } = open(Kernel::PORTABLE, coded, len, may_escape)?
        {
            while let Some((_, coding)) = blocks.next_block()? {
                found.extend(
                    coding
                        .tables()
                        .iter()
                        .map(|table| (table.header, table.header_bytes)),
                );
            }
            next = (outline.escapes > 0).then_some((escapes, outline.escapes, false));
        }
    }
    Ok(found)
}

/// Decodes channels, keeping scratch memory from one to the next.
pub struct Decoder {
    kernel: Kernel,
    table: DecodeTable,
    escaped: Vec<u8>,
}

impl Decoder {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            table: DecodeTable::new(kernel),
            escaped: Vec::new(),
        }
    }

    /// Fills `out` from the whole of `coded`.
    pub fn decode(&mut self, coded: &[u8], check: Check, out: &mut [u8]) -> Result<(), Fault> {
        self.decode_nested(coded, check, out, true)
    }

    fn decode_nested(
        &mut self,
        coded: &[u8],
        check: Check,
        out: &mut [u8],
        may_escape: bool,
    ) -> Result<(), Fault> {
        match open(self.kernel, coded, out.len(), may_escape)? {
            Form::Stored(bytes) => out.copy_from_slice(bytes),
            Form::SingleByte(byte) => out.fill(byte),
            Form::Scripted {
                outline,
                mut blocks,
                raw,
                escapes,
                lanes,
            } => {
                let mut buffer = std::mem::take(&mut self.escaped);
                let escaped = scratch(&mut buffer, outline.escapes);
                if outline.escapes > 0 {
                    self.decode_nested(escapes, check.of_escapes(), escaped, false)?;
                }
                let mut lanes = Lanes::new(self.kernel, &outline, lanes)?;
                self.decode_blocks(&outline, &mut blocks, &mut lanes, [raw, escaped], out)?;
                lanes.finish(check)?;
                self.escaped = buffer;
            }
        }
        Ok(())
    }

    fn decode_blocks(
        &mut self,
        outline: &Outline,
        blocks: &mut Reader,
        lanes: &mut Lanes,
        [mut raw, mut escaped]: [&[u8]; 2],
        mut out: &mut [u8],
    ) -> Result<(), Fault> {
        // The escape value of the table that a block may reuse.
        let mut reusable = None;
        while let Some((len, coding)) = blocks.next_block()? {
            let block = out
                .split_off_mut(..len)
                .expect("the script's blocks stay inside the channel");
            let classes = if let Coding::Context { classes, .. } = &coding {
                Some(&**classes)
            } else {
                None
            };
            for (class, table) in coding.tables().iter().enumerate() {
                self.table.build(
                    class,
                    &table.distribution,
                    outline.spread,
                    classes.unwrap_or(&[0; 256]),
                );
            }
            match coding {
                Coding::Raw => block.copy_from_slice(take(&mut raw, len)?),
                Coding::Run(byte) => block.fill(byte),
                Coding::Table { escape, .. } => reusable = Some(escape),
                Coding::Reuse => ensure(
                    reusable.is_some(),
                    "a block reuses a table, and there is none",
                )?,
                Coding::Context { .. } => reusable = None,
            }
            if coding.is_coded() {
                lanes.decode(&self.table, classes, block)?;
                if let Some(Some(escape)) = reusable {
                    self.patch(escape, &mut escaped, block)?;
                }
            }
        }
        ensure(
            raw.is_empty() && escaped.is_empty(),
            "a channel has raw or escaped bytes left over",
        )
    }

    /// Replaces each `escape` in the block with the next escaped byte.
    fn patch(&self, escape: u8, escaped: &mut &[u8], block: &mut [u8]) -> Result<(), Fault> {
        const CHUNK: usize = 1 << 14;
        let (set, mut places) = (ByteSet::from_iter([escape]), [0; CHUNK]);
        for chunk in block.chunks_mut(CHUNK) {
            let mut found = 0;
            self.kernel.find(&set, chunk, |at| {
                places[found % CHUNK] = at as u16;
                found += 1;
            });
            let bytes = escaped
                .split_off(..found)
                .ok_or(Fault::Corrupt("a channel's escaped bytes run out"))?;
            places
                .iter()
                .zip(bytes)
                .for_each(|(&at, &byte)| chunk[usize::from(at)] = byte);
        }
        Ok(())
    }
}

/// A channel's wide lanes until their rows run out, and then its narrow ones.
struct Lanes<'a> {
    wide: Option<wide::Decoder<'a>>,
    row_len: usize,
    rows_left: usize,
    /// The narrow lanes' stream, and how much of it the channel holds as plain bytes.
    stream: Cow<'a, [u8]>,
    uncarried: usize,
    narrow: Option<narrow::Decoder>,
}

impl<'a> Lanes<'a> {
    fn new(kernel: Kernel, outline: &Outline, coded: &'a [u8]) -> Result<Self, Fault> {
        let wide = (outline.lanes > 0)
            .then(|| wide::Decoder::new(kernel, outline.lanes, coded))
            .transpose()?;
        let (row_len, rows_left) = (outline.lanes, outline.rows);
        Ok(Self {
            wide,
            row_len,
            rows_left,
            stream: coded.into(),
            uncarried: coded.len(),
            narrow: None,
        })
    }

    fn decode(
        &mut self,
        table: &DecodeTable,
        classes: Option<&ClassMap>,
        block: &mut [u8],
    ) -> Result<(), Fault> {
        let mut wide_len = 0;
        if let Some(wide) = &mut self.wide {
            let rows = self.rows_left.min(block.len() / self.row_len);
            (wide_len, self.rows_left) = (rows * self.row_len, self.rows_left - rows);
            match classes {
                Some(classes) => wide.striped(table, classes, &mut block[..wide_len])?,
                None => wide.interleaved(table, &mut block[..wide_len])?,
            }
        }
        if self.rows_left > 0 {
            return Ok(());
        }
        if let Some(wide) = self.wide.take() {
            let (stream, uncarried) = wide.finish()?;
            (self.stream, self.uncarried) = (stream.into(), uncarried);
        }
        let narrow = match &mut self.narrow {
            Some(narrow) => narrow,
            none => none.insert(narrow::Decoder::new(&self.stream)?),
        };
        let (before, rest) = block.split_at_mut(wide_len);
        narrow.decode(
            &self.stream,
            table,
            rest,
            classes.map(|classes| (classes, before.last().copied().unwrap_or(0))),
        );
        Ok(())
    }

    fn finish(self, check: Check) -> Result<(), Fault> {
        ensure(
            self.rows_left == 0,
            "a channel has more rows than its blocks hold",
        )?;
        let left_over = match self.narrow {
            Some(narrow) => narrow.finish(&self.stream, check.bits())?,
            None => &self.stream,
        };
        // Only the wide lanes may carry more than the stream needs, and that is zeros.
        let is_padding = self.uncarried == 0 && left_over.iter().all(|&byte| byte == 0);
        ensure(
            cfg!(fuzzing) || left_over.is_empty() || is_padding,
            "a channel has bytes left over",
        )
    }
}
