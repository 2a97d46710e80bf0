//! The limits that bound the memory of an analysis.

/// The most states. Evaluating a key takes about 50 bytes for each.
pub const MAX_STATES: usize = 1 << 26;
/// The most symbols, counting those of weight zero.
pub const MAX_SYMBOLS: usize = 1 << 20;
/// The longest text of weights. It allows 64 bytes for each of the most symbols.
pub const MAX_WEIGHTS_BYTES: usize = 64 << 20;
