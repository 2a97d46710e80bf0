//! The caller's choices, for both directions.

use std::num::NonZero;
use std::thread;

use super::Error;
use crate::entropy::header::Header;
use crate::entropy::tans::Spread;
use crate::kernel::Kernel;
use crate::model::{MAX_FRAME_LEN, Model};
use crate::plan::{LEVELS, Settings};

/// More threads than this could not be fed by one reader.
const MAX_THREADS: usize = 256;

/// How to compress or decompress. Each direction ignores the options of the other.
///
/// A value out of bounds gives [`Error::InvalidOption`] when the options are used to compress.
///
/// ```
/// use anscomp::{Model, Options};
///
/// let options = Options::new().level(2).model(Model::Planes).frame_size(256 << 10);
/// let archive = anscomp::compress_with(&[0, 1, 0, 2, 0, 3], &options)?;
/// assert_eq!(anscomp::decompress(&archive)?, [0, 1, 0, 2, 0, 3]);
/// # Ok::<(), anscomp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) settings: Settings,
    pub(crate) kernel: Kernel,
    pub(crate) verifies: bool,
    pub(crate) allows_padding: bool,
    /// The encoder spoils the frame that has this byte of the content.
    pub(crate) fault_at: Option<u64>,
    max_output: u64,
    frame_size: Option<usize>,
    threads: usize,
    memory_limit: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Level 3, on the calling thread alone, with no limits.
    pub fn new() -> Self {
        Self {
            settings: Settings::default(),
            kernel: Kernel::best(),
            verifies: false,
            allows_padding: false,
            fault_at: None,
            max_output: u64::MAX,
            frame_size: None,
            threads: 1,
            memory_limit: u64::MAX,
        }
    }

    /// Sets the effort of compression, from 1 to 9.
    ///
    /// Level 1 is order-0 coding alone, 2 adds planes and contexts, and 3 to 9 add LZ with rising effort.
    pub fn level(mut self, level: u8) -> Self {
        self.settings.level = level;
        self
    }

    /// Also tries block sorting, at any level from 3 up. Text gets smaller, and slower to decode.
    pub fn extreme(mut self, extreme: bool) -> Self {
        self.settings.extreme = extreme;
        self
    }

    /// Decodes each frame and compares it with the input before it is written.
    ///
    /// A difference is [`Error::Verification`], and means a bug or a fault in the hardware.
    pub fn verify(mut self, verify: bool) -> Self {
        self.verifies = verify;
        self
    }

    /// Accepts zeros after the last archive, such as tar programs add to fill a block.
    pub fn allow_padding(mut self, allow: bool) -> Self {
        self.allows_padding = allow;
        self
    }

    /// Compresses with this model alone. The level still sets the effort.
    pub fn model(mut self, model: Model) -> Self {
        self.settings.model = Some(model);
        self
    }

    /// Writes every table's header in this encoding, where the format allows it.
    pub fn header(mut self, header: Header) -> Self {
        self.settings.header = Some(header);
        self
    }

    /// Compresses with this spread.
    pub fn spread(mut self, spread: Spread) -> Self {
        self.settings.spread = spread;
        self
    }

    /// Puts at most this many bytes in a frame, from 1 byte to 32 MiB. The default grows with the level.
    pub fn frame_size(mut self, bytes: usize) -> Self {
        self.frame_size = Some(bytes);
        self
    }

    /// Uses up to this many threads, or for 0 one for each core that the process may use.
    ///
    /// Threads never change the bytes. The adapters of [`read`](crate::read) and [`write`](mod@crate::write) use none.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Uses fewer threads where their buffers would take more than this many bytes. One thread always runs.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Fails with [`Error::OutputLimit`] rather than decompress to more than this many bytes.
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.max_output = bytes;
        self
    }

    /// The length of the pieces in which the encoder takes its input, once the encoder's options have been checked.
    pub(crate) fn checked_piece_len(&self) -> Result<usize, Error> {
        if !LEVELS.contains(&self.settings.level) {
            return Err(Error::InvalidOption {
                rule: "the level must be from 1 to 9",
            });
        }
        match self.frame_size {
            None => Ok(self.settings.default_chunk_len()),
            Some(len @ 1..=MAX_FRAME_LEN) => Ok(len),
            Some(_) => Err(Error::InvalidOption {
                rule: "the frame size must be from 1 byte to 32 MiB",
            }),
        }
    }

    /// Spoils a coded `frame` of `len` bytes from `offset`, if a test has asked for that.
    pub(crate) fn inject_fault(&self, offset: u64, len: usize, frame: &mut [u8]) {
        let content = offset..offset + len as u64;
        if cfg!(debug_assertions) && self.fault_at.is_some_and(|at| content.contains(&at)) {
            frame[frame.len() - 1] ^= 0xFF;
        }
    }

    /// The memory that one thread takes to compress chunks of this length, in bytes.
    pub(crate) fn encoder_memory(&self, chunk_len: usize) -> usize {
        let verifier = if self.verifies {
            crate::plan::decoder_memory(chunk_len) + chunk_len
        } else {
            0
        };
        self.settings.encoder_memory(chunk_len) + 2 * chunk_len + verifier
    }

    /// Fails if `len` bytes of output are too many.
    pub(crate) fn check_output(&self, len: u64) -> Result<(), Error> {
        if len <= self.max_output {
            Ok(())
        } else {
            Err(Error::OutputLimit {
                limit: self.max_output,
            })
        }
    }

    pub(crate) fn is_single_threaded(&self) -> bool {
        self.threads == 1
    }

    /// How many threads to use if each needs `bytes_each` of memory. It may ask the system, which small inputs avoid.
    pub(crate) fn thread_count(&self, bytes_each: usize) -> usize {
        let wanted = match self.threads {
            0 => thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads,
        };
        let affordable = (self.memory_limit / bytes_each as u64).clamp(1, MAX_THREADS as u64);
        wanted.min(affordable as usize)
    }
}
