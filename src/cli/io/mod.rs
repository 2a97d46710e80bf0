//! Inputs and outputs.
//!
//! An [`entry`] names an input, and an [`input`] is one that is open. An [`output`] is either a
//! [`stream`], whose bytes go straight to their place, or a [`new_file`], which has a
//! [`temporary`] name until it is complete.

pub mod entry;
pub mod input;
pub mod new_file;
pub mod output;
pub mod paths;
pub mod reference;
mod sparse;
pub mod stream;
mod temporary;
