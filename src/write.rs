//! An adapter that implements [`Write`].

use std::fmt;
use std::io::{self, Write};

use crate::archive::encode::{Piece, PieceEncoder, Written};
use crate::archive::{Error, Options};
use crate::latch::Latch;

/// Takes content, and writes its archive to a stream.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is merely dropped leaves an archive that reads as
/// truncated, so a writer that failed halfway cannot pass for one that succeeded.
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

    /// Ends the archive, flushes the stream and gives it back.
    pub fn finish(mut self) -> io::Result<W> {
        self.latch.enter()?;
        self.emit(None, true)?;
        self.inner.flush()?;
        Ok(self.inner)
    }

    /// Codes and writes a piece: `bytes`, or else the buffered one.
    fn emit(&mut self, bytes: Option<&[u8]>, last: bool) -> io::Result<()> {
        let piece = Piece { bytes: bytes.unwrap_or(&self.piece), offset: self.written.content.len, last };
        self.coded.clear();
        self.written.append(self.encoder.encode(piece, &mut self.coded));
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
