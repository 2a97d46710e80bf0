//! Decodes an input's frames in order, on any number of threads, though some need earlier ones.
//!
//! The [`Ledger`] sees every frame in order, checks what spans frames, and gives a turn to each
//! that is linked to others. In its turn, a frame takes from and adds to the [`Links`].

use std::ops::Range;

use super::frame::{FAR_BUFFERS, FrameDecoder, Needs, check_crc, check_follows, decoder_memory};
use super::walker::Frame;
use crate::archive::far::{self, Head, History};
use crate::archive::frame::Kind;
use crate::archive::index::{INDEX, IndexBuilder, SIGNATURE};
use crate::archive::threads::{PARKED_PER_WORKER, Turn, Turns, WORTH_A_THREAD, Worker};
use crate::archive::{Buffer, Error, Options, mask};
use crate::support::fault::{Fault, ensure};

/// A frame that the ledger has admitted.
#[derive(Clone, Copy)]
pub struct Job {
    pub frame: Frame,
    turn: Option<u64>,
}

#[derive(Default)]
pub struct Ledger {
    /// Some frames pass unseen, so no index can be verified.
    is_partial: bool,
    archive: u64,
    index: IndexBuilder,
    /// The head of the archive's last far frame.
    last_far: Option<Head>,
    turns: u64,
    /// The content of the frames so far that are not chained, and so can keep threads busy.
    parallel_len: u64,
    /// What `workers` has been worked out for.
    bytes_each: usize,
    window: u64,
    max_threads: Option<usize>,
    workers: usize,
}

impl Ledger {
    /// A ledger that need not be shown frames which no later one needs.
    pub fn partial() -> Self {
        Self {
            is_partial: true,
            ..Self::default()
        }
    }

    /// Takes in the next frame, with its payload as the archive holds it.
    pub fn admit(&mut self, frame: Frame, payload: &[u8], options: &Options) -> Result<Job, Error> {
        let needs = Needs::of(&frame.header, payload).map_err(|fault| frame.blame(fault))?;
        self.check(&frame, &needs, payload)
            .map_err(|fault| frame.blame(fault))?;
        needs.check(options)?;
        if !options.is_single_threaded() {
            self.plan_workers(&frame, &needs, options);
        }
        let is_linked = frame.header.kind.is_chained() || needs.window() > 0;
        let turn = is_linked.then_some(self.turns);
        self.turns += u64::from(is_linked);
        Ok(Job { frame, turn })
    }

    fn check(&mut self, frame: &Frame, needs: &Needs, payload: &[u8]) -> Result<(), Fault> {
        if frame.archive != self.archive {
            self.archive = frame.archive;
            self.index = IndexBuilder::default();
            self.last_far = None;
        }
        if let Some(head) = needs.far {
            check_follows(self.last_far.replace(head).as_ref(), &head)?;
        }
        if self.is_partial {
            return Ok(());
        }
        if frame.header.kind == INDEX {
            let mut room = Buffer::default();
            let payload = mask::unmasked(&frame.header, payload, &mut room);
            check_crc(&frame.header, payload)?;
            let is_right = !payload.starts_with(SIGNATURE) || payload == self.index.payload();
            ensure(is_right, "the index does not match the frames")?;
        }
        let literals = needs.far.map_or(0, |head| head.literals_len);
        self.index.add(&frame.header, literals);
        Ok(())
    }

    fn plan_workers(&mut self, frame: &Frame, needs: &Needs, options: &Options) {
        let header = &frame.header;
        if header.kind.is_chained() {
            return;
        }
        self.parallel_len += header.len as u64;
        let is_only_frame = header.sole && frame.start == 0;
        if self.parallel_len < WORTH_A_THREAD || is_only_frame {
            return;
        }
        let len = header.len.max(header.payload_len).next_power_of_two();
        let far = if needs.far.is_some() {
            FAR_BUFFERS * len
        } else {
            0
        };
        self.bytes_each = self
            .bytes_each
            .max(decoder_memory(len) + far + PARKED_PER_WORKER);
        self.window = self.window.max(needs.window());
        let max_threads = *self
            .max_threads
            .get_or_insert_with(|| options.max_threads());
        let shared = self.window + options.reference_bytes().len() as u64;
        self.workers = max_threads.min(options.affordable_threads(self.bytes_each, shared));
    }

    /// How many threads the frames so far call for.
    pub fn workers(&self) -> usize {
        self.workers.max(1)
    }
}

/// What earlier frames have left for later ones.
#[derive(Default)]
pub struct Links {
    history: History,
    chain: Vec<u8>,
}

/// One thread's memory.
pub struct Decoding {
    decoder: FrameDecoder,
    /// The payload, if it comes from a stream.
    pub payload: Buffer,
    unmasked: Buffer,
}

/// A frame's content, unless it was decoded in place, and the range of it to write.
#[derive(Default)]
pub struct Decoded {
    pub content: Buffer,
    pub wanted: Range<usize>,
}

impl Worker for Decoding {
    type Output = Decoded;

    fn new(options: &Options) -> Self {
        Self {
            decoder: FrameDecoder::new(options),
            payload: Buffer::default(),
            unmasked: Buffer::default(),
        }
    }

    fn weight(decoded: &Decoded) -> usize {
        decoded.content.capacity()
    }
}

impl Decoding {
    /// Fills `content` from a payload as the archive holds it.
    ///
    /// For a far frame whose content is not wanted, `content` may be empty.
    pub fn decode(
        &mut self,
        job: &Job,
        payload: &[u8],
        links: &Turns<Links>,
        content: &mut [u8],
    ) -> Result<(), Error> {
        let turn = job.turn.map(|number| links.claim(number));
        let header = &job.frame.header;
        let payload = mask::unmasked(header, payload, &mut self.unmasked);
        let decoder = &mut self.decoder;
        let result = match turn {
            None if content.len() < header.len => Ok(()),
            None => decoder.decode(header, payload, &[], content),
            Some(turn) if header.kind == Kind::Far => {
                decode_far(decoder, job, payload, turn, content)
            }
            Some(turn) => turn.take(|Links { chain, .. }| {
                chain.truncate(job.frame.chain_len);
                decoder.decode(header, payload, chain, content)?;
                chain.extend_from_slice(content);
                Ok(())
            }),
        };
        result.map_err(|fault| job.frame.blame(fault))
    }
}

/// Takes its turn only to leave its literals and pick up the earlier ones.
fn decode_far(
    decoder: &mut FrameDecoder,
    job: &Job,
    payload: &[u8],
    turn: Turn<Links>,
    content: &mut [u8],
) -> Result<(), Fault> {
    let header = &job.frame.header;
    let payload = far::Payload::parse(payload, header.len)?;
    let head = &payload.head;
    decoder.decode_literals(&payload)?;
    let history = turn.take(|Links { history, .. }| {
        if head.literals_before == 0 {
            *history = History::default();
        }
        decoder.keep_literals(head, history);
        history.clone()
    });
    if content.is_empty() {
        return Ok(());
    }
    let literals = history.own_literals(head.ceiling(), head.literals_len);
    decoder.assemble(header, &payload, literals, &mut history.clone(), content)
}
