//! Turns a chunk of input into frames.

use super::prefixed::PrefixedEncoder;
use super::put::{Content, put_frame};
use super::verify::{Expected, Verifier};
use crate::archive::brief::MAX_BRIEF_LEN;
use crate::archive::far::{
    FarEncoder, History, MAX_PRIMING_LEN, Past, Reference, ReferenceId, Split,
};
use crate::archive::frame::{ARCHIVE_HEADER, Kind, MAX_HEADER_LEN};
use crate::archive::reading::decoder_memory;
use crate::archive::threads::Turns;
use crate::archive::{Error, Options, part};
use crate::plan::{FramePlan, Planner};

/// Far frames need a chunk's literals twice over, and less than as much for peaks and copies.
const FAR_BUFFERS: usize = 3;
/// The models get only this much of a chain, since they prepare it anew for every frame.
const CHAIN_PREFIX_LEN: usize = 64 << 10;

/// A bound on the memory that one thread takes to compress chunks of this length, in bytes.
pub fn encoder_memory(options: &Options, chunk_len: usize) -> usize {
    let input_and_output = 2 * chunk_len;
    let is_linked = options.window > 0 || options.reference.is_some();
    let far = if is_linked {
        FAR_BUFFERS * chunk_len
    } else {
        0
    };
    let verifier = if options.verifies {
        decoder_memory(chunk_len)
    } else {
        0
    };
    options.settings.encoder_memory(chunk_len) + input_and_output + far + verifier
}

/// The input of one job, and its place.
#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    /// Never empty.
    pub bytes: &'a [u8],
    /// The length of all the content before it.
    pub offset: u64,
    /// It is not full and no content follows. Callers that cannot look ahead agree on that.
    pub is_last: bool,
}

impl Chunk<'_> {
    fn is_only(&self) -> bool {
        self.offset == 0 && self.is_last
    }
}

/// What a chunk's frames may take their matches from, besides themselves.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Prefix {
    None,
    Reference,
    Chain,
}

/// Codes chunks. But for an open chain, it keeps only scratch memory from one to the next.
pub struct ChunkEncoder {
    options: Options,
    planner: Planner,
    /// What the planner has been given as its prefix.
    planner_prefix: Prefix,
    plans: Vec<FramePlan>,
    far: FarEncoder,
    prefixed: PrefixedEncoder,
    verifier: Option<Verifier>,
}

impl ChunkEncoder {
    /// An encoder for options that have been checked.
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            planner: Planner::new(options.settings, options.kernel),
            planner_prefix: Prefix::None,
            plans: Vec::new(),
            far: FarEncoder::new(options.window, options.reference.clone(), options.kernel),
            prefixed: PrefixedEncoder::default(),
            verifier: options.verifies.then(|| Verifier::new(options)),
        }
    }

    /// Appends a chunk's frames, after the archive's header if it is the first.
    ///
    /// `number` counts the archive's calls of this function, and is the chunk's turn at `past`.
    pub fn encode(
        &mut self,
        chunk: Chunk,
        number: u64,
        past: &Turns<Past>,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let start = begin(chunk, out);
        let reference = self.options.reference_bytes();
        let mut history = History::default();
        if reference.len() > MAX_PRIMING_LEN || (self.options.window > 0 && !chunk.is_only()) {
            history = self.put_far_frame(chunk, number, past, out);
        } else if reference.is_empty() {
            self.put_frames(chunk, Prefix::None, out);
        } else {
            if self.prefixed.brief.prefix().is_empty() {
                self.prefixed.brief.extend_prefix(reference);
            }
            self.put_frames(chunk, Prefix::Reference, out);
            self.try_as_patch(chunk, start, out);
        }
        self.verify(chunk, Prefix::None, &mut history, &mut out[start..])
    }

    /// Appends a chunk's frames as a chain's: a new one's, or else that of the last such call.
    pub fn encode_chained(
        &mut self,
        chunk: Chunk,
        starts_chain: bool,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let start = begin(chunk, out);
        if starts_chain {
            self.prefixed.brief.truncate_prefix(0);
        }
        self.put_frames(chunk, Prefix::Chain, out);
        let mut history = History::default();
        self.verify(chunk, Prefix::Chain, &mut history, &mut out[start..])
    }

    /// Gives the literals that the frame's copies point at.
    fn put_far_frame(
        &mut self,
        chunk: Chunk,
        number: u64,
        past: &Turns<Past>,
        out: &mut Vec<u8>,
    ) -> History {
        self.far.prepare(chunk.bytes);
        let split = if self.options.window > 0 {
            let split = |past: &mut Past| self.far.split(chunk.bytes, chunk.is_last, past);
            past.claim(number).take(split)
        } else {
            // With no window, the chunks need nothing of each other but their count of literals.
            let mut split = self.far.split_alone(chunk.bytes);
            past.claim(number).take(|past| split.follow(past));
            split
        };
        self.put_split(chunk, &split, out);
        split.history
    }

    /// Puts one far frame in place of the primed ones from `start` on, if that is shorter.
    ///
    /// It is for a new version of a short reference. A far copy finds its place again after an
    /// edit, and says in a few bits where that is. Such a version fits in the first chunk.
    fn try_as_patch(&mut self, chunk: Chunk, start: usize, out: &mut Vec<u8>) {
        if chunk.offset > 0 || chunk.bytes.len() <= MAX_BRIEF_LEN {
            return;
        }
        self.far.prepare(chunk.bytes);
        let split = self.far.split_alone(chunk.bytes);
        if split.literals_len() > chunk.bytes.len() / 2 {
            return;
        }
        let end = out.len();
        self.put_split(chunk, &split, out);
        if out.len() - end < end - start {
            out.drain(start..end);
        } else {
            out.truncate(end);
        }
    }

    fn put_split(&mut self, chunk: Chunk, split: &Split, out: &mut Vec<u8>) {
        self.give_planner(Prefix::None);
        let content = Content::new(chunk.bytes, chunk.offset, chunk.is_only());
        put_frame(content, out, |out| {
            let planner = &mut self.planner;
            self.far
                .encode(planner, split, chunk.bytes, content.crc, out);
            Kind::Far
        });
    }

    /// Appends a frame for each segment of the chunk.
    fn put_frames(&mut self, chunk: Chunk, prefix: Prefix, out: &mut Vec<u8>) {
        let whole = || Content::new(chunk.bytes, chunk.offset, chunk.is_only());
        let may_be_brief = prefix != Prefix::None && self.options.settings.model.is_none();
        if may_be_brief && self.prefixed.try_brief(chunk.bytes) {
            return self.put_segment(whole(), None, prefix, out);
        }

        self.give_planner(prefix);
        let mut plans = std::mem::take(&mut self.plans);
        self.planner.plan(chunk.bytes, &mut plans);
        let is_cut = plans.len() > 1;
        if is_cut {
            self.prefixed.forget_brief();
        }
        let start = out.len();
        let mut coded = 0;
        for plan in &plans {
            let bytes = &chunk.bytes[coded..][..plan.len];
            let offset = chunk.offset + coded as u64;
            let content = Content::new(bytes, offset, chunk.is_only() && !is_cut);
            if coded > 0 {
                self.give_planner(prefix);
            }
            self.put_segment(content, Some(plan), prefix, out);
            coded += plan.len;
        }
        plans.clear();
        self.plans = plans;
        assert_eq!(coded, chunk.bytes.len(), "the plans cover their chunk");

        // This keeps the promise of `compress_bound`, however many frames the plans ask for.
        let has_grown = out.len() - start > chunk.bytes.len() + MAX_HEADER_LEN;
        if is_cut && has_grown && prefix != Prefix::Chain {
            out.truncate(start);
            self.put_segment(whole(), None, prefix, out);
        }
    }

    /// A reference is prepared only once. A chain has grown since the last call.
    fn give_planner(&mut self, prefix: Prefix) {
        let previous = std::mem::replace(&mut self.planner_prefix, prefix);
        let bytes = self.prefixed.brief.prefix();
        match prefix {
            Prefix::Chain => {
                let start = bytes.len().saturating_sub(CHAIN_PREFIX_LEN);
                self.planner.set_prefix(&bytes[start..]);
            }
            _ if prefix == previous => {}
            Prefix::Reference => self.planner.set_prefix(bytes),
            Prefix::None => self.planner.set_prefix(&[]),
        }
    }

    /// Appends one frame, in which no model is tried unless there is a plan.
    fn put_segment(
        &mut self,
        content: Content,
        plan: Option<&FramePlan>,
        prefix: Prefix,
        out: &mut Vec<u8>,
    ) {
        let planner = &mut self.planner;
        put_frame(content, out, |out| match prefix {
            Prefix::None => plan.map_or(Kind::Raw, |plan| {
                part::encode_unless_raw(planner, plan, content.bytes, content.crc, out)
            }),
            Prefix::Reference => {
                ReferenceId::put(self.options.reference.as_ref().map(Reference::id), out);
                self.prefixed.put_part(planner, plan, content, out);
                Kind::Primed
            }
            Prefix::Chain => {
                self.prefixed.put_part(planner, plan, content, out);
                let is_first = self.prefixed.brief.prefix().is_empty();
                self.prefixed.brief.extend_prefix(content.bytes);
                if is_first {
                    Kind::ChainStart
                } else {
                    Kind::ChainLink
                }
            }
        });
    }

    fn verify(
        &mut self,
        chunk: Chunk,
        prefix: Prefix,
        history: &mut History,
        frames: &mut [u8],
    ) -> Result<(), Error> {
        let content = chunk.offset..chunk.offset + chunk.bytes.len() as u64;
        if cfg!(debug_assertions)
            && self
                .options
                .fault_at
                .is_some_and(|at| content.contains(&at))
        {
            frames[frames.len() - 1] ^= u8::MAX;
        }
        let Some(verifier) = &mut self.verifier else {
            return Ok(());
        };
        let expected = Expected {
            bytes: chunk.bytes,
            offset: chunk.offset,
            chain: match prefix {
                Prefix::Chain => self.prefixed.brief.prefix(),
                Prefix::None | Prefix::Reference => &[],
            },
            store: history,
        };
        verifier.verify(frames, expected)
    }
}

/// Appends the archive's header before its first chunk, and gives where the chunk's frames begin.
fn begin(chunk: Chunk, out: &mut Vec<u8>) -> usize {
    if chunk.offset == 0 {
        out.extend(ARCHIVE_HEADER);
    }
    out.len()
}
