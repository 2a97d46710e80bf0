//! The layout of a far frame's payload.

use super::reference::ReferenceId;
use crate::archive::part::Stream;
use crate::archive::varint;
use crate::support::bits::{put_length, take, take_length};
use crate::support::fault::{Fault, ensure};

/// The most literals that a reader has to keep.
pub const MAX_WINDOW: u64 = 4 << 30;
/// The most layers of copies in a frame.
pub const MAX_LAYERS: usize = 4;
/// The most bytes that [`Head::take`] looks at.
pub const MAX_HEAD_LEN: usize = 64;
/// A reference's length and an archive's literals each stay below this, so no address overflows.
const ADDRESS_LIMIT: u64 = 1 << 62;

/// What a far frame says of its place among the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Head {
    /// It copies only from this many of the literals before its own.
    pub window: u64,
    pub reference: Option<ReferenceId>,
    /// The literals of the archive's earlier frames.
    pub literals_before: u64,
    pub literals_len: usize,
    pub literals_crc: u32,
}

impl Head {
    pub(super) fn put(&self, out: &mut Vec<u8>) {
        let start = out.len();
        varint::put(self.window, out);
        ReferenceId::put(self.reference, out);
        varint::put(self.literals_before, out);
        put_length(self.literals_len, out);
        out.extend(self.literals_crc.to_le_bytes());
        out.extend(crc32fast::hash(&out[start..]).to_le_bytes());
    }

    /// Takes the head from the front of the payload of a frame of `len` bytes.
    pub fn take(rest: &mut &[u8], len: usize) -> Result<Self, Fault> {
        let all = *rest;
        let head = Self {
            window: varint::take_field(rest)?,
            reference: ReferenceId::take(rest)?,
            literals_before: varint::take_field(rest)?,
            literals_len: take_length(rest)?,
            literals_crc: take_crc(rest)?,
        };
        let crc = crc32fast::hash(&all[..all.len() - rest.len()]);
        let is_intact = take_crc(rest)? == crc || cfg!(fuzzing);
        ensure(is_intact, "the head of a far frame is damaged")?;
        let is_in_bounds = head.window <= MAX_WINDOW
            && head.reference_len().max(head.literals_before) < ADDRESS_LIMIT
            && head.literals_len <= len;
        ensure(is_in_bounds, "the head of a far frame is past a limit")?;
        Ok(head)
    }

    /// The reference has the addresses below this, and the archive's literals those that follow.
    pub fn reference_len(&self) -> u64 {
        self.reference.map_or(0, |id| id.len)
    }

    /// The lowest address of a literal that the frame may copy.
    pub fn floor(&self) -> u64 {
        self.reference_len() + self.literals_before.saturating_sub(self.window)
    }

    /// The address of the frame's own first literal, which is out of its reach.
    pub fn ceiling(&self) -> u64 {
        self.reference_len() + self.literals_before
    }
}

fn take_crc(rest: &mut &[u8]) -> Result<u32, Fault> {
    let mut bytes = [0; size_of::<u32>()];
    bytes.copy_from_slice(take(rest, size_of::<u32>())?);
    Ok(u32::from_le_bytes(bytes))
}

/// A list of copies. Put among the bytes of its input, they make its output.
#[derive(Clone, Copy)]
pub(super) struct Layer<'a> {
    /// The length of its output.
    pub len: usize,
    /// For each copy, a varint: the bytes of input before it.
    pub gaps: Stream<'a>,
    /// For each copy, a varint: its length.
    pub lengths: Stream<'a>,
    /// For each copy, a signed varint: how far its source is from where the last one left off.
    pub jumps: Stream<'a>,
}

impl<'a> Layer<'a> {
    fn take(rest: &mut &'a [u8]) -> Result<Self, Fault> {
        let len = take_length(rest)?;
        let mut take_list = || {
            let list_len = take_length(rest)?;
            Stream::take(rest, list_len)
        };
        let layer = Self {
            len,
            gaps: take_list()?,
            lengths: take_list()?,
            jumps: take_list()?,
        };
        let lists_len = layer.gaps.len + layer.lengths.len + layer.jumps.len;
        ensure(lists_len <= len, "the lists of copies are too long")?;
        Ok(layer)
    }
}

/// A payload whose lengths fit together.
pub struct Payload<'a> {
    pub head: Head,
    pub literals: Stream<'a>,
    /// The first takes the literals as its input, and the last gives the content.
    pub(super) layers: Vec<Layer<'a>>,
}

impl<'a> Payload<'a> {
    pub fn parse(mut rest: &'a [u8], len: usize) -> Result<Self, Fault> {
        const MISFIT: &str = "the layers of copies do not add up to the frame";
        let head = Head::take(&mut rest, len)?;
        let literals = Stream::take(&mut rest, head.literals_len)?;
        let mut layers = Vec::new();
        let mut output_len = literals.len;
        while !rest.is_empty() {
            ensure(layers.len() < MAX_LAYERS, "too many layers of copies")?;
            let layer = Layer::take(&mut rest)?;
            ensure(layer.len > output_len, MISFIT)?;
            output_len = layer.len;
            layers.push(layer);
        }
        ensure(output_len == len, MISFIT)?;
        Ok(Self {
            head,
            literals,
            layers,
        })
    }
}
