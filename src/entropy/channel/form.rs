//! Taking a coded channel apart, without decoding any of its bytes.

use super::script::{self, Outline, Reader, Script};
use super::{Nesting, SCRIPTED, SINGLE_BYTE, STORED, packing};
use crate::entropy::header::Header;
use crate::kernel::Kernel;
use crate::support::bits::{take, take_length};
use crate::support::fault::{Fault, ensure};

/// The forms that a channel takes.
pub enum Form<'a> {
    Stored(&'a [u8]),
    SingleByte(u8),
    Blocks(BlockParts<'a>),
    Packed(PackedParts<'a>),
}

/// The parts of a channel that has blocks.
pub struct BlockParts<'a> {
    pub outline: Outline,
    pub blocks: Box<Reader<'a>>,
    pub raw: &'a [u8],
    /// A channel, if the outline has escapes.
    pub escapes: &'a [u8],
    pub lanes: &'a [u8],
}

/// The channels within a packed one. The first two are there only if the outline has escapes.
pub struct PackedParts<'a> {
    pub outline: Box<packing::Outline>,
    pub gaps: &'a [u8],
    pub escaped: &'a [u8],
    pub codes: &'a [u8],
}

/// Opens a channel of `len` bytes.
pub fn open(
    kernel: Kernel,
    mut coded: &[u8],
    len: usize,
    nesting: Nesting,
) -> Result<Form<'_>, Fault> {
    const WRONG_LENGTH: &str = "a channel does not have the length that its frame needs";
    let script = match take_length(&mut coded)? {
        STORED => {
            ensure(coded.len() == len, WRONG_LENGTH)?;
            return Ok(Form::Stored(coded));
        }
        SINGLE_BYTE => {
            ensure(coded.len() == 1, WRONG_LENGTH)?;
            return Ok(Form::SingleByte(coded[0]));
        }
        length => take(&mut coded, length - SCRIPTED)?,
    };
    Ok(match script::read(kernel, script, len, nesting)? {
        Script::Blocks(outline, blocks) => Form::Blocks(BlockParts {
            raw: take(&mut coded, outline.raw_len)?,
            escapes: take(&mut coded, outline.escapes_size)?,
            lanes: coded,
            outline,
            blocks,
        }),
        Script::Packed(outline) => {
            let mut section = || match outline.escapes {
                0 => Ok(&[][..]),
                _ => take_length(&mut coded).and_then(|size| take(&mut coded, size)),
            };
            Form::Packed(PackedParts {
                gaps: section()?,
                escaped: section()?,
                codes: coded,
                outline,
            })
        }
    })
}

/// The bytes of a channel of `len` bytes, if it holds them as they are.
pub fn stored(coded: &[u8], len: usize) -> Option<&[u8]> {
    let bytes = coded.strip_prefix(&[STORED as u8])?;
    (bytes.len() == len).then_some(bytes)
}

/// The header encoding and size of each table of a channel of `len` bytes.
pub fn tables(coded: &[u8], len: usize) -> Result<Vec<(Header, usize)>, Fault> {
    let mut found = Vec::new();
    list_tables(coded, len, Nesting::Outermost, &mut found)?;
    Ok(found)
}

fn list_tables(
    coded: &[u8],
    len: usize,
    nesting: Nesting,
    found: &mut Vec<(Header, usize)>,
) -> Result<(), Fault> {
    match open(Kernel::PORTABLE, coded, len, nesting)? {
        Form::Stored(_) | Form::SingleByte(_) => {}
        Form::Blocks(mut parts) => {
            while let Some(block) = parts.blocks.next_block()? {
                for table in block.coding.tables() {
                    found.push((table.header, table.header_bytes));
                }
            }
            let escapes = parts.outline.escapes;
            if escapes > 0 {
                list_tables(parts.escapes, escapes, Nesting::Innermost, found)?;
            }
        }
        Form::Packed(parts) => {
            let outline = &parts.outline;
            list_tables(parts.codes, outline.codes_len(len), Nesting::Codes, found)?;
            if outline.escapes > 0 {
                list_tables(parts.gaps, outline.gap_bytes, Nesting::Innermost, found)?;
                list_tables(parts.escaped, outline.escapes, Nesting::Innermost, found)?;
            }
        }
    }
    Ok(())
}
