//! A block compressor built on tabled asymmetric numeral systems (tANS).
//!
//! ```
//! let text = "to be, or not to be, ".repeat(100);
//! let archive = anscomp::compress(text.as_bytes());
//! assert_eq!(anscomp::decompress(&archive)?, text.as_bytes());
//! # Ok::<(), anscomp::Error>(())
//! ```
//!
//! | For | Use |
//! |---|---|
//! | A slice | [`compress`] and [`decompress`], or [`compress_with`] and [`decompress_with`] for [`Options`] |
//! | Many slices, the caller's own memory, whole streams, or a range | [`Compressor`] and [`Decompressor`] |
//! | A `Read` or `Write` to hand to other code | [`read::Decoder`] and [`write::Encoder`], or their twins |
//! | Reading at any position | [`read::SeekableDecoder`] |
//! | What an archive holds | [`content_len`], [`list`] and [`list_frames`] |
//! | A damaged archive | [`recover`] |
//!
//! All of them write the same bytes as the `anscomp` command, on every CPU and with any number of
//! threads. No archive makes them panic. No thread starts unless [`Options::threads`] asks for it,
//! and none outlives a call. Set `default-features = false` to leave out the command and its
//! dependencies.
//!
//! Inside, each layer uses only those after it: `api` (adapters), `archive` (frames, threads,
//! ranges, recovery), `plan` (levels, and the choice of model), `model` (bytes to channels),
//! `entropy` (channels to bits), `kernel` (inner loops) and `support`.

#![warn(missing_docs)]

mod api;
mod archive;
mod entropy;
mod kernel;
#[cfg(feature = "cli")]
#[allow(missing_docs, reason = "only `unstable` exports it")]
mod lab;
mod model;
mod plan;
mod support;

#[cfg(fuzzing)]
pub use api::fuzzing;
pub use api::listing::{FrameInfo, TableInfo, list, list_frames};
#[doc(hidden)]
pub use api::unstable;
pub use api::{read, write};
pub use archive::reading::list::Totals;
pub use archive::reading::{Decompressor, content_len};
pub use archive::recovery::{Damage, Recovered, recover};
pub use archive::writing::{Compressor, compress_bound};
use archive::writing::{Draft, End};
pub use archive::{Error, Options, Reference, ReferenceId};
pub use entropy::header::Header;
pub use entropy::tans::Spread;
pub use model::Model;

/// The archive of `input`, at the default level.
#[must_use]
pub fn compress(input: &[u8]) -> Vec<u8> {
    compress_with(input, &Options::new()).expect("the default options are in bounds")
}

/// The archive of `input`. It fails if an option is out of bounds, or if verification does.
pub fn compress_with(input: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut archive = Vec::new();
    Compressor::new(options)?.code(&mut Draft::default(), input, End::Last, &mut archive)?;
    Ok(archive)
}

/// The content of an archive, or of several joined ones.
///
/// A few bytes can stand for gigabytes, so give an archive from a stranger to [`decompress_with`],
/// with a limit.
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>, Error> {
    decompress_with(archive, &Options::new())
}

/// The content of an archive, or of several joined ones, within [`Options::max_output`].
///
/// ```
/// use anscomp::{Error, Options};
///
/// let archive = anscomp::compress(&[0; 100_000]);
/// let result = anscomp::decompress_with(&archive, &Options::new().max_output(1000));
/// assert!(matches!(result, Err(Error::OutputLimit { limit: 1000, .. })));
/// ```
pub fn decompress_with(archive: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    Decompressor::new(options).decompress(archive, &mut content)?;
    Ok(content)
}
