//! Adapters that implement [`Write`].

use std::fmt;
use std::io::{self, Write};

use super::latch::Latch;
use crate::archive::reading::frame::FrameDecoder;
use crate::archive::reading::walker::{Reader, Step};
use crate::archive::writing::chunk::{Piece, PieceEncoder, Written};
use crate::archive::{Buffer, Error, Options};

/// The most that a decoder takes in one write, so that it never holds much more than a frame.
const MAX_WRITE: usize = 128 << 10;

/// Takes content, and writes its archive to a stream.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is merely dropped leaves an archive that reads as
/// truncated, so a writer that failed halfway cannot pass for one that succeeded. Where other code owns the writer and
/// only drops it, use [`auto_finish`](Self::auto_finish).
///
/// [`flush`](Write::flush) ends the frame, so that a reader can have all that was written. Without it, the bytes are
/// those of [`compress_with`](crate::compress_with), however the writes are cut. After any error, every later call
/// fails.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = anscomp::write::Encoder::new(Vec::new());
/// writeln!(encoder, "{} states", 2048)?;
/// let archive = encoder.finish()?;
/// assert_eq!(anscomp::decompress(&archive)?, b"2048 states\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W> {
    inner: W,
    encoder: PieceEncoder,
    /// Always shorter than `piece_len` between calls.
    piece: Vec<u8>,
    piece_len: usize,
    written: Written,
    coded: Vec<u8>,
    latch: Latch,
}

impl<W: Write> Encoder<W> {
    /// An encoder at the default level. `inner` needs no buffer.
    pub fn new(inner: W) -> Self {
        Self::with_options(inner, &Options::new()).expect("the default options are in bounds")
    }

    /// Fails if an option is out of bounds.
    pub fn with_options(inner: W, options: &Options) -> Result<Self, Error> {
        Ok(Self {
            inner,
            piece_len: options.checked_piece_len()?,
            encoder: PieceEncoder::new(options),
            piece: Vec::new(),
            written: Written::default(),
            coded: Vec::new(),
            latch: Latch::default(),
        })
    }

    /// The stream that it writes.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The stream that it writes. Taking what has been written out of it is safe; adding to it spoils the archive.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Makes it finish when it is dropped, unless by a panic. An error at that point goes unseen.
    pub fn auto_finish(self) -> AutoFinishEncoder<W> {
        AutoFinishEncoder(Some(self))
    }

    /// Ends the archive, flushes the stream and gives it back.
    pub fn finish(mut self) -> io::Result<W> {
        self.latch.enter()?;
        self.emit(None, true)?;
        self.inner.flush()?;
        Ok(self.inner)
    }

    /// Codes and writes a piece: `bytes`, or else the buffered one.
    fn emit(&mut self, bytes: Option<&[u8]>, last: bool) -> io::Result<()> {
        let piece = Piece {
            bytes: bytes.unwrap_or(&self.piece),
            offset: self.written.content.len,
            last,
        };
        self.coded.clear();
        self.written
            .append(self.encoder.encode(piece, &mut self.coded)?);
        if last {
            self.written.finish(&mut self.coded);
        }
        self.piece.clear();
        self.inner.write_all(&self.coded)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.latch.enter()?;
        let bytes = &bytes[..bytes.len().min(self.piece_len - self.piece.len())];
        if bytes.len() == self.piece_len {
            self.emit(Some(bytes), false)?;
        } else {
            self.piece.extend_from_slice(bytes);
            if self.piece.len() == self.piece_len {
                self.emit(None, false)?;
            }
        }
        self.latch.leave();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.latch.enter()?;
        if !self.piece.is_empty() {
            self.emit(None, false)?;
        }
        self.latch.leave();
        self.inner.flush()
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").finish_non_exhaustive()
    }
}

/// An [`Encoder`] that finishes its archive when it is dropped.
///
/// ```
/// use std::io::Write;
///
/// let mut archive = Vec::new();
/// let mut log: Box<dyn Write> = Box::new(anscomp::write::Encoder::new(&mut archive).auto_finish());
/// writeln!(log, "done")?;
/// drop(log);
/// assert_eq!(anscomp::decompress(&archive)?, b"done\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct AutoFinishEncoder<W: Write>(Option<Encoder<W>>);

impl<W: Write> AutoFinishEncoder<W> {
    fn encoder(&mut self) -> &mut Encoder<W> {
        self.0.as_mut().expect("only dropping takes the encoder")
    }
}

impl<W: Write> Write for AutoFinishEncoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.encoder().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encoder().flush()
    }
}

impl<W: Write> Drop for AutoFinishEncoder<W> {
    fn drop(&mut self) {
        if let Some(encoder) = self.0.take().filter(|_| !std::thread::panicking()) {
            // There is nobody to tell, and the archive will read as truncated.
            let _ = encoder.finish();
        }
    }
}

/// Takes archives, and writes their content to a stream.
///
/// Each frame is written as soon as it is whole and its checksum has matched. Call [`finish`](Self::finish) at the end,
/// since only that can tell a whole archive from a cut one. Faults in the archive are [`io::Error`]s that wrap an
/// [`Error`]. After any error, every later call fails.
///
/// ```
/// use std::io::Write;
///
/// let mut decoder = anscomp::write::Decoder::new(Vec::new());
/// for packet in anscomp::compress(b"as it arrives").chunks(4) {
///     decoder.write_all(packet)?;
/// }
/// assert_eq!(decoder.finish()?, b"as it arrives");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<W> {
    inner: W,
    /// The place in the archive where `pending` begins.
    place: Reader<()>,
    /// The start of a header or frame whose end has not come yet.
    pending: Vec<u8>,
    decoder: FrameDecoder,
    options: Options,
    content: Buffer,
    latch: Latch,
}

impl<W: Write> Decoder<W> {
    /// A decoder with no limit on its output. `inner` needs no buffer.
    pub fn new(inner: W) -> Self {
        Self::with_options(inner, &Options::new())
    }

    /// A decoder that heeds [`Options::max_output`].
    pub fn with_options(inner: W, options: &Options) -> Self {
        Self {
            inner,
            place: Reader::new(()),
            pending: Vec::new(),
            decoder: FrameDecoder::new(options),
            options: options.clone(),
            content: Buffer::default(),
            latch: Latch::default(),
        }
    }

    /// The stream that it writes.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The stream that it writes.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Checks that the input ended with a whole archive, flushes the stream and gives it back.
    pub fn finish(mut self) -> io::Result<W> {
        self.latch.enter()?;
        let pending = std::mem::take(&mut self.pending);
        self.decode(&pending)?;
        self.inner.flush()?;
        Ok(self.inner)
    }

    /// Decodes `bytes` as the rest of the input, and moves `place` past each header or frame that is whole.
    fn decode(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let mut reader = self.place.continued_in(bytes);
        loop {
            match reader.step()? {
                Step::Frame(frame) => {
                    self.options.check_output(reader.content_len())?;
                    let (payload, content) = (
                        reader.borrow_payload(&frame)?,
                        self.content.reset(frame.header.len),
                    );
                    self.decoder
                        .decode(&frame.header, payload, content)
                        .map_err(|fault| frame.blame(fault))?;
                    self.inner.write_all(content).map_err(Error::Write)?;
                }
                Step::Marker => {}
                Step::End => return Ok(()),
            }
            self.place = reader.continued_in(());
        }
    }
}

impl<W: Write> Write for Decoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.latch.enter()?;
        let bytes = &bytes[..bytes.len().min(MAX_WRITE)];
        let (mut pending, start) = (std::mem::take(&mut self.pending), self.place.input_len());
        pending.extend_from_slice(bytes);
        match self.decode(&pending) {
            // The rest is still to come.
            Ok(()) | Err(Error::Truncated { .. }) => {}
            Err(error) => return Err(error.into()),
        }
        pending.drain(..(self.place.input_len() - start) as usize);
        self.pending = pending;
        self.latch.leave();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.latch.enter()?;
        self.latch.leave();
        self.inner.flush()
    }
}

impl<W> fmt::Debug for Decoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Decoder")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
