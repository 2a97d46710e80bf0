//! The methods of the papers behind anscomp, for any distribution and any number of states.
//!
//! [`analyze`] runs what a [`Request`] asks for and fills a [`Report`], which the command line
//! shows. The compressor never calls this module.
//!
//! | Module | Job |
//! |---|---|
//! | `weights` | Reads a [`Distribution`] from text |
//! | `quantize` | Gives each symbol a number of *slots*, one for each state that it will own |
//! | `spread` | Lays the slots out as a *key*, which lists the symbol of each state |
//! | `automaton` | The encoder that a key defines, as a Markov chain |
//! | `evaluate` | The exact cost of a key |
//! | `search` | Looks for a cheaper key |
//! | `headers` | Prices the ways to write a distribution down |
//! | `coders` | Codes real data |
//! | `codec` | Asks the compressor's own code what it would do |
//!
//! The letters are the papers'. `p` holds the symbols' probabilities, and H is their entropy. L is
//! the number of states (Blanes's m), and a state x runs from L to 2L - 1. The *redundancy* ΔH is
//! the bits a symbol spent above the entropy, and the *loss* is ΔH/H.

mod analysis;
mod automaton;
mod codec;
mod coders;
mod distribution;
mod error;
mod evaluate;
mod headers;
mod krylov;
mod limits;
mod ordered;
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
pub use distribution::Distribution;
pub use error::Error;
pub use headers::best_of_each_method;
pub use limits::{MAX_STATES, MAX_WEIGHTS_BYTES};
pub use quantize::Quantizer;
pub use report::{CodecReport, GIVEN, KeyCost, OPTIMIZED, PricedHeader, Report};
pub use request::Request;
pub use spread::Spread;
pub use weights::{Weights, WeightsError, parse_weights};
