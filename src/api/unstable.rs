//! What the `anscomp` binary, the tests and the fuzz targets need. It may change or vanish in any
//! release.

use std::io::{Read, Seek, Write};

pub use crate::archive::frame::{ARCHIVE_HEADER, FrameHeader, Kind};
pub use crate::archive::reading::Frame;
use crate::archive::{far, reading, writing};
pub use crate::kernel::Kernel;
pub use crate::model::{Description, MAX_FRAME_LEN, MODELS};
pub use crate::plan::{DEFAULT_LEVEL, LEVELS};
pub use crate::{Damage, Totals};
use crate::{Error, Options};

/// As [`crate::list`], or with `each` as [`crate::list_frames`], in the terms of the format.
pub fn list(
    input: impl Read + Seek,
    each: Option<&mut dyn FnMut(Frame, Description)>,
) -> Result<Totals, Error> {
    match each {
        Some(each) => reading::list::describe(input, &Options::new(), each),
        None => crate::list(input, &Options::new()),
    }
}

/// As [`crate::recover`]. It gives the output's length and the damage.
pub fn recover(
    input: impl Read,
    output: impl Write + Seek,
    options: &Options,
) -> Result<(u64, Vec<Damage>), Error> {
    crate::recover(input, output, options).map(|recovered| (recovered.len, recovered.damage))
}

/// Makes `options` use this kernel and not the fastest.
pub fn with_kernel(mut options: Options, kernel: Kernel) -> Options {
    options.kernel = kernel;
    options
}

/// Lets a window and a reference take this many bytes, though threads have a lower limit.
pub fn with_memory_ceiling(mut options: Options, bytes: u64) -> Options {
    options.memory_ceiling = bytes;
    options
}

/// Makes the encoder spoil the frame that has this byte of the content, as a bug would.
#[cfg(debug_assertions)]
pub fn with_fault(mut options: Options, content_offset: u64) -> Options {
    options.fault_at = Some(content_offset);
    options
}

/// The length of the chunks that the encoder hands to its threads.
pub fn chunk_len(options: &Options) -> Result<usize, Error> {
    options.checked_chunk_len()
}

/// A bound on the bytes of memory that one thread takes to compress `input_len` bytes.
pub fn encoder_memory(options: &Options, input_len: u64) -> Result<u64, Error> {
    let chunk_len = input_len.min(chunk_len(options)? as u64);
    let window = options.window.min(input_len.max(Options::DEFAULT_WINDOW));
    let buffers = writing::encoder_memory(options, chunk_len as usize) as u64;
    Ok(buffers + far::encoder_memory(window, None))
}

/// A bound on the bytes of memory that one thread takes to decode frames of this length.
pub fn decoder_memory(frame_len: usize) -> u64 {
    reading::decoder_memory(frame_len) as u64
}

/// The methods of the papers, which `anscomp analyze` compares.
#[cfg(feature = "cli")]
pub mod lab {
    pub use crate::lab::*;
}
