//! How much the process may use.
#![allow(unsafe_code)]

use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

/// The lesser of the machine's memory and the process's address space.
pub fn memory_limit() -> Option<u64> {
    let mut status = MEMORYSTATUSEX {
        dwLength: size_of::<MEMORYSTATUSEX>() as u32,
        ..Default::default()
    };
    // SAFETY: the pointer is to a live structure that states its own length.
    let is_known = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    is_known.then(|| status.ullTotalPhys.min(status.ullTotalVirtual))
}

/// Windows has nothing like `ulimit -v`.
pub fn hard_memory_limit() -> Option<u64> {
    None
}

/// Windows allows millions of open files.
pub fn open_file_limit() -> Option<u64> {
    None
}

/// Windows returns long buffers to the system by itself.
pub fn return_long_buffers() {}
