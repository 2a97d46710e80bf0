//! `docs/format/far.md`: far frames.

use super::archive::crc32;
use super::input::{Bytes, to_signed};
use super::naming::{Name, Reference};
use super::{Result, Verdict, part, require, verify};

const MAX_WINDOW: u64 = 1 << 32;
/// `reference_len` and `before` are below this.
const ADDRESS_LIMIT: u64 = 1 << 62;
const MAX_LAYERS: usize = 4;

/// What an archive's far frames leave to the next.
#[derive(Default)]
pub struct FarFrames {
    terms: Option<Terms>,
    /// All of them. A reader that minds its memory keeps only the last `window`.
    literals: Vec<u8>,
}

/// What all far frames of an archive agree on.
#[derive(Clone, Copy, PartialEq)]
struct Terms {
    window: u64,
    reference: Name,
}

/// The fields up to `head_crc`.
struct Head {
    terms: Terms,
    before: u64,
    count: usize,
    literals_crc: u32,
}

impl Head {
    fn read(input: &mut Bytes, len: usize) -> Result<Self> {
        let start = input.rest;
        let head = Self {
            terms: Terms {
                window: input.varint()?,
                reference: Name::read(input)?,
            },
            before: input.varint()?,
            count: input.length()?,
            literals_crc: input.integer(4)?,
        };
        let checked = &start[..start.len() - input.rest.len()];
        verify(input.integer(4)? == crc32(checked), "head's crc")?;
        require(head.terms.window <= MAX_WINDOW, "window")?;
        require(
            head.terms.reference.len < ADDRESS_LIMIT,
            "reference's length",
        )?;
        require(head.count <= len, "too many literals")?;
        Ok(head)
    }
}

impl FarFrames {
    /// The sum of the frames' `count` so far.
    pub fn literal_count(&self) -> u64 {
        self.literals.len() as u64
    }

    /// "The payload".
    pub fn decode(
        &mut self,
        payload: &[u8],
        len: usize,
        reference: Option<&Reference>,
    ) -> Result<Vec<u8>> {
        let mut input = Bytes::of_payload(payload);
        let head = Head::read(&mut input, len)?;
        require(
            head.before == self.literal_count(),
            "literals out of sequence",
        )?;
        let agreed = *self.terms.get_or_insert(head.terms);
        require(head.terms == agreed, "window or reference changes")?;
        let sources = Sources {
            reference: head.terms.reference.find(reference)?,
            literals: &self.literals,
            first_literal: head.before.saturating_sub(head.terms.window),
        };
        let literals = part::stream(&mut input, head.count, head.literals_crc)?;
        verify(crc32(&literals) == head.literals_crc, "literals' crc")?;

        let mut content = literals.clone();
        let mut layers = 0;
        while !input.rest.is_empty() {
            layers += 1;
            require(layers <= MAX_LAYERS, "too many layers")?;
            let size = input.length()?;
            require(content.len() < size && size <= len, "layer's size")?;
            let layer = Layer::read(&mut input, size, head.literals_crc)?;
            content = layer.apply(&content, &sources)?;
        }
        require(content.len() == len, "content's length")?;
        self.literals.extend(literals);
        Ok(content)
    }
}

/// The bytes that have an address.
struct Sources<'a> {
    reference: &'a [u8],
    literals: &'a [u8],
    /// The literals before this one have left the window.
    first_literal: u64,
}

impl Sources<'_> {
    fn byte_at(&self, address: u64) -> Result<u8> {
        let byte = match address.checked_sub(self.reference.len() as u64) {
            None => self.reference.get(address as usize),
            Some(literal) if literal < self.first_literal => None,
            Some(literal) => self.literals.get(literal as usize),
        };
        byte.copied().ok_or(Verdict::Corrupt("copy out of reach"))
    }
}

/// "Layers".
struct Layer {
    size: usize,
    gaps: Vec<u8>,
    lengths: Vec<u8>,
    jumps: Vec<u8>,
}

impl Layer {
    /// Reads what follows `size`.
    fn read(input: &mut Bytes, size: usize, crc: u32) -> Result<Self> {
        let mut listed = 0;
        let mut list = || {
            let n = input.length()?;
            listed += n;
            require(listed <= size, "lists too long")?;
            part::stream(input, n, crc)
        };
        Ok(Self {
            size,
            gaps: list()?,
            lengths: list()?,
            jumps: list()?,
        })
    }

    fn apply(&self, input: &[u8], sources: &Sources) -> Result<Vec<u8>> {
        let mut input = Bytes::of_payload(input);
        let mut gaps = Bytes::of_payload(&self.gaps);
        let mut lengths = Bytes::of_payload(&self.lengths);
        let mut jumps = Bytes::of_payload(&self.jumps);
        let mut output = Vec::new();
        let mut source = 0u64;
        while !gaps.rest.is_empty() {
            let gap = gaps.varint()?;
            let length = lengths.varint()?;
            let jump = to_signed(jumps.varint()?);
            require(length > 0, "empty copy")?;
            output.extend(input.take(gap as usize)?);
            source = source.wrapping_add(gap).wrapping_add(jump);
            let room = self.size.saturating_sub(output.len());
            require(length <= room as u64, "layer's output")?;
            for _ in 0..length {
                output.push(sources.byte_at(source)?);
                source += 1;
            }
        }
        output.extend(input.rest);
        require(output.len() == self.size, "layer's output")?;
        require(lengths.rest.is_empty(), "lengths left over")?;
        require(jumps.rest.is_empty(), "jumps left over")?;
        Ok(output)
    }
}
