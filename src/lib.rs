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
//! | Many slices, whole streams on several threads, or a range | [`Compressor`] and [`Decompressor`] |
//! | A `Read` or `Write` to hand to other code | [`read::Decoder`] and [`write::Encoder`], or their twins |
//!
//! All of them write the same bytes as the `anscomp` command, on every CPU and with any number of threads. No archive
//! makes them panic. Set `default-features = false` to leave out the command and its dependencies.
//!
//! Inside, each layer uses only those after it: `archive` (frames, threads, ranges, recovery), `model` (bytes to
//! channels), `channel` (blocks), `header` (their probabilities), `tans` (tables) and `kernel` (inner loops). The small
//! modules `bits`, `buffers`, `cost`, `fault` and `settings` serve them all.

mod api;
mod archive;
mod entropy;
mod kernel;
#[cfg(feature = "cli")]
mod lab;
mod model;
mod plan;
mod support;

#[cfg(fuzzing)]
pub use api::fuzzing;
#[doc(hidden)]
pub use api::unstable;
pub use api::{read, write};
pub use archive::{Compressor, Decompressor, Error, Options};
pub use entropy::header::Header;
pub use entropy::tans::Spread;
pub use model::Model;

/// The archive of `input`, at the default level.
#[must_use]
pub fn compress(input: &[u8]) -> Vec<u8> {
    compress_with(input, &Options::new()).expect("the default options are in bounds")
}

/// The archive of `input`. It fails only if an option is out of bounds.
pub fn compress_with(input: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut archive = Vec::new();
    Compressor::new(options)?.append(input, &mut archive)?;
    Ok(archive)
}

/// The content of an archive, or of several joined ones.
///
/// A few bytes can stand for gigabytes, so give an archive from a stranger to [`decompress_with`], with a limit.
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
