//! The methods of the papers behind anscomp, for any distribution and any number of states. The codec never calls this.
//!
//! A [`Distribution`] is quantized into slots (`quantize`), which a `spread` lays out as a key. A key defines an
//! `automaton`, whose exact cost `evaluate` finds and `search` lowers. `headers` prices the ways to write the
//! distribution down, and `coders` code real data. `codec` asks anscomp's own code what it would do. `analysis` runs
//! them all for a [`Request`] and fills a [`Report`], which the command shows.
//!
//! L is the number of states, Blanes's m. States run from L to 2L - 1, and a key lists their symbols in that order.

mod analysis;
mod automaton;
mod codec;
mod coders;
mod distribution;
mod error;
mod evaluate;
mod headers;
mod krylov;
mod prefix;
mod quantize;
mod report;
mod request;
mod search;
mod spread;
#[cfg(test)]
mod tests;
mod weights;

pub use analysis::analyze;
pub use codec::{Codec, CodecHeader};
pub use distribution::Distribution;
pub use error::Error;
pub use headers::{Priced, best_of_each_method};
pub use quantize::Quantizer;
pub use report::{KeyCost, Report};
pub use request::Request;
pub use spread::Spread;
pub use weights::{MAX_WEIGHTS_BYTES, Weights, WeightsError, parse_weights};

/// The most states. Evaluating a key takes about 50 bytes for each.
pub const MAX_STATES: usize = 1 << 26;
/// The most symbols, with those of weight zero.
pub const MAX_SYMBOLS: usize = 1 << 20;
