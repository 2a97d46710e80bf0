//! The caller's choices, for both directions.

use std::num::NonZero;
use std::thread;

use super::Error;
use super::far::{self, MAX_PRIMING_LEN, MAX_WINDOW, Reference, ReferenceId};
use crate::entropy::header::Header;
use crate::entropy::tans::Spread;
use crate::kernel::Kernel;
use crate::model::{MAX_FRAME_LEN, Model};
use crate::plan::{LEVELS, Settings};

/// More threads than this could not be fed by one reader.
const MAX_THREADS: usize = 256;
/// Far frames add a little to content that does not shrink, and must still fit a payload.
const MAX_LINKED_CHUNK_LEN: usize = MAX_FRAME_LEN - (4 << 10);
/// Besides a window, a thread that compresses needs about this many times a chunk's length.
const CHUNKS_BESIDE_WINDOW: u64 = 12;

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
    /// How far back repeats are found, or 0.
    pub(crate) window: u64,
    pub(crate) reference: Option<Reference>,
    pub(crate) verifies: bool,
    pub(crate) allows_padding: bool,
    /// The encoder spoils the frame that has this byte of the content.
    pub(crate) fault_at: Option<u64>,
    max_output: u64,
    frame_size: Option<usize>,
    threads: usize,
    /// What threads are counted by.
    memory_limit: u64,
    /// What a window and a reference must fit in. Only the command sets it apart from the limit.
    pub(crate) memory_ceiling: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The window that the command's `--long` gives to [`Self::long`]: 128 MiB.
    pub const DEFAULT_WINDOW: u64 = far::DEFAULT_WINDOW;

    /// Level 3, on the calling thread alone, with no limits.
    pub fn new() -> Self {
        Self {
            settings: Settings::default(),
            kernel: Kernel::best(),
            window: 0,
            reference: None,
            verifies: false,
            allows_padding: false,
            fault_at: None,
            max_output: u64::MAX,
            frame_size: None,
            threads: 1,
            memory_limit: u64::MAX,
            memory_ceiling: u64::MAX,
        }
    }

    /// Sets the effort of compression, from 1 to 9.
    ///
    /// Level 1 codes each byte by how common it is. Level 2 adds models for numbers and a quick
    /// search for repeats. From 3 up there are models for records and machine code too, and the
    /// search takes rising effort.
    pub fn level(mut self, level: u8) -> Self {
        self.settings.level = level;
        self
    }

    /// Also tries block sorting, at any level from 3 up. Text gets smaller, and slower to decode.
    pub fn extreme(mut self, extreme: bool) -> Self {
        self.settings.extreme = extreme;
        self
    }

    /// Also finds repeats in earlier frames, up to `window` bytes back: at most 4 GiB, or 0 for
    /// none.
    ///
    /// Compressing and decompressing then each take up to that much more memory. Decompressing
    /// needs no option.
    pub fn long(mut self, window: u64) -> Self {
        self.window = window;
        self
    }

    /// Codes against these bytes, which decompressing then needs too.
    ///
    /// A small reference is a dictionary for many small inputs. A large one gives a patch. An empty
    /// one is the same as none.
    ///
    /// ```
    /// let old = "the same old text, ".repeat(100);
    /// let new = old.clone() + "and a little more";
    /// let options = anscomp::Options::new().reference(old.as_bytes());
    /// let patch = anscomp::compress_with(new.as_bytes(), &options)?;
    /// assert_eq!(anscomp::decompress_with(&patch, &options)?, new.as_bytes());
    /// assert!(anscomp::decompress(&patch).is_err());
    /// # Ok::<(), anscomp::Error>(())
    /// ```
    pub fn reference(mut self, reference: impl Into<Reference>) -> Self {
        self.reference = Some(reference.into()).filter(|reference| reference.id().len > 0);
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

    /// Puts at most this many bytes in a frame, from 1 byte to 32 MiB. The default grows with the
    /// level.
    pub fn frame_size(mut self, bytes: usize) -> Self {
        self.frame_size = Some(bytes);
        self
    }

    /// Uses up to this many threads, or for 0 one for each core that the process may use.
    ///
    /// Threads never change the bytes, and none outlives the call that started it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Uses fewer threads where their buffers would take more than this many bytes. One thread
    /// always runs.
    ///
    /// A window of [`Self::long`] or a large reference that does not fit, with that thread's
    /// buffers, is [`Error::MemoryLimit`] in both directions.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self.memory_ceiling = bytes;
        self
    }

    /// Fails with [`Error::OutputLimit`] rather than decompress to more than this many bytes.
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.max_output = bytes;
        self
    }

    /// The length of the chunks in which the encoder takes its input, if its options are in bounds.
    pub(crate) fn checked_chunk_len(&self) -> Result<usize, Error> {
        let broken = |rule| Err(Error::InvalidOption { rule });
        if !LEVELS.contains(&self.settings.level) {
            return broken("the level must be from 1 to 9");
        }
        if self.window > MAX_WINDOW {
            return broken("the window must be at most 4 GiB");
        }
        let len = self.frame_size.unwrap_or(self.settings.default_chunk_len());
        if !(1..=MAX_FRAME_LEN).contains(&len) {
            return broken("the frame size must be from 1 byte to 32 MiB");
        }
        if self.window > 0 || self.reference_bytes().len() > MAX_PRIMING_LEN {
            self.check_memory(self.shared_encoder_memory() + CHUNKS_BESIDE_WINDOW * len as u64)?;
        }
        let is_linked = self.window > 0 || self.reference.is_some();
        Ok(if is_linked {
            len.min(MAX_LINKED_CHUNK_LEN)
        } else {
            len
        })
    }

    /// Fails if `len` bytes of output are too many.
    pub(crate) fn check_output(&self, len: u64) -> Result<(), Error> {
        let limit = self.max_output;
        if len > limit {
            return Err(Error::OutputLimit { limit });
        }
        Ok(())
    }

    /// The bytes that the window and the reference take when compressing.
    pub(crate) fn shared_encoder_memory(&self) -> u64 {
        far::encoder_memory(self.window, self.reference.as_ref())
    }

    /// Fails if far frames that take `needed` bytes of memory are too large.
    pub(crate) fn check_memory(&self, needed: u64) -> Result<(), Error> {
        let limit = self.memory_ceiling.min(usize::MAX as u64);
        if needed > limit {
            return Err(Error::MemoryLimit { needed, limit });
        }
        Ok(())
    }

    /// Fails unless the reference is the one that a frame names, if it names any.
    pub(crate) fn check_reference(&self, needed: Option<ReferenceId>) -> Result<(), Error> {
        match (needed, self.reference.as_ref().map(Reference::id)) {
            (Some(needed), None) => Err(Error::MissingReference { needed }),
            (Some(needed), Some(given)) if needed != given => {
                Err(Error::WrongReference { needed, given })
            }
            _ => Ok(()),
        }
    }

    /// The reference's bytes, or none.
    pub(crate) fn reference_bytes(&self) -> &[u8] {
        self.reference.as_ref().map_or(&[], Reference::bytes)
    }

    pub(crate) fn is_single_threaded(&self) -> bool {
        self.threads == 1
    }

    /// The most threads to use. It may ask the system, which small inputs should avoid.
    pub(crate) fn max_threads(&self) -> usize {
        match self.threads {
            0 => thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads,
        }
    }

    /// How many threads there is memory for, if each takes `bytes_each` and all share `shared`.
    pub(crate) fn affordable_threads(&self, bytes_each: usize, shared: u64) -> usize {
        let count = self.memory_limit.saturating_sub(shared) / bytes_each as u64;
        count.clamp(1, MAX_THREADS as u64) as usize
    }
}
