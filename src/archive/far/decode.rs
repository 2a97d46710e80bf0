//! Puts a far frame's content together from its literals and its copies.

use super::history::History;
use super::payload::{Head, Layer, Payload};
use crate::archive::memory::Memory;
use crate::archive::{Buffer, varint};
use crate::model;
use crate::support::bits::unfold_sign;
use crate::support::fault::{Fault, ensure};

const MISFIT: &str = "the copies of a layer do not add up to its length";

/// Where the literals of earlier frames are to be had.
pub trait Store {
    /// At least one of the literals from `address` on, or `None` if that one is lost.
    fn literals_from(&mut self, address: u64) -> Option<&[u8]>;
}

impl Store for History {
    fn literals_from(&mut self, address: u64) -> Option<&[u8]> {
        self.page_at(address).map(|page| page.bytes_from(address))
    }
}

/// Scratch memory for the layers of copies.
#[derive(Default)]
pub struct FarDecoder {
    lists: Buffer,
    /// The output of the last layer, and room for that of the next.
    input: Buffer,
    output: Buffer,
}

impl FarDecoder {
    /// Fills `literals` with a frame's own, which need no other frame.
    pub fn decode_literals(
        models: &mut model::Decoder,
        payload: &Payload,
        literals: &mut Memory,
    ) -> Result<(), Fault> {
        let literals = literals.reset(payload.literals.len);
        let crc = payload.head.literals_crc;
        payload.literals.decode(models, crc, literals)?;
        let is_intact = cfg!(fuzzing) || crc32fast::hash(literals) == crc;
        ensure(is_intact, "the checksum of the literals does not match")
    }

    /// Fills `content`, whose checksum the caller verifies. `reference` is the one that the head
    /// names.
    pub fn assemble(
        &mut self,
        models: &mut model::Decoder,
        payload: &Payload,
        literals: &[u8],
        reference: &[u8],
        store: &mut dyn Store,
        content: &mut [u8],
    ) -> Result<(), Fault> {
        let head = &payload.head;
        let mut copier = Copier {
            head,
            reference: if head.reference.is_some() {
                reference
            } else {
                &[]
            },
            store,
        };
        if payload.layers.is_empty() {
            content.copy_from_slice(literals);
        }
        for (index, layer) in payload.layers.iter().enumerate() {
            let lists = Lists::decode(models, layer, head.literals_crc, &mut self.lists)?;
            let input = if index == 0 { literals } else { &self.input };
            if layer.len == content.len() {
                return copier.apply(lists, input, content);
            }
            copier.apply(lists, input, self.output.reset(layer.len))?;
            std::mem::swap(&mut self.input, &mut self.output);
        }
        Ok(())
    }
}

/// What is left of a layer's three lists.
struct Lists<'a> {
    gaps: &'a [u8],
    lengths: &'a [u8],
    jumps: &'a [u8],
}

impl<'a> Lists<'a> {
    fn decode(
        models: &mut model::Decoder,
        layer: &Layer,
        crc: u32,
        room: &'a mut Buffer,
    ) -> Result<Self, Fault> {
        let room = room.reset(layer.gaps.len + layer.lengths.len + layer.jumps.len);
        let (gaps, rest) = room.split_at_mut(layer.gaps.len);
        let (lengths, jumps) = rest.split_at_mut(layer.lengths.len);
        layer.gaps.decode(models, crc, gaps)?;
        layer.lengths.decode(models, crc, lengths)?;
        layer.jumps.decode(models, crc, jumps)?;
        Ok(Self {
            gaps,
            lengths,
            jumps,
        })
    }
}

struct Copier<'a> {
    head: &'a Head,
    reference: &'a [u8],
    store: &'a mut dyn Store,
}

impl Copier<'_> {
    /// Fills `output` with the bytes of `input` and the copies among them.
    fn apply(
        &mut self,
        mut lists: Lists,
        mut input: &[u8],
        mut output: &mut [u8],
    ) -> Result<(), Fault> {
        let take_len = |list: &mut &[u8]| {
            varint::take_field(list).map(|len| usize::try_from(len).unwrap_or(usize::MAX))
        };
        let mut source = 0u64;
        while !lists.gaps.is_empty() {
            let gap = take_len(&mut lists.gaps)?;
            let len = take_len(&mut lists.lengths)?;
            let jump = unfold_sign(varint::take_field(&mut lists.jumps)?);
            let kept = input.split_off(..gap).ok_or(Fault::Corrupt(MISFIT))?;
            let room = output.split_off_mut(..gap).ok_or(Fault::Corrupt(MISFIT))?;
            room.copy_from_slice(kept);

            ensure(len > 0, "a copy is empty")?;
            let room = output.split_off_mut(..len).ok_or(Fault::Corrupt(MISFIT))?;
            source = source.wrapping_add(gap as u64).wrapping_add_signed(jump);
            self.copy(source, room)?;
            source += len as u64;
        }
        let is_used_up = lists.lengths.is_empty() && lists.jumps.is_empty();
        ensure(is_used_up && input.len() == output.len(), MISFIT)?;
        output.copy_from_slice(input);
        Ok(())
    }

    fn copy(&mut self, mut address: u64, mut room: &mut [u8]) -> Result<(), Fault> {
        let window = self.head.floor()..self.head.ceiling();
        while !room.is_empty() {
            let source = if address < self.reference.len() as u64 {
                &self.reference[address as usize..]
            } else {
                let fits = window.contains(&address) && room.len() as u64 <= window.end - address;
                ensure(fits, "a copy points outside its window")?;
                let literals = self.store.literals_from(address);
                literals.ok_or(Fault::Corrupt("a copy points at a frame that is damaged"))?
            };
            let len = source.len().min(room.len());
            let filled;
            (filled, room) = room.split_at_mut(len);
            filled.copy_from_slice(&source[..len]);
            address += len as u64;
        }
        Ok(())
    }
}
