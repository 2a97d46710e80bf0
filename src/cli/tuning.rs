//! Turns arguments and the environment into the library's options.

use std::env;
use std::num::NonZero;
use std::thread;

use anscomp::Options;
use anscomp::unstable::{self, Kernel};
use anyhow::{Context, Result};

use crate::cli::args::{Coding, Common, Decoding};
use crate::cli::io::reference::ReferenceFile;
use crate::cli::os::{self, Status};
use crate::cli::ui::console;

/// The thread count that stands for one thread a core.
const EVERY_CORE: usize = 0;
/// About what code, stacks and small buffers take.
const PROCESS_MEMORY: u64 = 24 << 20;

/// The library's options, and the limits in them that many files have to share.
pub struct Tuning {
    pub options: Options,
    /// The bytes that the buffers of all threads may take.
    pub memory: u64,
    pub reference: Option<ReferenceFile>,
    /// The bytes that the reference takes besides.
    pub reference_len: u64,
    threads: usize,
}

impl Tuning {
    /// For `c` and `bench`. With `removes_input`, the archive will be the only copy.
    pub fn for_compression(coding: &Coding, common: &Common, removes_input: bool) -> Result<Self> {
        let tuning = Self::common(common)?;
        let mut options = tuning
            .options
            .spread(coding.spread)
            .extreme(coding.extreme)
            .verify(coding.verify || (removes_input && !coding.no_verify));
        if let Some(level) = coding.level.number {
            options = options.level(level);
        }
        if let Some(window) = coding.long {
            options = options.long(window.unwrap_or(Options::DEFAULT_WINDOW));
        }
        if let Some(model) = coding.model {
            options = options.model(model);
        }
        if let Some(header) = coding.header {
            options = options.header(header);
        }
        if let Some(size) = coding.frame_size {
            options = options.frame_size(size.try_into().unwrap_or(usize::MAX));
        }
        // Release builds have no way to ask for a fault.
        #[cfg(debug_assertions)]
        if let Some(offset) = variable("ANSCOMP_TEST_FAULT") {
            options = unstable::with_fault(options, offset.parse()?);
        }
        Ok(Self { options, ..tuning })
    }

    /// For `d` and `t`.
    pub fn for_decompression(decoding: &Decoding, common: &Common) -> Result<Self> {
        let tuning = Self::common(common)?;
        let options = tuning
            .options
            .allow_padding(decoding.allow_padding)
            .max_output(decoding.max_output.unwrap_or(u64::MAX));
        Ok(Self { options, ..tuning })
    }

    fn common(common: &Common) -> Result<Self> {
        let threads = match (common.threads, variable("ANSCOMP_THREADS")) {
            (Some(threads), _) => threads,
            (None, Some(text)) => text
                .parse()
                .ok()
                .with_context(|| format!("ANSCOMP_THREADS is {text}, not a number"))?,
            (None, None) => EVERY_CORE,
        };
        let all_memory = os::memory_limit().unwrap_or(u64::MAX);
        let ceiling = all_memory.saturating_sub(PROCESS_MEMORY);
        let mut memory = memory_for(threads, all_memory);
        let options = unstable::with_kernel(Options::new(), kernel()?)
            .threads(threads)
            .memory_limit(memory);
        let mut options = unstable::with_memory_ceiling(options, ceiling);
        let mut reference = None;
        let mut reference_len = 0;
        if let Some(path) = &common.reference {
            let (file, bytes) = ReferenceFile::read(path, ceiling)?;
            reference_len = bytes.len() as u64;
            memory = memory.saturating_sub(reference_len);
            options = options.reference(bytes);
            reference = Some(file);
        }
        Ok(Self {
            options,
            memory,
            reference,
            reference_len,
            threads,
        })
    }

    /// Whether `status` is that of the reference.
    pub fn is_reference(&self, status: &Status) -> bool {
        self.reference.as_ref().is_some_and(|file| file.is(status))
    }

    /// Fails if there is a reference, and it has changed.
    pub fn check_reference(&self) -> Result<()> {
        let reference = self.reference.as_ref();
        reference.map_or(Ok(()), ReferenceFile::check_unchanged)
    }

    /// The number of threads that the user wants. It may ask the system.
    pub fn thread_count(&self) -> usize {
        match self.threads {
            EVERY_CORE => thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads,
        }
    }
}

/// How much of `all` the memory this many threads may take.
fn memory_for(threads: usize, all: u64) -> u64 {
    if threads == EVERY_CORE {
        // Half is left for the page cache, and for the other programs of a pipeline.
        return all / 2;
    }
    // A count that was asked for is lowered only to keep the process alive. A hard limit also
    // counts code, stacks and memory that has been freed but not returned.
    os::hard_memory_limit().map_or(all, |hard| all.min(hard / 2))
}

/// The fastest kernel that `ANSCOMP_CPU` allows.
pub fn kernel() -> Result<Kernel> {
    let Some(name) = variable("ANSCOMP_CPU") else {
        return Ok(Kernel::best());
    };
    Kernel::at_most(&name).with_context(|| {
        let names = Kernel::NAMES.join(", ");
        format!("ANSCOMP_CPU is {name}, not one of {names}")
    })
}

/// An environment variable, fit to print. An empty one counts as unset.
fn variable(name: &str) -> Option<String> {
    env::var_os(name)
        .filter(|value| !value.is_empty())
        .map(console::escape)
}
