//! The real binary, in scratch folders. `scripts/check-windows.sh` does the same on Windows.
#![cfg(unix)]

mod analyze;
mod changing_input;
mod commands;
mod damage;
mod far;
mod files;
mod like_gzip;
mod many_files;
mod overlap;
mod pipes;
mod safety;
#[path = "../samples/mod.rs"]
mod samples;
mod scratch;
#[cfg(target_os = "linux")]
mod system;
mod terminal;
mod usage;
#[cfg(debug_assertions)]
mod verify;
