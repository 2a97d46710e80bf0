//! The commands, a file each.

pub mod analyze;
pub mod bench;
pub mod compress;
pub mod decompress;
pub mod list;
pub mod manual;
