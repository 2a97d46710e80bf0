//! Decodes a stream, or a range of its content, on the threads of a pipeline.

use std::io::{Read, Write};
use std::ops::Range;

use super::frame::check_crc;
use super::input::{Input, Source};
use super::linked::{Decoded, Decoding, Job, Ledger};
use super::walker::{Frame, Step, Walker};
use crate::archive::frame::Kind;
use crate::archive::threads::{Feed, Pool, Progress, Turns};
use crate::archive::{Error, Options};

/// The range for which every frame is verified, with or without content.
pub const EVERYTHING: Range<u64> = 0..u64::MAX;

/// A stream, and the range of its content that is wanted.
pub struct Stream<'a, R> {
    input: Input<R>,
    walker: Walker,
    ledger: Ledger,
    options: &'a Options,
    range: Range<u64>,
    /// The bytes of the range in the frames so far.
    output_len: u64,
}

impl<'a, R: Read + Send> Stream<'a, R> {
    /// `input` is where `walker` is, and `output_len` bytes have been written already.
    pub fn new(
        input: Input<R>,
        walker: Walker,
        range: Range<u64>,
        output_len: u64,
        options: &'a Options,
    ) -> Self {
        Self {
            input: input.live(),
            walker,
            ledger: if range == EVERYTHING {
                Ledger::default()
            } else {
                Ledger::partial()
            },
            options,
            range,
            output_len,
        }
    }

    /// Writes the range, flushes `output`, and gives the bytes written in all.
    pub fn run(
        mut self,
        pool: &mut Pool<Decoding>,
        mut output: impl Write + Send,
    ) -> Result<u64, Error> {
        let links = Turns::default();
        let code =
            |(job, wanted): (Job, Range<usize>), worker: &mut Decoding, out: &mut Decoded| {
                let header = &job.frame.header;
                let is_unwanted = wanted.is_empty() && header.kind == Kind::Far;
                out.wanted = wanted;
                if header.kind == Kind::Raw && !header.masked {
                    std::mem::swap(&mut worker.payload, &mut out.content);
                    return check_crc(header, &out.content).map_err(|fault| job.frame.blame(fault));
                }
                let payload = std::mem::take(&mut worker.payload);
                let content = out.content.reset(if is_unwanted { 0 } else { header.len });
                let result = worker.decode(&job, &payload, &links, content);
                worker.payload = payload;
                result
            };
        pool.run(self.options, &mut self, code, |decoded| {
            let wanted = &decoded.content[decoded.wanted.clone()];
            output.write_all(wanted).map_err(Error::Write)
        })?;
        output.flush().map_err(Error::Write)?;
        Ok(self.output_len)
    }

    /// Whether a frame must be decoded though none of its content is wanted.
    fn is_needed(&self, frame: &Frame) -> bool {
        let is_source = frame.header.kind == Kind::Far || frame.may_chain_to(self.range.start);
        self.range == EVERYTHING || (is_source && !self.range.is_empty())
    }
}

/// Calls `read` again after each interruption, unless the run has failed meanwhile.
fn persist<T>(run: &dyn Progress, mut read: impl FnMut() -> Result<T, Error>) -> Result<T, Error> {
    loop {
        match read() {
            Err(error) if error.is_interruption() && !run.has_stopped() => {}
            result => return result,
        }
    }
}

/// The bytes of a frame's content that lie in `range`.
fn wanted_of(frame: &Frame, range: &Range<u64>) -> Range<usize> {
    let within = |position: u64| (position.clamp(frame.start, frame.end()) - frame.start) as usize;
    let wanted = within(range.start)..within(range.end);
    if wanted.is_empty() { 0..0 } else { wanted }
}

impl<R: Read + Send> Feed<Decoding> for Stream<'_, R> {
    /// A frame whose payload the worker has, and the range of its content to write.
    type Job = (Job, Range<usize>);

    fn next_job(
        &mut self,
        worker: &mut Decoding,
        run: &dyn Progress,
    ) -> Result<Option<Self::Job>, Error> {
        let Range { start, end } = self.range;
        // Even an empty range must be of an archive, and within its content.
        while self.walker.archives() == 0 || self.walker.content_len() < start.max(end) {
            // The writer may be silent for long, and a fault in an earlier frame must not wait for
            // it.
            if !self.input.has_more() {
                run.settle();
                if run.has_stopped() {
                    break;
                }
            }
            let len = self.walker.content_len();
            let frame = match persist(run, || self.walker.step(&mut self.input))? {
                Step::Frame(frame) => frame,
                Step::Marker => continue,
                Step::End if start > len => return Err(Error::RangePastEnd { start, len }),
                Step::End => break,
            };
            let wanted = wanted_of(&frame, &self.range);
            if wanted.is_empty() && !self.is_needed(&frame) {
                persist(run, || self.walker.skip_payload(&mut self.input))?;
                continue;
            }
            self.output_len += wanted.len() as u64;
            self.options.check_output(self.output_len)?;
            worker.payload.clear();
            persist(run, || {
                self.walker
                    .read_payload(&mut self.input, &mut worker.payload)
            })?;
            let job = self.ledger.admit(frame, &worker.payload, self.options)?;
            return Ok(Some((job, wanted)));
        }
        Ok(None)
    }

    fn workers(&self) -> usize {
        self.ledger.workers()
    }
}
