//! Writes whole archives, from a slice or a stream.

use std::io::{Read, Write};

use super::encode::{Piece, PieceEncoder, Written};
use super::pipeline::{Coder, Feed, PARKED_PER_WORKER, Pool, WORTH_A_THREAD};
use super::{Buffer, Error, Options};
use crate::model;

/// Compresses input after input, and keeps its working memory between them.
///
/// That makes it faster than [`compress_with`](crate::compress_with) for many small inputs. The bytes are the same.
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
    coder: Encoding,
    piece_len: usize,
    pool: Pool<Encoding>,
}

impl Compressor {
    /// Fails if an option is out of bounds.
    pub fn new(options: &Options) -> Result<Self, Error> {
        Ok(Self { piece_len: options.checked_piece_len()?, coder: Encoding(options.clone()), pool: Pool::default() })
    }

    /// Appends the archive of `input` to `output`.
    pub fn compress(&mut self, input: &[u8], output: &mut Vec<u8>) {
        if !self.coder.0.is_single_threaded() && input.len() > self.piece_len {
            self.compress_stream(input, output).expect("memory can always be read and written");
            return;
        }
        let (encoder, _) = self.pool.first(&self.coder);
        let (mut written, mut rest) = (Written::default(), Some(input));
        while let Some(bytes) = rest {
            rest = bytes.get(self.piece_len..);
            let bytes = bytes.get(..self.piece_len).unwrap_or(bytes);
            written.append(encoder.encode(Piece { bytes, offset: written.content.len, last: rest.is_none() }, output));
        }
        written.finish(output);
    }

    /// Writes the archive of all that `input` holds to `output`, flushes that, and gives the archive's length.
    ///
    /// Neither stream needs a buffer. Memory does not grow with the input.
    pub fn compress_stream(&mut self, input: impl Read + Send, mut output: impl Write + Send) -> Result<u64, Error> {
        let (options, piece_len) = (&self.coder.0, self.piece_len);
        let mut feed = Pieces { input, options, piece_len, offset: 0, ended: false, workers: None };
        let (mut written, mut archive_len) = (Written::default(), 0);
        self.pool.run(&self.coder, &mut feed, |(piece, bytes)| {
            written.append(*piece);
            archive_len += bytes.len() as u64;
            output.write_all(bytes).map_err(Error::Write)
        })?;
        let mut end = Vec::new();
        written.finish(&mut end);
        output.write_all(&end).and_then(|()| output.flush()).map_err(Error::Write)?;
        Ok(archive_len + end.len() as u64)
    }
}

impl std::fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Compressor").field(&self.coder.0).finish()
    }
}

struct Encoding(Options);

/// The place of the piece in a worker's buffer.
struct Place {
    offset: u64,
    last: bool,
}

impl Coder for Encoding {
    type Scratch = (PieceEncoder, Buffer);
    type Job = Place;
    type Output = (Written, Vec<u8>);

    fn scratch(&self) -> Self::Scratch {
        (PieceEncoder::new(&self.0), Buffer::default())
    }

    fn code(&self, place: Place, scratch: &mut Self::Scratch, output: &mut Self::Output) -> Result<(), Error> {
        let ((encoder, bytes), (written, out)) = (scratch, output);
        out.clear();
        *written = encoder.encode(Piece { bytes, offset: place.offset, last: place.last }, out);
        Ok(())
    }

    fn weight((_, bytes): &Self::Output) -> usize {
        bytes.capacity()
    }
}

/// Cuts a stream into pieces.
struct Pieces<'a, R> {
    input: R,
    options: &'a Options,
    piece_len: usize,
    offset: u64,
    ended: bool,
    workers: Option<usize>,
}

impl<R: Read + Send> Feed<Encoding> for Pieces<'_, R> {
    fn next_job(&mut self, (_, bytes): &mut (PieceEncoder, Buffer)) -> Result<Option<Place>, Error> {
        if self.ended {
            return Ok(None);
        }
        bytes.fill(&mut self.input, self.piece_len).map_err(Error::Read)?;
        let place = Place { offset: self.offset, last: bytes.len() < self.piece_len };
        self.offset += bytes.len() as u64;
        self.ended = place.last;
        if self.workers.is_none() && !self.ended && self.offset >= WORTH_A_THREAD {
            let codec = model::encoder_memory(&self.options.settings, self.piece_len);
            self.workers = Some(self.options.thread_count(codec + 2 * self.piece_len + PARKED_PER_WORKER));
        }
        Ok(Some(place))
    }

    fn workers(&self) -> usize {
        self.workers.unwrap_or(1)
    }
}
