//! Inputs and outputs.

pub mod files;
pub mod input;
pub mod output;
pub mod sparse;
