//! Adapters that implement [`Read`].
//!
//! If the inner stream gives `WouldBlock` or `TimedOut`, that error comes back, and a later call
//! goes on where this one stopped. After any other error, every later call fails.

use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read};

use super::latch::Latch;
pub use super::seekable::SeekableDecoder;
use crate::archive::Buffer;
use crate::archive::reading::{Input, Unpacker};
use crate::archive::writing::{Draft, End};
use crate::{Compressor, Error, Options};

/// Reads archives from a stream, and gives their content.
///
/// It gives no byte before its frame's checksum has matched, and reports the end only after a whole
/// archive, so a caller that reads to the end has had everything verified. Faults in the archive
/// are [`io::Error`]s that wrap an [`Error`].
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
    input: Input<R>,
    unpacker: Unpacker,
    latch: Latch,
}

impl<R: BufRead> Decoder<R> {
    /// A decoder that ends with the first archive, and leaves what follows it unread in `inner`.
    ///
    /// ```
    /// use std::io::Read;
    ///
    /// let message = [anscomp::compress(b"body"), b"trailer".to_vec()].concat();
    /// let mut rest = &message[..];
    /// let mut body = String::new();
    /// anscomp::read::Decoder::single_archive(&mut rest).read_to_string(&mut body)?;
    /// assert_eq!((&body[..], rest), ("body", &b"trailer"[..]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn single_archive(inner: R) -> Self {
        Self::single_archive_with_options(inner, &Options::new())
    }

    /// The same with options. It reads nothing ahead, and so has no work for more than one thread.
    pub fn single_archive_with_options(inner: R, options: &Options) -> Self {
        Self {
            input: Input::exact(inner),
            unpacker: Unpacker::single_archive(options),
            latch: Latch::default(),
        }
    }
}

impl<R: Read> Decoder<R> {
    /// A decoder with no limit on its output. `inner` needs no buffer.
    pub fn new(inner: R) -> Self {
        Self::with_options(inner, &Options::new())
    }

    /// A decoder with options, such as [`Options::max_output`].
    ///
    /// With [`Options::threads`], it reads ahead to decode several frames at once, but only while
    /// the next frame has begun to arrive.
    pub fn with_options(inner: R, options: &Options) -> Self {
        Self {
            input: Input::new(inner).live(),
            unpacker: Unpacker::new(options),
            latch: Latch::default(),
        }
    }

    /// The stream that it reads.
    pub fn get_ref(&self) -> &R {
        &self.input.inner
    }

    /// The stream that it reads. Reading from it takes bytes from under the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.input.inner
    }

    /// Gives the stream back. What has been read ahead from it is lost.
    pub fn into_inner(self) -> R {
        self.input.inner
    }

    /// Decodes frames until one has content or the input ends.
    fn refill(&mut self) -> io::Result<()> {
        while self.unpacker.content().is_empty() && !self.unpacker.has_ended() {
            match self.unpacker.advance(&mut self.input) {
                Err(error) if !error.is_interruption() => return Err(error.into()),
                _ => {}
            }
        }
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.latch.enter()?;
        let result = self.refill();
        self.latch.leave(result)?;
        Ok(self.unpacker.content())
    }

    fn consume(&mut self, amount: usize) {
        self.unpacker.consume(amount);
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
            .field("options", self.unpacker.options())
            .finish_non_exhaustive()
    }
}

/// Reads content from a stream, and gives its archive.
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
    compressor: Compressor,
    /// `None` once the archive's end is in `coded`.
    draft: Option<Draft>,
    /// The content that has been read and not yet coded, and how much is coded at once.
    pending: Buffer,
    batch_len: usize,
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
        let compressor = Compressor::new(options)?;
        Ok(Self {
            inner,
            batch_len: compressor.batch_len(),
            compressor,
            draft: Some(Draft::default()),
            pending: Buffer::default(),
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

    /// Reads and codes a batch, if all that was coded has been taken and the input goes on.
    fn refill(&mut self) -> io::Result<()> {
        let is_used_up = self.taken == self.coded.len();
        let Some(draft) = self.draft.as_mut().filter(|_| is_used_up) else {
            return Ok(());
        };
        while let Err(error) = self.pending.fill_up(&mut self.inner, self.batch_len) {
            if error.kind() != ErrorKind::Interrupted {
                return Err(error);
            }
        }
        let end = if self.pending.len() < self.batch_len {
            End::Last
        } else {
            End::More
        };
        self.coded.clear();
        self.taken = 0;
        self.compressor
            .code(draft, &self.pending, end, &mut self.coded)?;
        self.pending.clear();
        if end == End::Last {
            self.draft = None;
        }
        Ok(())
    }
}

impl<R: Read> Read for Encoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.latch.enter()?;
        let result = self.refill();
        self.latch.leave(result)?;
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
