//! The system's zlib on whole files. That is gzip's method, in a container 12 bytes shorter.

use std::ffi::{CStr, c_char, c_int, c_ulong};

use crate::Peer;

const OK: c_int = 0;

pub struct Gzip {
    pub level: c_int,
}

impl Peer for Gzip {
    fn block_len(&self) -> Option<usize> {
        None
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        let mut len = out.len() as c_ulong;
        let block_len = block.len() as c_ulong;
        let level = self.level;
        // SAFETY: both buffers are live and as large as stated.
        let status =
            unsafe { compress2(out.as_mut_ptr(), &mut len, block.as_ptr(), block_len, level) };
        assert_eq!(status, OK);
        Some(len as usize)
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) {
        let mut len = out.len() as c_ulong;
        let coded_len = coded.len() as c_ulong;
        // SAFETY: as in `encode`.
        let status = unsafe { uncompress(out.as_mut_ptr(), &mut len, coded.as_ptr(), coded_len) };
        assert_eq!(status, OK);
    }
}

pub fn version() -> String {
    // SAFETY: it returns a static C string.
    let version = unsafe { CStr::from_ptr(zlibVersion()) };
    format!("zlib {}", version.to_string_lossy())
}

#[link(name = "z")]
unsafe extern "C" {
    fn zlibVersion() -> *const c_char;
    fn compress2(
        dst: *mut u8,
        dst_len: *mut c_ulong,
        src: *const u8,
        src_len: c_ulong,
        level: c_int,
    ) -> c_int;
    fn uncompress(dst: *mut u8, dst_len: *mut c_ulong, src: *const u8, src_len: c_ulong) -> c_int;
}
