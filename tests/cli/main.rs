//! The real binary, in scratch folders.

mod analyze;
mod changing_input;
mod commands;
mod damage;
mod files;
mod pipes;
mod safety;
#[path = "../samples/mod.rs"]
mod samples;
mod scratch;
mod terminal;
mod usage;
