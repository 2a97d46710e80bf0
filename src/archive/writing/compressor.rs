//! Writes whole archives, from a slice or a stream.

use std::fmt;
use std::io::{ErrorKind, Read, Write};

use super::chunk::{Chunk, ChunkEncoder, encoder_memory};
use super::written::Written;
use crate::archive::far::Past;
use crate::archive::frame::MAX_CHAIN_LEN;
use crate::archive::threads::{
    Feed, Listed, PARKED_PER_WORKER, Pool, Progress, Turns, WORTH_A_THREAD, Worker,
};
use crate::archive::{Buffer, Error, Options};

/// A flush of more than this gains too little from what came before to be chained.
const MAX_CHAINED_LEN: usize = MAX_CHAIN_LEN / 4;
/// A caller that gathers input should have this much for each thread, to repay starting them.
const BATCH_PER_WORKER: usize = 4 << 20;

/// More than the headers, the far frame's fields and the entry in the index for any one chunk.
const CHUNK_OVERHEAD: usize = 512;
/// No level's chunks are shorter than this.
const SHORTEST_CHUNK: usize = 256 << 10;

/// The most bytes that the archive of `len` bytes takes, with any options but a frame size.
///
/// It is for [`Compressor::compress_into`]. A bound past `usize::MAX` is given as that.
#[must_use]
pub const fn compress_bound(len: usize) -> usize {
    len.saturating_add((len / SHORTEST_CHUNK + 1) * CHUNK_OVERHEAD)
}

/// What follows the bytes that are given to [`Compressor::code`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// More content. The bytes are whole chunks.
    More,
    /// More content, but a reader must be able to decode all so far.
    Flush,
    /// Nothing.
    Last,
}

/// An archive that is being written.
#[derive(Default)]
pub struct Draft {
    written: Written,
    past: Turns<Past>,
    /// The chunks so far that are not chained.
    chunks: u64,
    /// The content of the chain that the last frame belongs to, or 0.
    chain_len: usize,
}

/// Compresses input after input, and keeps its working memory between them.
///
/// That makes it faster than [`compress_with`](crate::compress_with) for many small inputs. The
/// bytes are the same.
///
/// ```
/// let mut compressor = anscomp::Compressor::new(&anscomp::Options::new().level(1))?;
/// let mut joined = Vec::new();
/// for record in ["first, ", "second"] {
///     compressor.compress(record.as_bytes(), &mut joined);
/// }
/// assert_eq!(anscomp::decompress(&joined)?, b"first, second");
/// # Ok::<(), anscomp::Error>(())
/// ```
pub struct Compressor {
    options: Options,
    chunk_len: usize,
    pool: Pool<Encoding>,
    /// Frames on their way into a caller's slice.
    coded: Vec<u8>,
}

impl Compressor {
    /// Fails if an option is out of bounds.
    pub fn new(options: &Options) -> Result<Self, Error> {
        Ok(Self {
            options: options.clone(),
            chunk_len: options.checked_chunk_len()?,
            pool: Pool::default(),
            coded: Vec::new(),
        })
    }

    /// Appends the archive of `input` to `output`.
    ///
    /// # Panics
    ///
    /// If [`Options::verify`] finds a fault. All other ways to compress give that as an error.
    pub fn compress(&mut self, input: &[u8], output: &mut Vec<u8>) {
        let result = self.code(&mut Draft::default(), input, End::Last, output);
        result.expect("every frame decodes to its input");
    }

    /// Writes the archive of `input` to the start of `output`, and gives its length.
    ///
    /// A slice of [`compress_bound`](crate::compress_bound) bytes is long enough. One that is too
    /// short is [`Error::OutputTooShort`].
    ///
    /// ```
    /// let mut compressor = anscomp::Compressor::new(&anscomp::Options::new())?;
    /// let mut room = [0; anscomp::compress_bound(5)];
    /// let len = compressor.compress_into(b"hello", &mut room)?;
    /// assert_eq!(anscomp::decompress(&room[..len])?, b"hello");
    /// # Ok::<(), anscomp::Error>(())
    /// ```
    pub fn compress_into(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        let room_len = output.len();
        let mut room = output;
        let mut coded = std::mem::take(&mut self.coded);
        let mut put = |coded: &mut Vec<u8>| {
            let used = room.split_off_mut(..coded.len());
            let used = used.ok_or(Error::OutputTooShort { len: room_len })?;
            used.copy_from_slice(coded);
            coded.clear();
            Ok(())
        };
        let mut draft = Draft::default();
        self.code_chunks(&mut draft, input, End::Last, &mut coded, &mut put)?;
        draft.written.finish(&mut coded);
        put(&mut coded)?;
        self.coded = coded;
        Ok(room_len - room.len())
    }

    /// Writes the archive of all that `input` holds to `output`, flushes that, and gives the
    /// archive's length.
    ///
    /// Neither stream needs a buffer. Memory does not grow with the input.
    pub fn compress_stream(
        &mut self,
        input: impl Read + Send,
        mut output: impl Write + Send,
    ) -> Result<u64, Error> {
        let mut feed = Chunks {
            input,
            options: &self.options,
            chunk_len: self.chunk_len,
            count: 0,
            has_ended: false,
            workers: None,
        };
        let past = Turns::default();
        let code = |number: u64, worker: &mut Encoding, out: &mut Vec<u8>| {
            let chunk = Chunk {
                bytes: &worker.input,
                offset: number * self.chunk_len as u64,
                is_last: worker.input.len() < self.chunk_len,
            };
            out.clear();
            worker.encoder.encode(chunk, number, &past, out)
        };
        let mut written = Written::default();
        let mut archive_len = 0;
        self.pool.run(&self.options, &mut feed, code, |coded| {
            written.take_in(coded);
            archive_len += coded.len() as u64;
            output.write_all(coded).map_err(Error::Write)
        })?;
        let mut end = Vec::new();
        written.finish(&mut end);
        output.write_all(&end).map_err(Error::Write)?;
        output.flush().map_err(Error::Write)?;
        Ok(archive_len + end.len() as u64)
    }

    /// How much input to gather for each call of [`Self::code`]: a whole number of chunks.
    pub(crate) fn batch_len(&self) -> usize {
        match workers(&self.options, self.chunk_len) {
            1 => self.chunk_len,
            workers => workers * BATCH_PER_WORKER.next_multiple_of(self.chunk_len),
        }
    }

    /// Appends the next bytes of an archive for the next `bytes` of its content.
    pub(crate) fn code(
        &mut self,
        draft: &mut Draft,
        bytes: &[u8],
        end: End,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let (whole_chunks, rest) = bytes.split_at(bytes.len() - bytes.len() % self.chunk_len);
        let ends_chain = end == End::Last && whole_chunks.is_empty() && draft.chain_len > 0;
        let is_chained = (end == End::Flush || ends_chain)
            && (1..=MAX_CHAINED_LEN).contains(&rest.len())
            && self.options.reference.is_none();
        let unchained = if is_chained { whole_chunks } else { bytes };
        self.code_chunks(draft, unchained, end, out, |_| Ok(()))?;
        if is_chained {
            self.code_chained(draft, rest, out)?;
        }
        if end == End::Last {
            draft.written.finish(out);
        }
        Ok(())
    }

    /// Appends the frames of each chunk to `out`, and then lets `pass_on` take them out of it.
    fn code_chunks(
        &mut self,
        draft: &mut Draft,
        bytes: &[u8],
        end: End,
        out: &mut Vec<u8>,
        mut pass_on: impl FnMut(&mut Vec<u8>) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        if bytes.is_empty() {
            return Ok(());
        }
        let chunk_len = self.chunk_len;
        let offsets = (draft.written.content_len()..).step_by(chunk_len);
        let chunks = bytes
            .chunks(chunk_len)
            .zip(offsets)
            .map(|(bytes, offset)| Chunk {
                bytes,
                offset,
                is_last: end == End::Last && bytes.len() < chunk_len,
            });
        let jobs = chunks.zip(draft.chunks..);
        let count = bytes.len().div_ceil(chunk_len);
        draft.chunks += count as u64;
        draft.chain_len = 0;

        let is_worth_threads = count > 1 && bytes.len() as u64 >= WORTH_A_THREAD;
        if self.options.is_single_threaded() || !is_worth_threads {
            let encoder = &mut self.pool.first(&self.options).encoder;
            for (chunk, number) in jobs {
                let start = out.len();
                encoder.encode(chunk, number, &draft.past, out)?;
                draft.written.take_in(&out[start..]);
                pass_on(out)?;
            }
            return Ok(());
        }
        let mut feed = Listed {
            jobs,
            workers: workers(&self.options, chunk_len).min(count),
            room: parking_room(chunk_len),
        };
        let code = |(chunk, number), worker: &mut Encoding, coded: &mut Vec<u8>| {
            coded.clear();
            worker.encoder.encode(chunk, number, &draft.past, coded)
        };
        self.pool.run(&self.options, &mut feed, code, |coded| {
            draft.written.take_in(coded);
            out.extend_from_slice(coded);
            pass_on(out)
        })
    }

    fn code_chained(
        &mut self,
        draft: &mut Draft,
        bytes: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        if draft.chain_len + bytes.len() > MAX_CHAIN_LEN {
            draft.chain_len = 0;
        }
        let chunk = Chunk {
            bytes,
            offset: draft.written.content_len(),
            is_last: false,
        };
        // No other chunk comes within a chain, so the first worker stays the same one.
        let encoder = &mut self.pool.first(&self.options).encoder;
        let start = out.len();
        encoder.encode_chained(chunk, draft.chain_len == 0, out)?;
        draft.written.take_in(&out[start..]);
        draft.chain_len += bytes.len();
        Ok(())
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut tuple = formatter.debug_tuple("Compressor");
        tuple.field(&self.options).finish()
    }
}

/// The slow levels have long chunks, and the most to lose by waiting.
fn parking_room(chunk_len: usize) -> usize {
    PARKED_PER_WORKER.max(chunk_len)
}

fn workers(options: &Options, chunk_len: usize) -> usize {
    if options.is_single_threaded() {
        return 1;
    }
    let bytes_each = encoder_memory(options, chunk_len) + parking_room(chunk_len);
    let affordable = options.affordable_threads(bytes_each, options.shared_encoder_memory());
    options.max_threads().min(affordable)
}

struct Encoding {
    encoder: ChunkEncoder,
    /// The chunk, if it comes from a stream.
    input: Buffer,
}

impl Worker for Encoding {
    type Output = Vec<u8>;

    fn new(options: &Options) -> Self {
        Self {
            encoder: ChunkEncoder::new(options),
            input: Buffer::default(),
        }
    }

    fn weight(coded: &Vec<u8>) -> usize {
        coded.capacity()
    }
}

/// Cuts a stream into chunks.
struct Chunks<'a, R> {
    input: R,
    options: &'a Options,
    chunk_len: usize,
    count: u64,
    has_ended: bool,
    workers: Option<usize>,
}

impl<R: Read + Send> Feed<Encoding> for Chunks<'_, R> {
    /// The chunk's number.
    type Job = u64;

    fn next_job(
        &mut self,
        worker: &mut Encoding,
        run: &dyn Progress,
    ) -> Result<Option<u64>, Error> {
        worker.input.clear();
        while !self.has_ended
            && let Err(error) = worker.input.fill_up(&mut self.input, self.chunk_len)
        {
            if error.kind() != ErrorKind::Interrupted || run.has_stopped() {
                return Err(Error::Read(error));
            }
        }
        if worker.input.is_empty() {
            return Ok(None);
        }
        let number = self.count;
        self.count += 1;
        self.has_ended = worker.input.len() < self.chunk_len;
        let is_worth_threads = self.count * self.chunk_len as u64 >= WORTH_A_THREAD;
        if self.workers.is_none() && !self.has_ended && is_worth_threads {
            self.workers = Some(workers(self.options, self.chunk_len));
        }
        Ok(Some(number))
    }

    fn workers(&self) -> usize {
        self.workers.unwrap_or(1)
    }

    fn room(&self) -> usize {
        parking_room(self.chunk_len)
    }
}
