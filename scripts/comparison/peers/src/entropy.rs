//! FSE and Huff0, the entropy coders inside zstd, called through its internal functions.

use std::ffi::{c_int, c_uint};

use crate::Peer;

/// The default of the `fse` command.
pub const BLOCK_LEN: usize = 32 << 10;
pub const TABLE_LOG: c_uint = 11;
pub const SCRATCH_BYTES: usize = 64 << 10;
/// Lets zstd use its fastest loops.
pub const BMI2: c_int = cfg!(target_feature = "bmi2") as c_int;

/// Room for a table, and for building it.
pub struct Scratch {
    pub table: Vec<u64>,
    pub work: Vec<u64>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            table: vec![0; SCRATCH_BYTES / 8],
            work: vec![0; SCRATCH_BYTES / 8],
        }
    }
}

/// zstd's functions return small negative numbers as errors.
pub fn checked(code: usize) -> usize {
    assert!(code < usize::MAX - 200, "peer error {}", code as isize);
    code
}

/// Yann Collet's tANS coder, as zstd ships it.
#[derive(Default)]
pub struct Fse(Scratch);

impl Peer for Fse {
    fn block_len(&self) -> Option<usize> {
        Some(BLOCK_LEN)
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        let (mut counts, mut slots, mut last) = ([0; 256], [0; 256], 255);
        let (table, work, n) = (
            self.0.table.as_mut_ptr(),
            self.0.work.as_mut_ptr(),
            block.len(),
        );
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
            if top == 1 || top < n >> 7 {
                return None;
            }
            let log = FSE_optimalTableLog(TABLE_LOG, n, last);
            checked(FSE_normalizeCount(
                slots.as_mut_ptr(),
                log,
                counts.as_ptr(),
                n,
                last,
                (n >= 2048).into(),
            ));
            let head = checked(FSE_writeNCount(
                out.as_mut_ptr(),
                out.len(),
                slots.as_ptr(),
                last,
                log,
            ));
            checked(FSE_buildCTable_wksp(
                table,
                slots.as_ptr(),
                last,
                log,
                work,
                SCRATCH_BYTES,
            ));
            let rest = &mut out[head..];
            let body = checked(FSE_compress_usingCTable(
                rest.as_mut_ptr(),
                rest.len(),
                block.as_ptr(),
                n,
                table,
            ));
            (body > 0).then_some(head + body)
        }
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) {
        if let [only] = coded {
            return out.fill(*only);
        }
        let work = self.0.work.as_mut_ptr();
        // SAFETY: as in `encode`.
        checked(unsafe {
            FSE_decompress_wksp_bmi2(
                out.as_mut_ptr(),
                out.len(),
                coded.as_ptr(),
                coded.len(),
                TABLE_LOG,
                work,
                SCRATCH_BYTES,
                BMI2,
            )
        });
    }
}

/// zstd's four-stream Huffman coder, with its assembly decoder.
#[derive(Default)]
pub struct Huff0(Scratch);

impl Peer for Huff0 {
    fn block_len(&self) -> Option<usize> {
        Some(BLOCK_LEN)
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        let (table, work) = (self.0.table.as_mut_ptr(), self.0.work.as_mut_ptr());
        // SAFETY: every buffer is live and at least as large as the length passed with it.
        let size = checked(unsafe {
            HUF_compress4X_repeat(
                out.as_mut_ptr(),
                out.len(),
                block.as_ptr(),
                block.len(),
                255,
                TABLE_LOG,
                work,
                SCRATCH_BYTES,
                table,
                &mut 0,
                BMI2,
            )
        });
        (size > 0).then_some(size)
    }

    fn decode(&mut self, coded: &[u8], out: &mut [u8]) {
        if let [only] = coded {
            return out.fill(*only);
        }
        // The table's first word states its capacity, 2^12 cells.
        self.0.table[0] = 12 * 0x0100_0001;
        let (table, work) = (self.0.table.as_mut_ptr(), self.0.work.as_mut_ptr());
        // SAFETY: as in `encode`.
        checked(unsafe {
            HUF_decompress4X_hufOnly_wksp(
                table,
                out.as_mut_ptr(),
                out.len(),
                coded.as_ptr(),
                coded.len(),
                work,
                SCRATCH_BYTES,
                BMI2,
            )
        });
    }
}

unsafe extern "C" {
    pub fn HIST_count_wksp(
        counts: *mut c_uint,
        last: *mut c_uint,
        src: *const u8,
        n: usize,
        work: *mut u64,
        work_bytes: usize,
    ) -> usize;
    fn FSE_optimalTableLog(max: c_uint, n: usize, last: c_uint) -> c_uint;
    fn FSE_normalizeCount(
        slots: *mut i16,
        log: c_uint,
        counts: *const c_uint,
        n: usize,
        last: c_uint,
        low_prob: c_uint,
    ) -> usize;
    fn FSE_writeNCount(
        dst: *mut u8,
        room: usize,
        slots: *const i16,
        last: c_uint,
        log: c_uint,
    ) -> usize;
    fn FSE_buildCTable_wksp(
        table: *mut u64,
        slots: *const i16,
        last: c_uint,
        log: c_uint,
        work: *mut u64,
        work_bytes: usize,
    ) -> usize;
    fn FSE_compress_usingCTable(
        dst: *mut u8,
        room: usize,
        src: *const u8,
        n: usize,
        table: *const u64,
    ) -> usize;
    fn FSE_decompress_wksp_bmi2(
        dst: *mut u8,
        room: usize,
        src: *const u8,
        n: usize,
        max_log: c_uint,
        work: *mut u64,
        work_bytes: usize,
        bmi2: c_int,
    ) -> usize;
    fn HUF_compress4X_repeat(
        dst: *mut u8,
        room: usize,
        src: *const u8,
        n: usize,
        last: c_uint,
        log: c_uint,
        work: *mut u64,
        work_bytes: usize,
        table: *mut u64,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u64,
        dst: *mut u8,
        room: usize,
        src: *const u8,
        n: usize,
        work: *mut u64,
        work_bytes: usize,
        flags: c_int,
    ) -> usize;
}
