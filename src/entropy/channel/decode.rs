//! Decoding a channel.

use super::form::{BlockParts, Form, PackedParts, open};
use super::script::Coding;
use super::{Check, Nesting, lanes, packing};
use crate::entropy::tans::DecodeTable;
use crate::kernel::Kernel;
use crate::kernel::bytes::ByteSet;
use crate::support::bits::take;
use crate::support::buffers::scratch;
use crate::support::fault::{Fault, ensure};

/// A block with escapes is decoded in slices of this length, each of which is searched for them
/// while it is in the nearest cache. It is whole rows of any number of lanes.
const SLICE_LEN: usize = 8192;

/// Decodes channels, keeping scratch memory from one to the next.
pub struct Decoder {
    kernel: Kernel,
    table: DecodeTable,
    /// The escaped bytes of the channel at hand. A packed channel's gaps come before them.
    escaped: Vec<u8>,
    /// Where the escapes of one slice lie.
    places: Vec<u16>,
}

impl Decoder {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            table: DecodeTable::new(kernel),
            escaped: Vec::new(),
            places: Vec::new(),
        }
    }

    /// Fills `out` from the whole of `coded`.
    pub fn decode(&mut self, coded: &[u8], check: Check, out: &mut [u8]) -> Result<(), Fault> {
        self.decode_nested(coded, check, Nesting::Outermost, out)
    }

    fn decode_nested(
        &mut self,
        coded: &[u8],
        check: Check,
        nesting: Nesting,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        match open(self.kernel, coded, out.len(), nesting)? {
            Form::Stored(bytes) => out.copy_from_slice(bytes),
            Form::SingleByte(byte) => out.fill(byte),
            Form::Packed(parts) => self.decode_packed(parts, check, out)?,
            Form::Blocks(parts) => {
                let mut buffer = std::mem::take(&mut self.escaped);
                let escaped = scratch(&mut buffer, parts.outline.escapes);
                if !escaped.is_empty() {
                    let check = check.within(Check::ESCAPES);
                    self.decode_nested(parts.escapes, check, Nesting::Innermost, escaped)?;
                }
                self.decode_blocks(parts, escaped, check, out)?;
                self.escaped = buffer;
            }
        }
        Ok(())
    }

    fn decode_packed(
        &mut self,
        parts: PackedParts,
        check: Check,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let outline = &parts.outline;
        let codes_start = out.len() - outline.codes_len(out.len());
        self.decode_nested(parts.codes, check, Nesting::Codes, &mut out[codes_start..])?;

        let mut buffer = std::mem::take(&mut self.escaped);
        let both = scratch(&mut buffer, outline.gap_bytes + outline.escapes);
        let (gaps, escaped) = both.split_at_mut(outline.gap_bytes);
        if outline.escapes > 0 {
            let gaps_check = check.within(Check::PACKED_GAPS);
            self.decode_nested(parts.gaps, gaps_check, Nesting::Innermost, gaps)?;
            let escaped_check = check.within(Check::PACKED_ESCAPES);
            self.decode_nested(parts.escaped, escaped_check, Nesting::Innermost, escaped)?;
        }
        packing::unpack(self.kernel, &outline.alphabet, gaps, escaped, out)?;
        self.escaped = buffer;
        Ok(())
    }

    fn decode_blocks(
        &mut self,
        mut parts: BlockParts,
        mut escaped: &[u8],
        check: Check,
        mut out: &mut [u8],
    ) -> Result<(), Fault> {
        let mut lanes = lanes::Decoder::new(self.kernel, &parts.outline, parts.lanes)?;
        let mut can_reuse = false;
        let mut escape_value = None;
        while let Some(block) = parts.blocks.next_block()? {
            let bytes = out.split_off_mut(..block.len);
            let bytes = bytes.expect("the script's blocks stay inside the channel");
            match block.coding {
                Coding::Raw => {
                    bytes.copy_from_slice(take(&mut parts.raw, block.len)?);
                    continue;
                }
                Coding::Run(byte) => {
                    bytes.fill(byte);
                    continue;
                }
                Coding::Table { escape, .. } => {
                    can_reuse = true;
                    escape_value = escape;
                }
                Coding::Reuse => ensure(can_reuse, "a block reuses a table, and there is none")?,
                Coding::Context { .. } => {
                    can_reuse = false;
                    escape_value = None;
                }
            }
            let classes = block.coding.classes();
            for (class, table) in block.coding.tables().iter().enumerate() {
                let classes = classes.unwrap_or(&[0; 256]);
                let spread = parts.outline.spread;
                self.table
                    .build(class, &table.distribution, spread, classes);
            }
            match escape_value {
                None => lanes.decode(&self.table, classes, bytes)?,
                Some(value) => {
                    for slice in bytes.chunks_mut(SLICE_LEN) {
                        lanes.decode(&self.table, None, slice)?;
                        self.replace_escapes(value, &mut escaped, slice)?;
                    }
                }
            }
        }
        ensure(
            parts.raw.is_empty() && escaped.is_empty(),
            "a channel has raw or escaped bytes left over",
        )?;
        lanes.finish(check)
    }

    /// Replaces each `value` in the slice with the next escaped byte.
    fn replace_escapes(
        &mut self,
        value: u8,
        escaped: &mut &[u8],
        slice: &mut [u8],
    ) -> Result<(), Fault> {
        let places = &mut self.places;
        places.clear();
        let sought = ByteSet::from_iter([value]);
        self.kernel
            .find(&sought, slice, |at| places.push(at as u16));
        let bytes = escaped.split_off(..places.len());
        let bytes = bytes.ok_or(Fault::Corrupt("a channel's escaped bytes run out"))?;
        for (&at, &byte) in places.iter().zip(bytes) {
            slice[usize::from(at)] = byte;
        }
        Ok(())
    }
}
