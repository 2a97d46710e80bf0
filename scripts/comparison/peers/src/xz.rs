//! The system's liblzma on whole files, with a CRC-64, as the `xz` command writes them on one
//! thread.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null;

use crate::Peer;

const OK: c_int = 0;
const CRC64: c_int = 4;

pub struct Xz {
    pub level: u32,
}

impl Peer for Xz {
    fn block_len(&self) -> Option<usize> {
        None
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        let (src, dst, mut written) = (block.as_ptr(), out.as_mut_ptr(), 0);
        // SAFETY: both buffers are live and as large as stated, and null asks for the usual
        // allocator.
        let status = unsafe {
            lzma_easy_buffer_encode(
                self.level,
                CRC64,
                null(),
                src,
                block.len(),
                dst,
                &mut written,
                out.len(),
            )
        };
        assert_eq!(status, OK);
        Some(written)
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) {
        let (src, dst, mut memory) = (coded.as_ptr(), out.as_mut_ptr(), u64::MAX);
        // SAFETY: as in `encode`.
        let status = unsafe {
            lzma_stream_buffer_decode(
                &mut memory,
                0,
                null(),
                src,
                &mut 0,
                coded.len(),
                dst,
                &mut 0,
                out.len(),
            )
        };
        assert_eq!(status, OK);
    }
}

pub fn version() -> String {
    // SAFETY: it returns a static C string.
    format!(
        "liblzma {}",
        unsafe { CStr::from_ptr(lzma_version_string()) }.to_string_lossy()
    )
}

#[link(name = "lzma")]
unsafe extern "C" {
    fn lzma_version_string() -> *const c_char;
    fn lzma_easy_buffer_encode(
        level: u32,
        check: c_int,
        allocator: *const c_void,
        src: *const u8,
        n: usize,
        dst: *mut u8,
        written: *mut usize,
        room: usize,
    ) -> c_int;
    fn lzma_stream_buffer_decode(
        memory_limit: *mut u64,
        flags: u32,
        allocator: *const c_void,
        src: *const u8,
        read: *mut usize,
        n: usize,
        dst: *mut u8,
        written: *mut usize,
        room: usize,
    ) -> c_int;
}
