//! The requests that the lab refuses.

use super::limits::{MAX_STATES, MAX_SYMBOLS};

/// Why an analysis cannot be made.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("there are more weights than the limit of {MAX_SYMBOLS}")]
    TooManySymbols,
    #[error("a weight is negative or not finite")]
    InvalidWeight,
    #[error("all weights are zero; at least one must be positive")]
    AllZero,
    #[error("{0} states are outside the limits of 1 to {MAX_STATES}")]
    StatesOutOfRange(usize),
    #[error("fewer states ({states}) than symbols ({symbols}); give --states {symbols} or more")]
    TooFewStates { states: usize, symbols: usize },
    #[error("--slots has {slots} counts, but {symbols} symbols occur; give one count for each")]
    SlotCount { slots: usize, symbols: usize },
    #[error("--slots gives symbol {0} no slot; every symbol that occurs needs one")]
    EmptySlot(usize),
    #[error("the slots sum to {sum}, not to the {states} states")]
    SlotSum { sum: usize, states: usize },
    #[error("the key has {length} entries, not one for each of the {states} states")]
    KeyLength { length: usize, states: usize },
    #[error("the key holds symbol {symbol}, but only {symbols} symbols occur, numbered from 0")]
    KeySymbol { symbol: u32, symbols: usize },
    #[error("the key lacks symbol {0}, which could then not be coded")]
    KeyLacks(usize),
    #[error("the {0} coder did not decode what it encoded; this is a bug in anscomp")]
    RoundTrip(&'static str),
}
