//! Reads whole archives, or a range of their content, from a slice or a stream.

use std::io::{self, BufReader, Read, Seek, Write};
use std::ops::Range;

use crate::archive::reading::frame::FrameDecoder;
use crate::archive::reading::input::{Seekable, Source, Stream};
use crate::archive::reading::walker::{Frame, Reader};
use crate::archive::threads::pipeline::{Coder, Feed, PARKED_PER_WORKER, Pool, WORTH_A_THREAD};
use crate::archive::{Buffer, Error, Options};
use crate::plan;

const EVERYTHING: Range<u64> = 0..u64::MAX;

/// Decompresses input after input, and keeps its working memory between them.
///
/// Joined archives give their joined contents. No byte is written before its frame's checksum has matched.
///
/// ```
/// let archive = anscomp::compress(b"one frame is decoded, not all");
/// let mut decompressor = anscomp::Decompressor::new(&anscomp::Options::new());
/// let mut word = Vec::new();
/// decompressor.decompress_range(std::io::Cursor::new(archive), 4..9, &mut word)?;
/// assert_eq!(word, b"frame");
/// # Ok::<(), anscomp::Error>(())
/// ```
pub struct Decompressor {
    coder: Decoding,
    pool: Pool<Decoding>,
}

impl Decompressor {
    /// Takes no memory for frames until it meets them.
    pub fn new(options: &Options) -> Self {
        Self {
            coder: Decoding(options.clone()),
            pool: Pool::default(),
        }
    }

    /// Replaces the content of `output` with that of `archive`, or with nothing after an error.
    ///
    /// A vector that already has the right length is written over, with no allocation and no zeroing.
    pub fn decompress(&mut self, archive: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
        let result = if self.coder.0.is_single_threaded() {
            self.decode_in_place(archive, output)
        } else {
            output.clear();
            self.decompress_stream(archive, Growing(output))
                .map(|len| len as usize)
        };
        output.truncate(*result.as_ref().unwrap_or(&0));
        result.map(drop)
    }

    fn decode_in_place(&mut self, archive: &[u8], output: &mut Vec<u8>) -> Result<usize, Error> {
        let (mut reader, decoder, mut len) =
            (Reader::new(archive), self.pool.first(&self.coder), 0);
        reader.allows_padding = self.coder.0.allows_padding;
        while let Some(frame) = reader.next_frame()? {
            self.coder.0.check_output(reader.content_len())?;
            let payload = reader.borrow_payload(&frame)?;
            let span = len..len + frame.header.len;
            len = span.end;
            if len > output.len() {
                output
                    .try_reserve(len - output.len())
                    .map_err(|error| Error::Write(error.into()))?;
                output.resize(len, 0);
            }
            decoder
                .decode(&frame.header, payload, &mut output[span])
                .map_err(|fault| frame.blame(fault))?;
        }
        Ok(len)
    }

    /// Writes the content of `input` to `output`, flushes that, and gives the content's length.
    ///
    /// Neither stream needs a buffer. Memory does not grow with the input or the output.
    pub fn decompress_stream(
        &mut self,
        input: impl Read + Send,
        output: impl Write + Send,
    ) -> Result<u64, Error> {
        self.run(Stream(input), EVERYTHING, output)
    }

    /// Writes the bytes of the content that lie in `range`, and gives their number.
    ///
    /// It decodes and verifies only the frames that hold them. It seeks over the frames before, or reads past them
    /// where seeking fails, as on a pipe. A range that runs past the end is cut short; one that starts past it is
    /// [`Error::RangePastEnd`].
    pub fn decompress_range(
        &mut self,
        input: impl Read + Seek + Send,
        range: Range<u64>,
        output: impl Write + Send,
    ) -> Result<u64, Error> {
        self.run(Seekable(input), range, output)
    }

    fn run(
        &mut self,
        input: impl Source + Send,
        range: Range<u64>,
        mut output: impl Write + Send,
    ) -> Result<u64, Error> {
        let mut reader = Reader::buffered(input);
        reader.allows_padding = self.coder.0.allows_padding;
        let mut feed = Frames {
            reader,
            options: &self.coder.0,
            range,
            output_len: 0,
            longest: 0,
            workers: 1,
        };
        self.pool.run(&self.coder, &mut feed, |(bytes, wanted)| {
            output
                .write_all(&bytes[wanted.clone()])
                .map_err(Error::Write)
        })?;
        output.flush().map_err(Error::Write)?;
        Ok(feed.output_len)
    }
}

impl std::fmt::Debug for Decompressor {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_tuple("Decompressor")
            .field(&self.coder.0)
            .finish()
    }
}

/// A vector whose failure to grow is an error and not an abort, since the archive decides how far it must.
struct Growing<'a>(&'a mut Vec<u8>);

impl Write for Growing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Decoding(Options);

/// A frame whose payload is in the worker's buffer, and the part of its content to write.
type Job = (Frame, Range<usize>);

impl Coder for Decoding {
    type Scratch = FrameDecoder;
    type Job = Job;
    type Output = (Buffer, Range<usize>);

    fn scratch(&self) -> FrameDecoder {
        FrameDecoder::new(&self.0)
    }

    fn code(
        &self,
        (frame, wanted): Job,
        decoder: &mut FrameDecoder,
        output: &mut Self::Output,
    ) -> Result<(), Error> {
        output.1 = wanted;
        decoder
            .decode_buffered(&frame.header, &mut output.0)
            .map_err(|fault| frame.blame(fault))
    }

    fn weight((bytes, _): &Self::Output) -> usize {
        bytes.capacity()
    }
}

/// Picks the frames that hold a range.
struct Frames<'a, S> {
    reader: Reader<BufReader<S>>,
    options: &'a Options,
    range: Range<u64>,
    output_len: u64,
    /// The longest content or payload for which `workers` has been worked out.
    longest: usize,
    workers: usize,
}

impl<S: Source + Send> Feed<Decoding> for Frames<'_, S> {
    fn next_job(&mut self, decoder: &mut FrameDecoder) -> Result<Option<Job>, Error> {
        let Range { start, end } = self.range;
        // Even an empty range must be of an archive, and within its content.
        while self.reader.archives() == 0 || self.reader.content_len() < start.max(end) {
            let Some(frame) = self.reader.next_frame()? else {
                let len = self.reader.content_len();
                return if start > len {
                    Err(Error::RangePastEnd { start, len })
                } else {
                    Ok(None)
                };
            };
            let within = |position: u64| {
                position
                    .saturating_sub(frame.start)
                    .min(frame.header.len as u64) as usize
            };
            let wanted = within(start)..within(end);
            if wanted.is_empty() && self.range != EVERYTHING {
                self.reader.skip_payload(&frame)?;
                continue;
            }
            self.output_len += wanted.len() as u64;
            self.options.check_output(self.output_len)?;
            self.reader.read_payload(&frame, &mut decoder.payload)?;
            self.plan_workers(&frame);
            return Ok(Some((frame, wanted)));
        }
        Ok(None)
    }

    fn workers(&self) -> usize {
        self.workers
    }
}

impl<S> Frames<'_, S> {
    fn plan_workers(&mut self, frame: &Frame) {
        let len = frame
            .header
            .len
            .max(frame.header.payload_len)
            .next_power_of_two();
        let is_only_frame = frame.header.sole && frame.start == 0;
        if len > self.longest && self.output_len >= WORTH_A_THREAD && !is_only_frame {
            self.longest = len;
            self.workers = self
                .options
                .thread_count(plan::decoder_memory(len) + 2 * len + PARKED_PER_WORKER);
        }
    }
}
