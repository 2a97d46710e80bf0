//! Adapters that implement [`Read`].

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use super::latch::Latch;
use crate::archive::reading::frame::FrameDecoder;
use crate::archive::reading::input::Stream;
use crate::archive::reading::walker::Reader;
use crate::archive::writing::chunk::{Piece, PieceEncoder, Written};
use crate::archive::{Buffer, Error, Options};

/// Reads archives from a stream, and gives their content.
///
/// It gives no byte before its frame's checksum has matched, and reports the end only after a whole archive, so a
/// caller that reads to the end has had everything verified. Faults in the archive are [`io::Error`]s that wrap an
/// [`Error`]. After any error, every later read fails.
///
/// ```
/// use std::io::BufRead;
///
/// let archive = anscomp::compress(b"one\ntwo\n");
/// let lines: Vec<String> = anscomp::read::Decoder::new(&archive[..]).lines().collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    reader: Reader<BufReader<Stream<R>>>,
    decoder: FrameDecoder,
    options: Options,
    content: Buffer,
    taken: usize,
    latch: Latch,
}

impl<R: Read> Decoder<R> {
    /// A decoder with no limit on its output. `inner` needs no buffer.
    pub fn new(inner: R) -> Self {
        Self::with_options(inner, &Options::new())
    }

    /// A decoder that heeds [`Options::max_output`].
    pub fn with_options(inner: R, options: &Options) -> Self {
        Self {
            reader: Reader::buffered(Stream(inner)),
            decoder: FrameDecoder::new(options),
            options: options.clone(),
            content: Buffer::default(),
            taken: 0,
            latch: Latch::default(),
        }
    }

    /// The stream that it reads.
    pub fn get_ref(&self) -> &R {
        &self.reader.source().0
    }

    /// The stream that it reads. Reading from it takes bytes from under the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader.source_mut().0
    }

    /// Gives the stream back. What has been read ahead from it is lost.
    pub fn into_inner(self) -> R {
        self.reader.into_source().0
    }

    /// Decodes frames until one has content or the input ends.
    fn refill(&mut self) -> Result<(), Error> {
        while self.taken == self.content.len() {
            let Some(frame) = self.reader.next_frame()? else {
                break;
            };
            self.options.check_output(self.reader.content_len())?;
            self.reader
                .read_payload(&frame, &mut self.decoder.payload)?;
            self.decoder
                .decode_buffered(&frame.header, &mut self.content)
                .map_err(|fault| frame.blame(fault))?;
            self.taken = 0;
        }
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.latch.enter()?;
        self.refill()?;
        self.latch.leave();
        Ok(&self.content[self.taken..])
    }

    fn consume(&mut self, amount: usize) {
        self.taken = self.content.len().min(self.taken.saturating_add(amount));
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Decoder")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

/// Reads content from a stream, and gives its archive. After any error, every later read fails.
///
/// ```
/// use std::io::Read;
///
/// let mut archive = Vec::new();
/// anscomp::read::Encoder::new(&b"content"[..]).read_to_end(&mut archive)?;
/// assert_eq!(archive, anscomp::compress(b"content"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<R> {
    inner: R,
    encoder: PieceEncoder,
    piece: Buffer,
    piece_len: usize,
    /// `None` once the archive's end is in `coded`.
    written: Option<Written>,
    coded: Vec<u8>,
    taken: usize,
    latch: Latch,
}

impl<R: Read> Encoder<R> {
    /// An encoder at the default level. `inner` needs no buffer.
    pub fn new(inner: R) -> Self {
        Self::with_options(inner, &Options::new()).expect("the default options are in bounds")
    }

    /// Fails if an option is out of bounds.
    pub fn with_options(inner: R, options: &Options) -> Result<Self, Error> {
        Ok(Self {
            inner,
            piece_len: options.checked_piece_len()?,
            encoder: PieceEncoder::new(options),
            piece: Buffer::default(),
            written: Some(Written::default()),
            coded: Vec::new(),
            taken: 0,
            latch: Latch::default(),
        })
    }

    /// The stream that it reads.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The stream that it reads. Reading from it takes bytes from under the encoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// Gives the stream back. What has been read ahead from it is lost.
    pub fn into_inner(self) -> R {
        self.inner
    }

    fn refill(&mut self, mut written: Written) -> io::Result<()> {
        self.piece.fill(&mut self.inner, self.piece_len)?;
        let piece = Piece {
            bytes: &self.piece,
            offset: written.content.len,
            last: self.piece.len() < self.piece_len,
        };
        self.coded.clear();
        self.taken = 0;
        written.append(self.encoder.encode(piece, &mut self.coded)?);
        if piece.last {
            written.finish(&mut self.coded);
        }
        self.written = (!piece.last).then_some(written);
        Ok(())
    }
}

impl<R: Read> Read for Encoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.latch.enter()?;
        if let Some(written) = self.written.filter(|_| self.taken == self.coded.len()) {
            self.refill(written)?;
        }
        self.latch.leave();
        let count = (&self.coded[self.taken..]).read(out)?;
        self.taken += count;
        Ok(count)
    }
}

impl<R> fmt::Debug for Encoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").finish_non_exhaustive()
    }
}
