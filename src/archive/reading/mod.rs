//! Reading archives.

pub mod decompressor;
pub mod frame;
pub mod input;
pub mod list;
pub mod walker;
