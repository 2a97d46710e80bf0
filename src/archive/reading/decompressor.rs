//! Reads whole archives, or a range of their content, from a slice or a stream.

use std::fmt;
use std::io::{Read, Seek, Write};
use std::ops::Range;

use super::batch::{Batch, Crew};
use super::input::Input;
use super::linked::{Decoding, Ledger};
use super::seeker::Seeker;
use super::stream::{EVERYTHING, Stream};
use super::walker::Walker;
use crate::archive::threads::{Pool, Turns};
use crate::archive::{Error, Options};

/// The length of the content of an archive, or of several joined ones, from their headers alone.
///
/// It decodes nothing, so a damaged archive may still fail to decompress. A few bytes can claim
/// gigabytes: check the length before you allocate it.
pub fn content_len(mut archive: &[u8]) -> Result<u64, Error> {
    let mut walker = Walker::new(&Options::new());
    while walker.next_frame(&mut archive)?.is_some() {
        walker.skip_payload(&mut archive)?;
    }
    Ok(walker.content_len())
}

/// Memory that content is decoded into.
trait Room {
    /// The bytes that it has without growing.
    fn len(&self) -> usize;
    /// Fails if it can never have `len` bytes.
    fn check(&self, len: u64) -> Result<(), Error>;
    /// Grows to have the range, if need be.
    fn get(&mut self, range: Range<usize>) -> Result<&mut [u8], Error>;
}

impl Room for [u8] {
    fn len(&self) -> usize {
        self.len()
    }

    fn check(&self, len: u64) -> Result<(), Error> {
        if len > self.len() as u64 {
            return Err(Error::OutputTooShort { len: self.len() });
        }
        Ok(())
    }

    fn get(&mut self, range: Range<usize>) -> Result<&mut [u8], Error> {
        Ok(&mut self[range])
    }
}

/// The archive decides how far it grows, so a failure to grow is an error and not an abort.
impl Room for Vec<u8> {
    fn len(&self) -> usize {
        self.len()
    }

    fn check(&self, len: u64) -> Result<(), Error> {
        if len > isize::MAX as u64 {
            return Err(Error::Write(std::io::ErrorKind::OutOfMemory.into()));
        }
        Ok(())
    }

    fn get(&mut self, range: Range<usize>) -> Result<&mut [u8], Error> {
        if range.end > self.len() {
            let reserved = self.try_reserve(range.end - self.len());
            reserved.map_err(|error| Error::Write(error.into()))?;
            self.resize(range.end, 0);
        }
        Ok(&mut self[range])
    }
}

/// Decompresses input after input, and keeps its working memory between them.
///
/// Joined archives give their joined contents. No byte goes to a stream before its frame's
/// checksum has matched.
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
    options: Options,
    pool: Pool<Decoding>,
    batch: Batch,
}

impl Decompressor {
    /// Takes no memory for frames until it meets them.
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            pool: Pool::default(),
            batch: Batch::default(),
        }
    }

    /// Replaces the content of `output` with that of `archive`, or with nothing after an error.
    ///
    /// A vector that already has the right length is written over, with no allocation and no
    /// zeroing.
    pub fn decompress(&mut self, archive: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
        let result = self.decode_slice(archive, output);
        output.truncate(*result.as_ref().unwrap_or(&0));
        result.map(drop)
    }

    /// Writes the content of `archive` to the start of `output`, and gives its length.
    ///
    /// [`content_len`](crate::content_len) tells how long a slice it needs. One that is too short
    /// is [`Error::OutputTooShort`]. After an error, the slice may hold anything.
    ///
    /// ```
    /// let archive = anscomp::compress(b"hello");
    /// let mut content = vec![0; anscomp::content_len(&archive)? as usize];
    /// anscomp::Decompressor::new(&anscomp::Options::new()).decompress_into(&archive, &mut content)?;
    /// assert_eq!(content, b"hello");
    /// # Ok::<(), anscomp::Error>(())
    /// ```
    pub fn decompress_into(&mut self, archive: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.decode_slice(archive, output)
    }

    fn decode_slice(
        &mut self,
        archive: &[u8],
        output: &mut (impl Room + ?Sized),
    ) -> Result<usize, Error> {
        let options = &self.options;
        let mut input = archive;
        let mut walker = Walker::new(options);
        let mut ledger = Ledger::default();
        let links = Turns::default();
        let mut len = 0;
        self.batch.clear();
        loop {
            // Headers are not believed for more than memory that is there, or has been filled.
            let trusted_len = output.len().max(2 * len) - len;
            let mut gather = || {
                while let Some(frame) = walker.next_frame(&mut input)? {
                    options.check_output(frame.end())?;
                    output.check(frame.end())?;
                    let start = archive.len() - input.len();
                    let payload = walker.borrow_payload(&mut input)?;
                    let job = ledger.admit(frame, payload, options)?;
                    self.batch.push(job, start..start + payload.len());
                    let workers = ledger.workers();
                    if self.batch.is_full(workers)
                        && (workers == 1 || self.batch.weight() >= trusted_len)
                    {
                        return Ok(true);
                    }
                }
                Ok(false)
            };
            // A fault in a header comes after those in the frames before it.
            let has_more: Result<bool, Error> = gather();
            let end = len + self.batch.content_len();
            let crew = Crew {
                options,
                pool: &mut self.pool,
                links: &links,
                workers: ledger.workers(),
            };
            let result = self.batch.decode(crew, archive, output.get(len..end)?);
            result.map_err(|failure| failure.error)?;
            len = end;
            if !has_more? {
                return Ok(len);
            }
        }
    }

    /// Writes the content of `input` to `output`, flushes that, and gives the content's length.
    ///
    /// Neither stream needs a buffer. Memory does not grow with the input or the output.
    ///
    /// On several threads, a fault is reported once the read that is under way returns. An input
    /// that may stall within a frame can give [`ErrorKind::Interrupted`](std::io::ErrorKind) now
    /// and then: the read is made again unless there has been a fault.
    pub fn decompress_stream(
        &mut self,
        input: impl Read + Send,
        output: impl Write + Send,
    ) -> Result<u64, Error> {
        let walker = Walker::new(&self.options);
        let stream = Stream::new(Input::new(input), walker, EVERYTHING, 0, &self.options);
        stream.run(&mut self.pool, output)
    }

    /// Writes the bytes of the content that lie in `range`, and gives their number.
    ///
    /// It decodes and verifies only the frames that hold them, and those that these need. It finds
    /// them by the index or by seeking from header to header, and reads where seeking fails, as on
    /// a pipe. A range that runs past the end is cut short; one that starts past it is
    /// [`Error::RangePastEnd`].
    pub fn decompress_range(
        &mut self,
        input: impl Read + Seek + Send,
        mut range: Range<u64>,
        mut output: impl Write + Send,
    ) -> Result<u64, Error> {
        let options = &self.options;
        let mut input = Input::seekable(input);
        let mut walker = Walker::new(options);
        let mut output_len = 0;
        if range.start > 0
            && let Some(len) = input.measure().map_err(Error::Read)?
        {
            // The seeker gives frames until the threads can take over.
            let mut seeker = Seeker::new(input, len, options);
            seeker.check_start(range.start)?;
            walker = loop {
                let left = range.end.saturating_sub(range.start);
                let content = if left == 0 {
                    &[]
                } else {
                    seeker.content_from(range.start)?
                };
                let wanted = &content[..left.min(content.len() as u64) as usize];
                if wanted.is_empty() {
                    output.flush().map_err(Error::Write)?;
                    return Ok(output_len);
                }
                range.start += wanted.len() as u64;
                output_len += wanted.len() as u64;
                options.check_output(output_len)?;
                output.write_all(wanted).map_err(Error::Write)?;
                if let Some(walker) = seeker.independent_walker().filter(|_| !range.is_empty()) {
                    break walker;
                }
            };
            input = seeker.input;
            input.seek_to(walker.input_len()).map_err(Error::Read)?;
        }
        Stream::new(input, walker, range, output_len, options).run(&mut self.pool, output)
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut tuple = formatter.debug_tuple("Decompressor");
        tuple.field(&self.options).finish()
    }
}
