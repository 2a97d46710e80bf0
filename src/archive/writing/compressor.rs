//! Writes whole archives, from a slice or a stream.

use std::io::{Read, Write};

use crate::archive::threads::pipeline::{Coder, Feed, PARKED_PER_WORKER, Pool, WORTH_A_THREAD};
use crate::archive::writing::chunk::{Piece, PieceEncoder, Written};
use crate::archive::{Buffer, Error, Options};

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
    pool: Pool<Encoding>,
}

impl Compressor {
    /// Fails if an option is out of bounds.
    pub fn new(options: &Options) -> Result<Self, Error> {
        let coder = Encoding {
            piece_len: options.checked_piece_len()?,
            options: options.clone(),
        };
        Ok(Self {
            coder,
            pool: Pool::default(),
        })
    }

    /// Appends the archive of `input` to `output`.
    ///
    /// # Panics
    ///
    /// If [`Options::verify`] finds a fault. The other ways to compress give an error.
    pub fn compress(&mut self, input: &[u8], output: &mut Vec<u8>) {
        self.append(input, output).expect("the encoder is sound");
    }

    pub(crate) fn append(&mut self, input: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
        let piece_len = self.coder.piece_len;
        if !self.coder.options.is_single_threaded() && input.len() > piece_len {
            return self.compress_stream(input, output).map(drop);
        }
        let (encoder, _) = self.pool.first(&self.coder);
        let (mut written, mut rest) = (Written::default(), Some(input));
        while let Some(bytes) = rest {
            rest = bytes.get(piece_len..);
            let bytes = bytes.get(..piece_len).unwrap_or(bytes);
            written.append(encoder.encode(
                Piece {
                    bytes,
                    offset: written.content.len,
                    last: rest.is_none(),
                },
                output,
            )?);
        }
        written.finish(output);
        Ok(())
    }

    /// Writes the archive of all that `input` holds to `output`, flushes that, and gives the archive's length.
    ///
    /// Neither stream needs a buffer. Memory does not grow with the input.
    pub fn compress_stream(
        &mut self,
        input: impl Read + Send,
        mut output: impl Write + Send,
    ) -> Result<u64, Error> {
        let mut feed = Pieces {
            input,
            coder: &self.coder,
            offset: 0,
            ended: false,
            workers: None,
        };
        let (mut written, mut archive_len) = (Written::default(), 0);
        self.pool.run(&self.coder, &mut feed, |(piece, bytes)| {
            written.append(*piece);
            archive_len += bytes.len() as u64;
            output.write_all(bytes).map_err(Error::Write)
        })?;
        let mut end = Vec::new();
        written.finish(&mut end);
        output
            .write_all(&end)
            .and_then(|()| output.flush())
            .map_err(Error::Write)?;
        Ok(archive_len + end.len() as u64)
    }
}

impl std::fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_tuple("Compressor")
            .field(&self.coder.options)
            .finish()
    }
}

struct Encoding {
    options: Options,
    piece_len: usize,
}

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
        (PieceEncoder::new(&self.options), Buffer::default())
    }

    fn code(
        &self,
        place: Place,
        scratch: &mut Self::Scratch,
        output: &mut Self::Output,
    ) -> Result<(), Error> {
        let ((encoder, bytes), (written, out)) = (scratch, output);
        out.clear();
        *written = encoder.encode(
            Piece {
                bytes,
                offset: place.offset,
                last: place.last,
            },
            out,
        )?;
        Ok(())
    }

    /// The slow levels have long pieces, and the most to lose by waiting.
    fn room(&self) -> usize {
        PARKED_PER_WORKER.max(self.piece_len)
    }

    fn weight((_, bytes): &Self::Output) -> usize {
        bytes.capacity()
    }
}

/// Cuts a stream into pieces.
struct Pieces<'a, R> {
    input: R,
    coder: &'a Encoding,
    offset: u64,
    ended: bool,
    workers: Option<usize>,
}

impl<R: Read + Send> Feed<Encoding> for Pieces<'_, R> {
    fn next_job(
        &mut self,
        (_, bytes): &mut (PieceEncoder, Buffer),
    ) -> Result<Option<Place>, Error> {
        if self.ended {
            return Ok(None);
        }
        let Encoding {
            ref options,
            piece_len,
        } = *self.coder;
        bytes
            .fill(&mut self.input, piece_len)
            .map_err(Error::Read)?;
        let place = Place {
            offset: self.offset,
            last: bytes.len() < piece_len,
        };
        self.offset += bytes.len() as u64;
        self.ended = place.last;
        if self.workers.is_none() && !self.ended && self.offset >= WORTH_A_THREAD {
            let codec = options.encoder_memory(piece_len);
            self.workers = Some(options.thread_count(codec + self.coder.room()));
        }
        Ok(Some(place))
    }

    fn workers(&self) -> usize {
        self.workers.unwrap_or(1)
    }
}
