//! OpenZL's PivCo-Huffman kernels, behind Huff0's histogram, code lengths and table header.

use std::ffi::{c_int, c_uint, c_void};
use std::ptr::null;

use openzl_sys as _;

use crate::Peer;
use crate::entropy::{
    BLOCK_LEN, BMI2, HIST_count_wksp, SCRATCH_BYTES, Scratch, TABLE_LOG, checked,
};

/// As `Cargo.toml` pins it.
pub const VERSION: &str = "openzl-sys 0.3.0";

/// The bytes that OpenZL sends down the tree at a time, whatever the span of a table.
const PASS_BYTES: usize = 32 << 10;

pub struct PivCo {
    scratch: Scratch,
    lanes: Vec<u8>,
    encoder: *const c_void,
    decoder: *const c_void,
}

impl PivCo {
    /// Picks the kernels once: left to itself OpenZL runs `cpuid` on every call, which is slow in a
    /// virtual machine.
    pub fn new() -> Self {
        // SAFETY: null asks for this processor's kernels; the other two calls are arithmetic.
        unsafe {
            let room = ZL_PivCoHuffmanEncode_scratchElements(PASS_BYTES, PASS_BYTES)
                .max(ZL_PivCoHuffmanDecode_scratchBytes(PASS_BYTES, PASS_BYTES));
            let (encoder, decoder) = (
                ZL_PivCoHuffmanEncode_select(null()),
                ZL_PivCoHuffmanDecode_select(null()),
            );
            Self {
                scratch: Scratch::default(),
                lanes: vec![0; room],
                encoder,
                decoder,
            }
        }
    }
}

impl Peer for PivCo {
    fn block_len(&self) -> Option<usize> {
        Some(BLOCK_LEN)
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        let (mut counts, mut weights, mut last) = ([0; 256], [0; 256], 255);
        let (table, work, n) = (
            self.scratch.table.as_mut_ptr(),
            self.scratch.work.as_mut_ptr(),
            block.len(),
        );
        let (room, lanes) = (self.lanes.len(), self.lanes.as_mut_ptr());
        // SAFETY: every buffer is live and at least as large as the length passed with it.
        unsafe {
            let top = HIST_count_wksp(
                counts.as_mut_ptr(),
                &mut last,
                block.as_ptr(),
                n,
                work,
                SCRATCH_BYTES,
            );
            if checked(top) == n {
                out[0] = block[0];
                return Some(1);
            }
            if top <= (n >> 7) + 4 {
                return None;
            }
            let log = checked(HUF_buildCTable_wksp(
                table,
                counts.as_ptr(),
                last,
                TABLE_LOG,
                work,
                SCRATCH_BYTES,
            )) as c_uint;
            let head = checked(HUF_writeCTable_wksp(
                out.as_mut_ptr(),
                out.len(),
                table,
                last,
                log,
                work,
                SCRATCH_BYTES,
            ));
            for symbol in (0..=last).filter(|&symbol| counts[symbol as usize] > 0) {
                weights[symbol as usize] = (log + 1 - HUF_getNbBitsFromCTable(table, symbol)) as u8;
            }
            let (dst, left, symbols) = (
                out[head..].as_mut_ptr(),
                out.len() - head,
                last as usize + 1,
            );
            let body = ZL_PivCoHuffman_encode(
                dst,
                left,
                lanes,
                room,
                weights.as_ptr(),
                symbols,
                log as c_int,
                block.as_ptr(),
                n,
                PASS_BYTES,
                self.encoder,
            );
            Some(head + checked(body))
        }
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) {
        if let [only] = coded {
            return out.fill(*only);
        }
        let (mut weights, mut ranks, mut symbols) = ([0; 256], [0; 16], 0);
        let (weights, work) = (weights.as_mut_ptr(), self.scratch.work.as_mut_ptr());
        let (room, lanes) = (self.lanes.len(), self.lanes.as_mut_ptr());
        // SAFETY: as in `encode`.
        unsafe {
            let head = HUF_readStats_wksp(
                weights,
                256,
                ranks.as_mut_ptr(),
                &mut symbols,
                &mut 0,
                coded.as_ptr(),
                coded.len(),
                work,
                SCRATCH_BYTES,
                BMI2,
            );
            let (body, n) = (&coded[checked(head)..], out.len());
            assert!(ZL_PivCoHuffman_decode(
                out.as_mut_ptr(),
                n,
                lanes,
                room,
                weights,
                symbols as usize,
                body.as_ptr(),
                body.len(),
                PASS_BYTES,
                self.decoder
            ));
        }
    }
}

unsafe extern "C" {
    fn HUF_buildCTable_wksp(
        table: *mut u64,
        counts: *const c_uint,
        last: c_uint,
        max_log: c_uint,
        work: *mut u64,
        work_bytes: usize,
    ) -> usize;
    fn HUF_writeCTable_wksp(
        dst: *mut u8,
        room: usize,
        table: *const u64,
        last: c_uint,
        log: c_uint,
        work: *mut u64,
        work_bytes: usize,
    ) -> usize;
    fn HUF_getNbBitsFromCTable(table: *const u64, symbol: c_uint) -> c_uint;
    fn HUF_readStats_wksp(
        weights: *mut u8,
        room: usize,
        ranks: *mut c_uint,
        symbols: *mut c_uint,
        log: *mut c_uint,
        src: *const u8,
        n: usize,
        work: *mut u64,
        work_bytes: usize,
        flags: c_int,
    ) -> usize;
    fn ZL_PivCoHuffmanEncode_select(cpuid: *const c_void) -> *const c_void;
    fn ZL_PivCoHuffmanDecode_select(cpuid: *const c_void) -> *const c_void;
    fn ZL_PivCoHuffmanEncode_scratchElements(n: usize, pass: usize) -> usize;
    fn ZL_PivCoHuffmanDecode_scratchBytes(n: usize, pass: usize) -> usize;
    fn ZL_PivCoHuffman_encode(
        dst: *mut u8,
        room: usize,
        lanes: *mut u8,
        lane_bytes: usize,
        weights: *const u8,
        symbols: usize,
        log: c_int,
        src: *const u8,
        n: usize,
        pass: usize,
        kernels: *const c_void,
    ) -> usize;
    fn ZL_PivCoHuffman_decode(
        dst: *mut u8,
        n: usize,
        lanes: *mut u8,
        lane_bytes: usize,
        weights: *const u8,
        symbols: usize,
        src: *const u8,
        src_bytes: usize,
        pass: usize,
        kernels: *const c_void,
    ) -> bool;
}
