//! Decodes archives as their bytes come, for the adapters.

use std::panic::{RefUnwindSafe, UnwindSafe};

use super::batch::{Batch, Crew};
use super::input::Source;
use super::linked::{Decoding, Ledger, Links};
use super::walker::{Frame, Step, Walker};
use crate::archive::threads::{Pool, Turns};
use crate::archive::{Buffer, Error, Options};

/// Gathers frames from an input that may fail for a while, and decodes them in batches.
pub struct Unpacker {
    options: Options,
    walker: Walker,
    ledger: Ledger,
    links: Turns<Links>,
    pool: Pool<Decoding>,
    batch: Batch,
    /// The payloads of the batch, and from `whole_len` on as much as has come of the next.
    payloads: Buffer,
    whole_len: usize,
    /// The frame whose payload has not all come.
    next: Option<Frame>,
    /// A fault that lies after the content that has been decoded.
    fault: Option<Error>,
    has_ended: bool,
    content: Buffer,
    taken: usize,
}

// Only the `io::Error` that a fault can hold is neither, and it is moved but never changed.
impl UnwindSafe for Unpacker {}
impl RefUnwindSafe for Unpacker {}

impl Unpacker {
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            walker: Walker::new(options),
            ledger: Ledger::default(),
            links: Turns::default(),
            pool: Pool::default(),
            batch: Batch::default(),
            payloads: Buffer::default(),
            whole_len: 0,
            next: None,
            fault: None,
            has_ended: false,
            content: Buffer::default(),
            taken: 0,
        }
    }

    /// One that ends with the first archive.
    pub fn single_archive(options: &Options) -> Self {
        Self {
            walker: Walker::new(options).single_archive(),
            ..Self::new(options)
        }
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The content that has been decoded and not yet taken.
    pub fn content(&self) -> &[u8] {
        &self.content[self.taken..]
    }

    pub fn consume(&mut self, len: usize) {
        self.taken += len.min(self.content().len());
    }

    /// Whether the input has ended, and all of it has been decoded.
    pub fn has_ended(&self) -> bool {
        self.has_ended && self.fault.is_none()
    }

    /// Gives the fault that follows the content, once all of that has been taken.
    pub fn check(&mut self) -> Result<(), Error> {
        let is_due = self.content().is_empty();
        self.fault.take_if(|_| is_due).map_or(Ok(()), Err)
    }

    /// Reads and decodes a batch, which may have no content. All earlier content must have been
    /// taken.
    ///
    /// After a transient error of the input, it can be called again.
    pub fn advance(&mut self, input: &mut impl Source) -> Result<(), Error> {
        self.check()?;
        match self.gather(input) {
            Err(error) if error.is_transient() => return Err(error),
            result => self.fault = result.err(),
        }
        self.decode_batch();
        self.check()
    }

    fn gather(&mut self, input: &mut impl Source) -> Result<(), Error> {
        loop {
            if let Some(frame) = self.next {
                self.walker.read_payload(input, &mut self.payloads)?;
                let payload = self.whole_len..self.payloads.len();
                let job =
                    self.ledger
                        .admit(frame, &self.payloads[payload.clone()], &self.options)?;
                self.whole_len = payload.end;
                self.batch.push(job, payload);
                self.next = None;
            }
            // A writer that has not begun another frame may be waiting for an answer to these.
            let is_waiting = !self.batch.is_empty() && !input.has_more();
            if is_waiting || self.batch.is_full(self.ledger.workers()) {
                return Ok(());
            }
            match self.walker.step(input)? {
                Step::Frame(frame) => {
                    self.options.check_output(frame.end())?;
                    self.next = Some(frame);
                }
                Step::Marker => {}
                Step::End => {
                    self.has_ended = true;
                    return Ok(());
                }
            }
        }
    }

    /// Decodes the frames that are whole. All earlier content must have been taken.
    pub fn decode_batch(&mut self) {
        let crew = Crew {
            options: &self.options,
            pool: &mut self.pool,
            links: &self.links,
            workers: self.ledger.workers(),
        };
        let content = self.content.reset(self.batch.content_len());
        if let Err(failure) = self.batch.decode(crew, &self.payloads, content) {
            self.content.resize(failure.intact_len);
            self.fault = Some(failure.error);
        }
        self.taken = 0;
        if self.whole_len > 0 {
            self.payloads.copy_within(self.whole_len.., 0);
            self.payloads.resize(self.payloads.len() - self.whole_len);
            self.whole_len = 0;
        }
    }
}
