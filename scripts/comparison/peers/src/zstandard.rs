//! Zstandard on whole files, with its checksum, as the `zstd` command writes it.

use zstd::zstd_safe::CParameter;

use crate::Peer;

/// The window of `zstd --long`, which is also ours: 128 MiB.
const LONG_WINDOW_LOG: u32 = 27;

pub struct Zstd {
    compressor: zstd::bulk::Compressor<'static>,
    decompressor: zstd::bulk::Decompressor<'static>,
}

impl Zstd {
    pub fn new(level: i32) -> Self {
        let mut compressor = zstd::bulk::Compressor::new(level).unwrap();
        compressor.include_checksum(true).unwrap();
        Self {
            compressor,
            decompressor: zstd::bulk::Decompressor::new().unwrap(),
        }
    }

    /// As with `--long`.
    pub fn long(level: i32) -> Self {
        let mut zstd = Self::new(level);
        for parameter in [
            CParameter::EnableLongDistanceMatching(true),
            CParameter::WindowLog(LONG_WINDOW_LOG),
        ] {
            zstd.compressor.set_parameter(parameter).unwrap();
        }
        zstd
    }
}

impl Peer for Zstd {
    fn block_len(&self) -> Option<usize> {
        None
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        Some(self.compressor.compress_to_buffer(block, out).unwrap())
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) {
        self.decompressor.decompress_to_buffer(coded, out).unwrap();
    }
}

pub fn version() -> String {
    format!("zstd {}", zstd::zstd_safe::version_string())
}
