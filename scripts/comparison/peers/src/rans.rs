//! The 32-lane SIMD rANS coder of CRAM, from the system's htscodecs, which picks its kernel at run
//! time.

use std::ffi::{CStr, c_char, c_int, c_uint};

use crate::Peer;

const LANES_32: c_int = 4;

pub struct Rans {
    /// 0 or 1.
    pub order: c_int,
}

impl Peer for Rans {
    fn block_len(&self) -> Option<usize> {
        Some(1 << 20)
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        let mut size = out.len() as c_uint;
        // SAFETY: both buffers are live and as large as stated.
        let end = unsafe {
            rans_compress_to_4x16(
                block.as_ptr(),
                block.len() as c_uint,
                out.as_mut_ptr(),
                &mut size,
                LANES_32 | self.order,
            )
        };
        assert!(!end.is_null());
        Some(size as usize)
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) {
        let mut size = out.len() as c_uint;
        // SAFETY: as in `encode`.
        let end = unsafe {
            rans_uncompress_to_4x16(
                coded.as_ptr(),
                coded.len() as c_uint,
                out.as_mut_ptr(),
                &mut size,
            )
        };
        assert!(!end.is_null());
    }
}

pub fn version() -> String {
    // SAFETY: it returns a static C string.
    format!(
        "htscodecs {}",
        unsafe { CStr::from_ptr(htscodecs_version()) }.to_string_lossy()
    )
}

#[link(name = "htscodecs")]
unsafe extern "C" {
    fn htscodecs_version() -> *const c_char;
    fn rans_compress_to_4x16(
        src: *const u8,
        n: c_uint,
        dst: *mut u8,
        size: *mut c_uint,
        order: c_int,
    ) -> *mut u8;
    fn rans_uncompress_to_4x16(
        src: *const u8,
        n: c_uint,
        dst: *mut u8,
        size: *mut c_uint,
    ) -> *mut u8;
}
