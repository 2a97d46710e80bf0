//! Writing archives.

pub mod chunk;
pub mod compressor;
