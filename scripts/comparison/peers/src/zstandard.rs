//! Zstandard on whole files, with its checksum, as the `zstd` command writes it.

use crate::Peer;

pub struct Zstd(
    zstd::bulk::Compressor<'static>,
    zstd::bulk::Decompressor<'static>,
);

impl Zstd {
    pub fn new(level: i32) -> Self {
        let mut compressor = zstd::bulk::Compressor::new(level).unwrap();
        compressor.include_checksum(true).unwrap();
        Self(compressor, zstd::bulk::Decompressor::new().unwrap())
    }
}

impl Peer for Zstd {
    fn block_len(&self) -> Option<usize> {
        None
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        Some(self.0.compress_to_buffer(block, out).unwrap())
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) {
        self.1.decompress_to_buffer(coded, out).unwrap();
    }
}

pub fn version() -> String {
    format!("zstd {}", zstd::zstd_safe::version_string())
}
