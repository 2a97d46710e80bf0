//! Checks the caller's pointers, as far as that can be done, and makes slices of them.

use std::ffi::c_void;
use std::slice;

use crate::failure::Failure;

/// A pointer and a length from C, with a name for messages.
#[derive(Clone, Copy)]
pub struct Buffer {
    name: &'static str,
    start: *mut u8,
    len: usize,
}

impl Buffer {
    pub fn new(name: &'static str, start: *const c_void, len: usize) -> Result<Self, Failure> {
        if len > 0 && start.is_null() {
            return Err(Failure::invalid(format!("the {name} is NULL")));
        }
        if len > isize::MAX as usize || start.addr().checked_add(len).is_none() {
            let message = format!("the {name} cannot be {len} bytes long");
            return Err(Failure::invalid(message));
        }
        let start = start.cast_mut().cast();
        Ok(Self { name, start, len })
    }

    pub fn check_apart_from(self, other: Self) -> Result<(), Failure> {
        let end = |buffer: Self| buffer.start.addr() + buffer.len;
        if self.start.max(other.start).addr() < end(self).min(end(other)) {
            let message = format!("the {} overlaps the {}", self.name, other.name);
            return Err(Failure::invalid(message));
        }
        Ok(())
    }

    /// # Safety
    ///
    /// The bytes must be readable, and stay unchanged while the slice lives.
    pub unsafe fn bytes<'a>(self) -> &'a [u8] {
        if self.len == 0 {
            return &[];
        }
        // SAFETY: `new` checked the pointer and the length, and the caller vouches for the memory.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }

    /// # Safety
    ///
    /// The bytes must be writable, and nothing else may use them while the slice lives.
    pub unsafe fn bytes_mut<'a>(self) -> &'a mut [u8] {
        if self.len == 0 {
            return &mut [];
        }
        // SAFETY: as in `bytes`.
        unsafe { slice::from_raw_parts_mut(self.start, self.len) }
    }
}
