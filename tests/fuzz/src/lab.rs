//! The lab's parser of weights. Compiling it in here spares building the command's dependencies.

#[path = "../../../src/lab/weights/mod.rs"]
#[allow(dead_code, reason = "the command uses the rest")]
pub mod weights;

/// Stands in for the lab's own limits.
pub mod limits {
    /// Far below the real limit, so that a short input can pass it.
    pub const MAX_SYMBOLS: usize = 100;
    pub const MAX_WEIGHTS_BYTES: usize = 64 << 20;
}
