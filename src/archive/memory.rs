//! Memory for long buffers: the content of a frame, and a window's literals and table.
//!
//! Linux hands over fresh memory 4 KiB at a time, and each fault takes several times as long as
//! filling the page does. So long buffers ask it for huge pages.

use std::ops::{Deref, DerefMut};

use self::huge::Mapping;

/// Memory is reused only if at most one part in this many of it would lie idle.
const IDLE_PARTS: usize = 16;

/// Bytes that take hardly more memory than their length.
#[derive(Debug, Default)]
pub struct Memory {
    /// Only one of these two has bytes.
    mapping: Option<Mapping>,
    heap: Vec<u8>,
    len: usize,
}

impl Memory {
    /// Zeros, which cost nothing until they are touched.
    pub fn zeroed(len: usize) -> Self {
        match Mapping::new(len) {
            None => Self::from(vec![0; len]),
            mapping => Self {
                mapping,
                heap: Vec::new(),
                len,
            },
        }
    }

    /// Sets the length, and leaves the content unspecified.
    pub fn reset(&mut self, len: usize) -> &mut [u8] {
        if !(len..=len + len / IDLE_PARTS).contains(&self.all().len()) {
            // The old memory goes before the new comes.
            *self = Self::default();
            *self = Self::zeroed(len);
        }
        self.len = len;
        self
    }

    /// Appends to memory that stays short.
    pub fn extend(&mut self, bytes: &[u8]) {
        if self.mapping.is_some() {
            *self = Self::from(self.to_vec());
        }
        self.heap.truncate(self.len);
        self.heap.extend_from_slice(bytes);
        self.len = self.heap.len();
    }

    fn all(&self) -> &[u8] {
        self.mapping.as_ref().map_or(&self.heap, Mapping::bytes)
    }
}

impl From<Vec<u8>> for Memory {
    fn from(heap: Vec<u8>) -> Self {
        Self {
            mapping: None,
            len: heap.len(),
            heap,
        }
    }
}

impl Clone for Memory {
    fn clone(&self) -> Self {
        Self::from(self.to_vec())
    }
}

impl Deref for Memory {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.all()[..self.len]
    }
}

impl DerefMut for Memory {
    fn deref_mut(&mut self) -> &mut [u8] {
        match &mut self.mapping {
            Some(mapping) => &mut mapping.bytes_mut()[..self.len],
            None => &mut self.heap[..self.len],
        }
    }
}

/// The sizes of pages below are those of these two architectures.
#[cfg(all(
    target_os = "linux",
    target_pointer_width = "64",
    any(target_arch = "x86_64", target_arch = "aarch64"),
    not(any(miri, fuzzing))
))]
#[allow(unsafe_code)]
mod huge {
    use std::ffi::c_void;
    use std::{ptr, slice};

    use libc::{MADV_HUGEPAGE, MAP_FAILED, madvise, mmap, munmap};

    const HUGE_PAGE: usize = 2 << 20;
    /// A multiple of the ordinary page on every such system.
    const PAGE: usize = 64 << 10;

    /// Pages of its own, which begin as zeros.
    #[derive(Debug)]
    pub struct Mapping {
        start: *mut c_void,
        len: usize,
    }

    // SAFETY: it owns its bytes, as a `Vec` does.
    unsafe impl Send for Mapping {}
    // SAFETY: as above.
    unsafe impl Sync for Mapping {}

    impl Mapping {
        /// At least `len` bytes, or `None` if they are too few for a huge page or Linux refuses.
        pub fn new(len: usize) -> Option<Self> {
            if len < HUGE_PAGE {
                return None;
            }
            // Linux aligns a mapping to huge pages if its length is a multiple of theirs.
            let padded_len = len.checked_next_multiple_of(HUGE_PAGE)?;
            let len = len.next_multiple_of(PAGE);
            let access = libc::PROT_READ | libc::PROT_WRITE;
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
            // SAFETY: without an address, a new mapping touches no memory that is in use.
            let start = unsafe { mmap(ptr::null_mut(), padded_len, access, flags, -1, 0) };
            if start == MAP_FAILED {
                return None;
            }
            // SAFETY: both ranges are whole pages of the new mapping, and nothing refers to them.
            // If a call fails, the first `len` bytes are as good as before.
            unsafe {
                if padded_len > len {
                    munmap(start.byte_add(len), padded_len - len);
                }
                madvise(start, len, MADV_HUGEPAGE);
            }
            Some(Self { start, len })
        }

        pub fn bytes(&self) -> &[u8] {
            // SAFETY: `new` mapped so many bytes, and only `drop` unmaps them.
            unsafe { slice::from_raw_parts(self.start.cast(), self.len) }
        }

        pub fn bytes_mut(&mut self) -> &mut [u8] {
            // SAFETY: as above, and `self` is borrowed for as long as they are.
            unsafe { slice::from_raw_parts_mut(self.start.cast(), self.len) }
        }
    }

    impl Drop for Mapping {
        fn drop(&mut self) {
            // SAFETY: these are the pages that `new` kept, and no borrow outlives `self`.
            unsafe { munmap(self.start, self.len) };
        }
    }
}

/// Elsewhere, all memory comes from the heap.
#[cfg(not(all(
    target_os = "linux",
    target_pointer_width = "64",
    any(target_arch = "x86_64", target_arch = "aarch64"),
    not(any(miri, fuzzing))
)))]
mod huge {
    #[derive(Debug)]
    pub enum Mapping {}

    impl Mapping {
        pub fn new(_: usize) -> Option<Self> {
            None
        }

        pub fn bytes(&self) -> &[u8] {
            match *self {}
        }

        pub fn bytes_mut(&mut self) -> &mut [u8] {
            match *self {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_begins_as_zeros_and_keeps_what_is_written() {
        for len in [0, 1, (2 << 20) - 1, 2 << 20, (2 << 20) + 1, 5_000_000] {
            let mut memory = Memory::zeroed(len);
            assert!(*memory == *vec![0; len]);
            memory.fill(7);
            memory.extend(&[7; 3]);
            assert!(*memory.clone() == *vec![7; len + 3]);
        }
    }

    #[test]
    fn memory_is_reused_unless_much_of_it_would_lie_idle() {
        let mut memory = Memory::zeroed(4 << 20);
        memory.fill(7);
        assert_eq!(memory.reset(4_100_000).last(), Some(&7));
        memory.reset(3 << 20);
        assert_eq!(memory.all().len(), 3 << 20);
    }
}
