//! Turns arguments and the environment into the library's options.

use std::env;

use anscomp::Options;
use anscomp::unstable::{self, Kernel};
use anyhow::{Context, Result};

use crate::cli::args::{Coding, Threads};
use crate::cli::os::memory;
use crate::cli::ui::console;

/// The fastest kernel that `ANSCOMP_CPU` allows.
pub fn kernel() -> Result<Kernel> {
    let Some(name) = variable("ANSCOMP_CPU") else {
        return Ok(Kernel::best());
    };
    Kernel::at_most(&name).with_context(|| {
        format!(
            "ANSCOMP_CPU is {name}, not one of {}",
            Kernel::NAMES.join(", ")
        )
    })
}

/// The options that both directions share.
pub fn common(threads: &Threads) -> Result<Options> {
    let threads = match (threads.threads, variable("ANSCOMP_THREADS")) {
        (Some(threads), _) => threads,
        (None, Some(text)) => text
            .parse()
            .ok()
            .with_context(|| format!("ANSCOMP_THREADS is {text}, not a number"))?,
        (None, None) => 0,
    };
    let options = unstable::with_kernel(Options::new(), kernel()?).threads(threads);
    // Half is left for the page cache and for the rest of the pipeline. A count that was asked for is obeyed.
    Ok(if threads == 0 {
        options.memory_limit(memory::limit() / 2)
    } else {
        options
    })
}

/// The options of `c` and `bench`.
pub fn for_compression(coding: &Coding, threads: &Threads) -> Result<Options> {
    let mut options = common(threads)?.spread(coding.spread);
    if let Some(level) = coding.level.0 {
        options = options.level(level);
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
    Ok(options)
}

/// An environment variable, fit to print. An empty one counts as unset.
fn variable(name: &str) -> Option<String> {
    env::var_os(name)
        .filter(|value| !value.is_empty())
        .map(console::escape)
}
