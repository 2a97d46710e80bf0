//! Turns one frame back into its content. Every payload here has had its mask taken off.

use crate::archive::far::{
    self, FarDecoder, Head, History, MAX_HEAD_LEN, MAX_PRIMING_LEN, Reference, ReferenceId, Store,
};
use crate::archive::frame::{FrameHeader, Kind};
use crate::archive::memory::Memory;
use crate::archive::part::Part;
use crate::archive::{Error, Options, mask};
use crate::support::fault::{Fault, ensure};
use crate::{model, plan};

/// Every frame needs room for its payload and its content.
const PLAIN_BUFFERS: usize = 2;
/// A far frame also needs room for its literals, and for its layers and their lists.
pub const FAR_BUFFERS: usize = 4;

/// A bound on the memory that one thread takes to decode frames of this length, in bytes.
pub fn decoder_memory(frame_len: usize) -> usize {
    plan::decoder_memory(frame_len) + PLAIN_BUFFERS * frame_len
}

/// Lends `read` the first bytes of a payload, without their mask if the header has one.
fn with_start<R>(header: &FrameHeader, payload: &[u8], read: impl FnOnce(&mut &[u8]) -> R) -> R {
    let mut room = [0; MAX_HEAD_LEN];
    let start = &mut room[..payload.len().min(MAX_HEAD_LEN)];
    start.copy_from_slice(&payload[..start.len()]);
    if header.masked {
        mask::toggle(start, header.crc);
    }
    read(&mut &*start)
}

/// The head of a far frame, from the start of its payload as the archive holds it.
pub fn far_head(header: &FrameHeader, payload: &[u8]) -> Result<Head, Fault> {
    with_start(header, payload, |start| Head::take(start, header.len))
}

/// Checks a far frame's head against that of the far frame before it in its archive.
pub fn check_follows(last: Option<&Head>, head: &Head) -> Result<(), Fault> {
    let follows = match last {
        None => head.literals_before == 0,
        Some(last) => {
            head.literals_before == last.literals_before + last.literals_len as u64
                && head.window == last.window
                && head.reference == last.reference
        }
    };
    ensure(follows, "a far frame does not follow on from the last")
}

fn take_priming_id(payload: &mut &[u8]) -> Result<ReferenceId, Fault> {
    let id = ReferenceId::take(payload)?.filter(|id| id.len <= MAX_PRIMING_LEN as u64);
    id.ok_or(Fault::Corrupt(
        "a primed frame's reference is empty or too long",
    ))
}

/// What a reader must have to decode a frame.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub reference: Option<ReferenceId>,
    /// The head, if it is a far frame.
    pub far: Option<Head>,
    /// The bytes that its window, its reference and its buffers take, if it is a far frame.
    memory: u64,
}

impl Needs {
    /// It takes the start of the payload as the archive holds it.
    pub fn of(header: &FrameHeader, payload: &[u8]) -> Result<Self, Fault> {
        let mut needs = Self::default();
        if header.kind == Kind::Far {
            let head = far_head(header, payload)?;
            needs.reference = head.reference;
            needs.far = Some(head);
            let buffers = (PLAIN_BUFFERS + FAR_BUFFERS) * header.len;
            needs.memory = head.window + head.reference_len() + buffers as u64;
        } else if header.kind == Kind::Primed {
            needs.reference = Some(with_start(header, payload, take_priming_id)?);
        }
        Ok(needs)
    }

    pub fn window(&self) -> u64 {
        self.far.map_or(0, |head| head.window)
    }

    /// Fails unless the options give the reference, and allow the memory.
    pub fn check(&self, options: &Options) -> Result<(), Error> {
        options.check_reference(self.reference)?;
        options.check_memory(self.memory)
    }
}

/// The part of a primed or chained frame.
pub fn prefixed_part<'a>(header: &FrameHeader, mut payload: &'a [u8]) -> Result<Part<'a>, Fault> {
    if header.kind == Kind::Primed {
        take_priming_id(&mut payload)?;
    }
    Part::whole(payload, header.len)
}

/// Decodes frames, in any order. It keeps only scratch memory from one to the next.
pub struct FrameDecoder {
    models: model::Decoder,
    far: FarDecoder,
    reference: Option<Reference>,
    /// Those of the last far frame.
    literals: Memory,
}

impl FrameDecoder {
    /// A decoder that has not yet taken any memory for frames.
    pub fn new(options: &Options) -> Self {
        Self {
            models: model::Decoder::new(options.kernel),
            far: FarDecoder::default(),
            reference: options.reference.clone(),
            literals: Memory::default(),
        }
    }

    /// Fills `content`, which has the frame's length. `chain` is the content of the frames before
    /// it in its chain. A far frame can copy only from the reference here.
    pub fn decode(
        &mut self,
        header: &FrameHeader,
        payload: &[u8],
        chain: &[u8],
        content: &mut [u8],
    ) -> Result<(), Fault> {
        let reference = self.reference.as_ref().map_or(&[][..], Reference::bytes);
        let (part, prefix) = match header.kind {
            Kind::End => return Ok(()),
            Kind::Metadata(_) => return check_crc(header, payload),
            Kind::Unknown(_) => return Err(Fault::Unsupported("frame type")),
            Kind::Far => return self.decode_far(header, payload, &mut History::default(), content),
            Kind::Primed => {
                let id = take_priming_id(&mut &*payload)?;
                let fits = id.len == reference.len() as u64;
                ensure(fits, "the frame names another reference")?;
                (prefixed_part(header, payload)?, reference)
            }
            Kind::ChainStart => (prefixed_part(header, payload)?, &[][..]),
            Kind::ChainLink => (prefixed_part(header, payload)?, chain),
            Kind::Coded(model) => {
                let crc = model.decode(&mut self.models, payload, header.crc, content)?;
                return compare_crc(header, crc);
            }
            Kind::Raw | Kind::Run => {
                let whole = Part {
                    kind: header.kind.id(),
                    len: header.len,
                    payload,
                };
                (whole, &[][..])
            }
        };
        part.decode(&mut self.models, header.crc, prefix, content)?;
        check_crc(header, content)
    }

    /// The same for a far frame.
    pub fn decode_far(
        &mut self,
        header: &FrameHeader,
        payload: &[u8],
        store: &mut dyn Store,
        content: &mut [u8],
    ) -> Result<(), Fault> {
        let payload = far::Payload::parse(payload, header.len)?;
        self.decode_literals(&payload)?;
        self.assemble(header, &payload, None, store, content)
    }

    /// The first half of [`Self::decode_far`], which needs no other frame.
    pub fn decode_literals(&mut self, payload: &far::Payload) -> Result<(), Fault> {
        FarDecoder::decode_literals(&mut self.models, payload, &mut self.literals)
    }

    /// Moves the literals that were decoded last into `history`, which forgets those out of reach.
    pub fn keep_literals(&mut self, head: &Head, history: &mut History) {
        history.forget_from(head.ceiling());
        let spare = history.forget_before(head.floor());
        self.add_literals(head, history);
        if let Some(spare) = spare.filter(|_| self.literals.is_empty()) {
            self.literals = spare;
        }
    }

    /// Moves the literals that were decoded last into `history`.
    pub fn add_literals(&mut self, head: &Head, history: &mut History) {
        history.insert(head.ceiling(), &mut self.literals);
    }

    /// The second half of [`Self::decode_far`]. It needs the `literals` if they have been moved.
    pub fn assemble(
        &mut self,
        header: &FrameHeader,
        payload: &far::Payload,
        literals: Option<&[u8]>,
        store: &mut dyn Store,
        content: &mut [u8],
    ) -> Result<(), Fault> {
        let reference = self.reference.as_ref().map_or(&[][..], Reference::bytes);
        let literals = literals.unwrap_or(&self.literals);
        let models = &mut self.models;
        self.far
            .assemble(models, payload, literals, reference, store, content)?;
        let is_verified = literals.len() == header.len && payload.head.literals_crc == header.crc;
        if is_verified {
            Ok(())
        } else {
            check_crc(header, content)
        }
    }
}

pub fn check_crc(header: &FrameHeader, bytes: &[u8]) -> Result<(), Fault> {
    compare_crc(header, crc32fast::hash(bytes))
}

fn compare_crc(header: &FrameHeader, crc: u32) -> Result<(), Fault> {
    // A fuzzer cannot forge checksums, and would never get past them.
    let is_intact = cfg!(fuzzing) || crc == header.crc;
    ensure(is_intact, "the frame's checksum does not match")
}
