//! Adapters that implement [`Write`].
//!
//! If the inner stream gives `WouldBlock` or `TimedOut`, that error comes back from a call that has
//! taken nothing, and a later call goes on where this one stopped. After any other error, every
//! later call fails.

use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read, Write};

use super::latch::Latch;
use crate::archive::is_transient;
use crate::archive::reading::{Source, Unpacker};
use crate::archive::writing::{Draft, End};
use crate::{Compressor, Error, Options};

/// Writes some of `bytes`, which are not empty, and gives how many.
fn write_some(inner: &mut impl Write, bytes: &[u8]) -> io::Result<usize> {
    loop {
        match inner.write(bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// The result of a write that has taken `count` bytes: a transient error is then for the next call.
fn having_taken(count: usize, result: io::Result<()>) -> io::Result<usize> {
    match result {
        Err(error) if count == 0 || !is_transient(&error) => Err(error),
        _ => Ok(count),
    }
}

/// Takes content, and writes its archive to a stream.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is merely dropped leaves an archive
/// that reads as truncated, so a writer that failed halfway cannot pass for one that succeeded.
/// Where other code owns the writer and only drops it, use [`auto_finish`](Self::auto_finish).
///
/// After [`flush`](Write::flush), a reader can decode all that was written. A flush costs about 16
/// bytes, and what follows can still match what came just before, so a log may be flushed after
/// every line. Without a flush, the bytes are those of [`compress_with`](crate::compress_with),
/// however the writes are cut.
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
    compressor: Compressor,
    /// `None` once the archive's end is in `coded`.
    draft: Option<Draft>,
    /// The content that has not been coded. It is shorter than `batch_len` between calls.
    pending: Vec<u8>,
    batch_len: usize,
    /// The archive's latest bytes, of which `inner` has taken `sent`.
    coded: Vec<u8>,
    sent: usize,
    latch: Latch,
}

impl<W: Write> Encoder<W> {
    /// An encoder at the default level. `inner` needs no buffer.
    pub fn new(inner: W) -> Self {
        Self::with_options(inner, &Options::new()).expect("the default options are in bounds")
    }

    /// Fails if an option is out of bounds.
    pub fn with_options(inner: W, options: &Options) -> Result<Self, Error> {
        let compressor = Compressor::new(options)?;
        Ok(Self {
            inner,
            batch_len: compressor.batch_len(),
            compressor,
            draft: Some(Draft::default()),
            pending: Vec::new(),
            coded: Vec::new(),
            sent: 0,
            latch: Latch::default(),
        })
    }

    /// The stream that it writes.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The stream that it writes. Taking what has been written out of it is safe; adding to it
    /// spoils the archive.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Makes it finish when it is dropped, unless by a panic. An error at that point goes unseen.
    pub fn auto_finish(self) -> AutoFinishEncoder<W> {
        AutoFinishEncoder { encoder: self }
    }

    /// Ends the archive, flushes the stream and gives it back.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.inner)
    }

    /// Ends the archive and flushes the stream. It can be called again after `WouldBlock` or
    /// `TimedOut`. Nothing can be written after it.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.send_all(End::Last)
    }

    /// Codes what is pending, writes all that is coded, and flushes the stream.
    fn send_all(&mut self, end: End) -> io::Result<()> {
        self.latch.enter()?;
        let result = self.code(None, end).and_then(|()| self.send());
        self.latch.leave(result)?;
        self.inner.flush()
    }

    /// Codes `bytes`, or else what is pending.
    fn code(&mut self, bytes: Option<&[u8]>, end: End) -> io::Result<()> {
        if let Some(draft) = &mut self.draft {
            let bytes = bytes.unwrap_or(&self.pending);
            self.compressor.code(draft, bytes, end, &mut self.coded)?;
            self.pending.clear();
        }
        if end == End::Last {
            self.draft = None;
        }
        Ok(())
    }

    fn send(&mut self) -> io::Result<()> {
        while self.sent < self.coded.len() {
            self.sent += write_some(&mut self.inner, &self.coded[self.sent..])?;
        }
        self.coded.clear();
        self.sent = 0;
        Ok(())
    }

    fn take(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send()?;
        let bytes = &bytes[..bytes.len().min(self.batch_len - self.pending.len())];
        if bytes.len() == self.batch_len {
            self.code(Some(bytes), End::More)?;
        } else {
            self.pending.extend_from_slice(bytes);
            if self.pending.len() == self.batch_len {
                self.code(None, End::More)?;
            }
        }
        having_taken(bytes.len(), self.send())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.draft.is_none() {
            return Err(io::Error::other("the archive has been finished"));
        }
        self.latch.enter()?;
        let result = self.take(bytes);
        self.latch.leave(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send_all(End::Flush)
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
pub struct AutoFinishEncoder<W: Write> {
    encoder: Encoder<W>,
}

impl<W: Write> Write for AutoFinishEncoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.encoder.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encoder.flush()
    }
}

impl<W: Write> Drop for AutoFinishEncoder<W> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            // There is nobody to tell, and the archive will read as truncated.
            let _ = self.encoder.try_finish();
        }
    }
}

/// Takes archives, and writes their content to a stream.
///
/// Each frame is written as soon as it is whole and its checksum has matched. Call
/// [`finish`](Self::finish) at the end, since only that can tell a whole archive from a cut one.
/// Faults in the archive are [`io::Error`]s that wrap an [`Error`].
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
    unpacker: Unpacker,
    latch: Latch,
}

impl<W: Write> Decoder<W> {
    /// A decoder with no limit on its output. `inner` needs no buffer.
    pub fn new(inner: W) -> Self {
        Self::with_options(inner, &Options::new())
    }

    /// A decoder with options, such as [`Options::max_output`].
    ///
    /// With [`Options::threads`], whole frames may wait for those that have begun to arrive, to be
    /// decoded with them. A flush does not let them wait.
    pub fn with_options(inner: W, options: &Options) -> Self {
        Self {
            inner,
            unpacker: Unpacker::new(options),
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
        self.try_finish()?;
        Ok(self.inner)
    }

    /// Checks that the input ended with a whole archive, and flushes the stream. It can be called
    /// again after `WouldBlock` or `TimedOut`.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.latch.enter()?;
        let result = self.take_end();
        self.latch.leave(result)?;
        self.inner.flush()
    }

    fn take_end(&mut self) -> io::Result<()> {
        self.send()?;
        while !self.unpacker.has_ended() {
            self.unpacker.advance(&mut &[][..])?;
            self.send()?;
        }
        Ok(())
    }

    fn take(&mut self, arrived: &mut Arrived) -> io::Result<()> {
        self.send()?;
        while arrived.has_more() {
            if self.unpacker.has_ended() {
                return Err(io::Error::other("the input has been finished"));
            }
            match self.unpacker.advance(arrived) {
                // The rest is still to come.
                Err(error) if error.is_transient() => {}
                result => result?,
            }
            self.send()?;
        }
        Ok(())
    }

    /// Writes the content that has been decoded, and then gives the fault that follows it, if any.
    fn send(&mut self) -> io::Result<()> {
        while !self.unpacker.content().is_empty() {
            let count = write_some(&mut self.inner, self.unpacker.content())?;
            self.unpacker.consume(count);
        }
        Ok(self.unpacker.check()?)
    }
}

impl<W: Write> Write for Decoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.latch.enter()?;
        let mut arrived = Arrived { rest: bytes };
        let result = self.take(&mut arrived);
        self.latch
            .leave(having_taken(bytes.len() - arrived.rest.len(), result))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.latch.enter()?;
        let result = self.send().and_then(|()| {
            self.unpacker.decode_batch();
            self.send()
        });
        self.latch.leave(result)?;
        self.inner.flush()
    }
}

impl<W> fmt::Debug for Decoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Decoder")
            .field("options", self.unpacker.options())
            .finish_non_exhaustive()
    }
}

/// The bytes of one write, as a stream that would block at their end.
struct Arrived<'a> {
    rest: &'a [u8],
}

impl BufRead for Arrived<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.rest.is_empty() {
            return Err(ErrorKind::WouldBlock.into());
        }
        Ok(self.rest)
    }

    fn consume(&mut self, amount: usize) {
        self.rest.consume(amount);
    }
}

impl Read for Arrived<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.rest.read(out)
    }
}

impl Source for Arrived<'_> {
    fn has_more(&self) -> bool {
        !self.rest.is_empty()
    }
}
