//! A buffered input, which may be able to pass over bytes without reading them.

use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};

use crate::archive::Buffer;

/// Enough for a few small frames. A hop over a long payload reads no more than this.
const LEAST_READ_AHEAD: usize = 4 << 10;
/// While frames stay small, each read is twice as long as the last, up to this.
const MOST_READ_AHEAD: usize = 128 << 10;

/// Where a walker takes its bytes from.
pub trait Source: BufRead {
    /// Whether it is sure to give a byte without waiting.
    fn has_more(&self) -> bool;

    /// Moves up to `len` bytes on without reading them, even past the end. Gives how many.
    fn jump(&mut self, _len: usize) -> usize {
        0
    }

    /// How far past the end a jump has gone.
    fn overshoot(&mut self) -> io::Result<u64> {
        Ok(0)
    }
}

impl Source for &[u8] {
    fn has_more(&self) -> bool {
        !self.is_empty()
    }
}

type SeekFn<R> = fn(&mut R, SeekFrom) -> io::Result<u64>;

pub struct Input<R> {
    pub inner: R,
    seek: Option<SeekFn<R>>,
    buffer: Buffer,
    taken: usize,
    /// The position of `inner`, counted from where it was at first.
    inner_at: u64,
    read_ahead: usize,
    most_read_ahead: usize,
    /// See [`Self::live`].
    is_live: bool,
}

impl<R: Read> Input<R> {
    pub fn new(inner: R) -> Self {
        Self {
            inner,
            seek: None,
            buffer: Buffer::default(),
            taken: 0,
            inner_at: 0,
            read_ahead: LEAST_READ_AHEAD,
            most_read_ahead: MOST_READ_AHEAD,
            is_live: false,
        }
    }

    /// An input that seeks, or reads where seeking fails.
    pub fn seekable(inner: R) -> Self
    where
        R: Seek,
    {
        Self {
            seek: Some(R::seek),
            ..Self::new(inner)
        }
    }

    /// An input that takes no byte from `inner` before it is asked for.
    pub fn exact(inner: R) -> Self {
        Self {
            most_read_ahead: 1,
            ..Self::new(inner)
        }
    }

    /// Prepares it for a caller that must not be stuck in a read while other work could go on.
    ///
    /// It then passes interruptions on, and finds out at the end of a payload whether more has
    /// come.
    pub fn live(mut self) -> Self {
        self.is_live = true;
        self
    }

    /// The length of the whole input, if it can seek to its end and back. It must be at its start.
    pub fn measure(&mut self) -> io::Result<Option<u64>> {
        let Some(seek) = self.seek else {
            return Ok(None);
        };
        let Ok(start) = seek(&mut self.inner, SeekFrom::Current(0)) else {
            return Ok(None);
        };
        let Ok(end) = seek(&mut self.inner, SeekFrom::End(0)) else {
            return Ok(None);
        };
        seek(&mut self.inner, SeekFrom::Start(start))?;
        Ok(Some(end.saturating_sub(start)))
    }

    pub fn seek_to(&mut self, at: u64) -> io::Result<()> {
        let buffer_at = self.inner_at - self.buffer.len() as u64;
        if (buffer_at..=self.inner_at).contains(&at) {
            self.taken = (at - buffer_at) as usize;
            return Ok(());
        }
        let seek = self.seek.ok_or(ErrorKind::NotSeekable)?;
        let distance = at.wrapping_sub(self.inner_at) as i64;
        seek(&mut self.inner, SeekFrom::Current(distance))?;
        self.inner_at = at;
        self.drop_buffer();
        Ok(())
    }

    fn drop_buffer(&mut self) {
        self.buffer.clear();
        self.taken = 0;
        self.read_ahead = LEAST_READ_AHEAD;
    }

    fn read_len(&self) -> usize {
        self.read_ahead.min(self.most_read_ahead)
    }

    fn read_inner(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.inner.read(out) {
                Err(error) if error.kind() == ErrorKind::Interrupted && !self.is_live => {}
                result => return result.inspect(|&count| self.inner_at += count as u64),
            }
        }
    }
}

impl<R: Read> BufRead for Input<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if !self.has_more() {
            let mut buffer = std::mem::take(&mut self.buffer);
            let result = self.read_inner(buffer.reset(self.read_len()));
            buffer.resize(*result.as_ref().unwrap_or(&0));
            self.buffer = buffer;
            self.taken = 0;
            if result? == self.read_ahead {
                self.read_ahead = MOST_READ_AHEAD.min(2 * self.read_ahead);
            }
        }
        Ok(&self.buffer[self.taken..])
    }

    fn consume(&mut self, amount: usize) {
        self.taken += amount;
    }
}

impl<R: Read> Read for Input<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.has_more() && out.len() > self.read_len() {
            self.drop_buffer();
            // The last byte comes through the buffer, with whatever follows it.
            let direct = out.len() - usize::from(self.is_live);
            return self.read_inner(&mut out[..direct]);
        }
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read> Source for Input<R> {
    fn has_more(&self) -> bool {
        self.taken < self.buffer.len()
    }

    fn jump(&mut self, len: usize) -> usize {
        let buffered = self.buffer.len() - self.taken;
        let at = self.inner_at - buffered as u64;
        let is_far = len > buffered + LEAST_READ_AHEAD;
        if is_far && self.seek_to(at + len as u64).is_ok() {
            len
        } else {
            0
        }
    }

    fn overshoot(&mut self) -> io::Result<u64> {
        let seek = self.seek.ok_or(ErrorKind::NotSeekable)?;
        let here = seek(&mut self.inner, SeekFrom::Current(0))?;
        let end = seek(&mut self.inner, SeekFrom::End(0))?;
        seek(&mut self.inner, SeekFrom::Start(here))?;
        Ok(here.saturating_sub(end))
    }
}
