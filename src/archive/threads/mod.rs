//! Spreading work over threads.

pub mod pipeline;
