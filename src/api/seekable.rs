//! The adapter that also seeks.

use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};

use crate::Options;
use crate::archive::reading::{Input, Seeker};

/// Reads the content of archives at any position.
///
/// It decodes only the frames that hold what is read, and those that these need, on the calling
/// thread. It keeps the last one, so many small reads cost little. An archive of many frames has an
/// index, by which a frame is found in a few reads. In others it hops from header to header, once.
///
/// It gives no byte before its frame's checksum has matched. Faults in the archive are
/// [`io::Error`]s that wrap an [`Error`](crate::Error). An error leaves the position as it was, and
/// other frames can still be read.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let archive = anscomp::compress(b"first words, last words");
/// let mut decoder = anscomp::read::SeekableDecoder::new(Cursor::new(archive))?;
/// let mut end = String::new();
/// decoder.seek(SeekFrom::End(-10))?;
/// decoder.read_to_string(&mut end)?;
/// assert_eq!(end, "last words");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekableDecoder<R> {
    seeker: Seeker<R>,
    position: u64,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// A decoder for the archives from the current position of `inner` to its end.
    ///
    /// It reads nothing yet, and fails only if `inner` cannot seek. `inner` needs no buffer.
    pub fn new(inner: R) -> io::Result<Self> {
        Self::with_options(inner, &Options::new())
    }

    /// A decoder that heeds [`Options::reference`], [`Options::allow_padding`] and
    /// [`Options::memory_limit`].
    pub fn with_options(inner: R, options: &Options) -> io::Result<Self> {
        let mut input = Input::seekable(inner);
        let len = input.measure()?.ok_or(ErrorKind::NotSeekable)?;
        Ok(Self {
            seeker: Seeker::new(input, len, options),
            position: 0,
        })
    }

    /// The length of the content.
    pub fn content_len(&mut self) -> io::Result<u64> {
        Ok(self.seeker.content_len()?)
    }

    /// Positions in the content at which decoding can start, rising from 0. Empty content has none.
    ///
    /// A frame begins at each, but not every frame is listed. Each archive's content is divided
    /// into strides, and the list has the first frame that begins in each stride, not counting those
    /// that continue a chain of flushed frames. A stride is 64 KiB, or a larger power of two if the
    /// archive's index would otherwise have more than 2^17 entries.
    /// [`list_frames`](crate::list_frames) gives every frame.
    ///
    /// Readers that divide an archive at these decode no frame twice, except for the frames that
    /// others copy from with [`Options::long`].
    pub fn frame_starts(&mut self) -> io::Result<Vec<u64>> {
        Ok(self.seeker.span_starts()?)
    }

    /// The stream that it reads.
    pub fn get_ref(&self) -> &R {
        &self.seeker.input.inner
    }

    /// Gives the stream back, at no particular position.
    pub fn into_inner(self) -> R {
        self.seeker.input.inner
    }
}

impl<R: Read + Seek> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.seeker.content_from(self.position)?)
    }

    fn consume(&mut self, amount: usize) {
        self.position = self.position.saturating_add(amount as u64);
    }
}

impl<R: Read + Seek> Read for SeekableDecoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

/// A seek decodes nothing. As in a file, a position past the end is allowed, and reads nothing.
impl<R: Read + Seek> Seek for SeekableDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.content_len()?.checked_add_signed(distance),
        };
        let out_of_range =
            || io::Error::new(ErrorKind::InvalidInput, "the position is out of range");
        self.position = position.ok_or_else(out_of_range)?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekableDecoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("SeekableDecoder")
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
