//! Parts: bytes that are coded as a frame's content is, inside another frame's payload.
//!
//! A far frame has streams, which are lists of parts. A primed or chained frame has one part.

use super::brief;
use super::frame::Kind;
use crate::kernel::bytes::is_run;
use crate::model::{self, Description};
use crate::plan::{FramePlan, Planner};
use crate::support::bits::{put_length, take, take_length};
use crate::support::fault::{Fault, ensure};

/// The kind of a part in the brief coding. No frame has it.
pub const BRIEF: u8 = 7;
/// The most bytes that a part of a stream takes besides its payload: a kind and two lengths.
const MAX_OVERHEAD: usize = 9;

/// Picks the kind for `content`, and appends its payload unless the kind is raw.
pub fn encode_unless_raw(
    planner: &mut Planner,
    plan: &FramePlan,
    content: &[u8],
    crc: u32,
    out: &mut Vec<u8>,
) -> Kind {
    if is_run(content) {
        out.push(content[0]);
        return Kind::Run;
    }
    let model = planner.encode(plan, content, crc, out);
    model.map_or(Kind::Raw, Kind::Coded)
}

/// Appends the payload for `content`, and gives its kind.
pub fn encode(
    planner: &mut Planner,
    plan: &FramePlan,
    content: &[u8],
    crc: u32,
    out: &mut Vec<u8>,
) -> u8 {
    let kind = encode_unless_raw(planner, plan, content, crc, out);
    if kind == Kind::Raw {
        out.extend_from_slice(content);
    }
    kind.id()
}

#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub kind: u8,
    /// The length of its content.
    pub len: usize,
    pub payload: &'a [u8],
}

impl<'a> Part<'a> {
    /// The part that is all of `bytes`: a kind, and then its payload.
    pub fn whole(mut bytes: &'a [u8], len: usize) -> Result<Self, Fault> {
        Ok(Self {
            kind: take(&mut bytes, 1)?[0],
            len,
            payload: bytes,
        })
    }

    /// Takes a part of a stream from the front of `bytes`.
    fn take(bytes: &mut &'a [u8]) -> Result<Self, Fault> {
        let kind = take(bytes, 1)?[0];
        let len = take_length(bytes)?;
        let payload_len = take_length(bytes)?;
        let payload = take(bytes, payload_len)?;
        Ok(Self { kind, len, payload })
    }

    /// Fills `content`. `crc` is what the channels' final states are checked against.
    pub fn decode(
        &self,
        models: &mut model::Decoder,
        crc: u32,
        prefix: &[u8],
        content: &mut [u8],
    ) -> Result<(), Fault> {
        const MISFIT: &str = "a part's payload does not suit its type";
        match Kind::from_id(self.kind) {
            Kind::Raw => {
                ensure(self.payload.len() == content.len(), MISFIT)?;
                content.copy_from_slice(self.payload);
            }
            Kind::Run => {
                ensure(self.payload.len() == 1, MISFIT)?;
                content.fill(self.payload[0]);
            }
            Kind::Coded(model) => model.decode_after(models, self.payload, crc, prefix, content)?,
            Kind::Unknown(BRIEF) => brief::decode(self.payload, prefix, content)?,
            _ => return Err(Fault::Unsupported("part type")),
        }
        Ok(())
    }

    /// The name of its kind.
    pub fn name(&self) -> &'static str {
        match self.kind {
            BRIEF => "brief",
            id => Kind::from_id(id).name(),
        }
    }

    pub fn describe(&self) -> Result<Description, Fault> {
        match Kind::from_id(self.kind) {
            Kind::Coded(model) => model.describe(self.payload, self.len),
            _ => Ok(Description::default()),
        }
    }
}

/// Parts whose contents join to make `len` bytes.
#[derive(Clone, Copy)]
pub struct Stream<'a> {
    pub len: usize,
    parts: &'a [u8],
}

impl<'a> Stream<'a> {
    /// Takes the parts for `len` bytes from the front of `bytes`.
    pub fn take(bytes: &mut &'a [u8], len: usize) -> Result<Self, Fault> {
        let all = *bytes;
        let mut left = len;
        while left > 0 {
            let part = Part::take(bytes)?;
            let fits = (1..=left).contains(&part.len);
            ensure(fits, "a part is empty or runs past the end of its stream")?;
            left -= part.len;
        }
        let parts = &all[..all.len() - bytes.len()];
        Ok(Self { len, parts })
    }

    pub fn parts(&self) -> impl Iterator<Item = Part<'a>> + use<'a> {
        let mut rest = self.parts;
        std::iter::from_fn(move || Part::take(&mut rest).ok())
    }

    /// Fills `content`, which has the stream's length.
    pub fn decode(
        &self,
        models: &mut model::Decoder,
        crc: u32,
        content: &mut [u8],
    ) -> Result<(), Fault> {
        let mut start = 0;
        for part in self.parts() {
            part.decode(models, crc, &[], &mut content[start..][..part.len])?;
            start += part.len;
        }
        Ok(())
    }
}

/// Writes streams. It keeps only scratch memory from one to the next.
#[derive(Default)]
pub struct StreamEncoder {
    plans: Vec<FramePlan>,
    payload: Vec<u8>,
}

impl StreamEncoder {
    /// Appends the parts for `content`. They take at most a few bytes more than it does.
    pub fn encode(&mut self, planner: &mut Planner, content: &[u8], crc: u32, out: &mut Vec<u8>) {
        if content.is_empty() {
            return;
        }
        let start = out.len();
        planner.plan(content, &mut self.plans);
        let mut rest = content;
        for plan in self.plans.drain(..) {
            let bytes;
            (bytes, rest) = rest.split_at(plan.len);
            self.payload.clear();
            let kind = encode(planner, &plan, bytes, crc, &mut self.payload);
            put_part(kind, bytes.len(), &self.payload, out);
        }
        if out.len() - start > content.len() + MAX_OVERHEAD {
            out.truncate(start);
            put_part(Kind::Raw.id(), content.len(), content, out);
        }
    }
}

fn put_part(kind: u8, len: usize, payload: &[u8], out: &mut Vec<u8>) {
    out.push(kind);
    put_length(len, out);
    put_length(payload.len(), out);
    out.extend_from_slice(payload);
}
