//! Borrows the memory of any Python object that has a buffer.
//!
//! While the GIL is released, another thread may write to a `bytearray` or an array. The coders
//! read their input more than once and rely on it staying the same, so only the memory of `bytes`
//! is ever given to them as a slice. All other memory is read once, a chunk at a time, into the
//! coder's own.

use std::ffi::c_int;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::{ptr, slice};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};
use pyo3::{ffi, intern};

/// A buffer, which its owner can neither free nor resize until this is dropped.
struct Export {
    /// Boxed, because it may point into itself.
    raw: Box<ffi::Py_buffer>,
}

// SAFETY: the fields are only read, and the buffer is released with the GIL, on whichever thread.
unsafe impl Send for Export {}
// SAFETY: as for `Send`.
unsafe impl Sync for Export {}

impl Export {
    fn new(object: &Bound<'_, PyAny>, flags: c_int) -> PyResult<Self> {
        let mut raw = Box::new(ffi::Py_buffer::new());
        // SAFETY: `object` proves that the GIL is held, and `raw` is there to be filled.
        if unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &raw mut *raw, flags) } != 0 {
            return Err(PyErr::fetch(object.py()));
        }
        Ok(Self { raw })
    }

    fn start(&self) -> *mut u8 {
        self.raw.buf.cast()
    }

    fn len(&self) -> usize {
        self.raw.len as usize
    }
}

impl Drop for Export {
    fn drop(&mut self) {
        // If the interpreter has ended, there is nothing to give back.
        // SAFETY: `new` filled it, the GIL is held, and it is released only here.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&raw mut *self.raw) });
    }
}

/// A dimension of an array.
struct Axis {
    count: usize,
    /// The bytes from one element to the next.
    stride: isize,
}

/// The bytes of an object, in the order of `memoryview.tobytes`: the last index runs fastest.
pub struct View {
    export: Export,
    is_immutable: bool,
    /// The bytes that lie together in memory: all of them, if the buffer is contiguous.
    run_len: usize,
    /// The dimensions that lead from run to run, the fastest first.
    axes: Vec<Axis>,
}

impl View {
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let is_immutable = is_bytes(object)?;
        if !is_immutable && holds_objects(object)? {
            let message = "an array of Python objects has no bytes to compress";
            return Err(PyTypeError::new_err(message));
        }
        // The format is not asked for, since NumPy has none for dates and would refuse them.
        let export = Export::new(object, ffi::PyBUF_STRIDES)?;
        let raw = &export.raw;
        let mut run_len = export.len();
        let mut axes = Vec::new();
        if run_len > 0 && !raw.shape.is_null() && !raw.strides.is_null() {
            run_len = raw.itemsize as usize;
            for dimension in (0..raw.ndim as usize).rev() {
                // SAFETY: both arrays have `ndim` entries.
                let axis = unsafe {
                    Axis {
                        count: *raw.shape.add(dimension) as usize,
                        stride: *raw.strides.add(dimension),
                    }
                };
                if axes.is_empty() && axis.stride == run_len as isize {
                    run_len *= axis.count;
                } else if axis.count > 1 {
                    axes.push(axis);
                }
            }
        }
        Ok(Self {
            export,
            is_immutable,
            run_len,
            axes,
        })
    }

    pub fn len(&self) -> usize {
        self.export.len()
    }

    /// The bytes, if they lie together and nothing can change them.
    pub fn as_slice(&self) -> Option<&[u8]> {
        if self.len() == 0 {
            return Some(&[]);
        }
        // SAFETY: the export keeps `len` contiguous bytes alive, and those of `bytes` never change.
        let bytes = || unsafe { slice::from_raw_parts(self.export.start(), self.len()) };
        (self.is_immutable && self.axes.is_empty()).then(bytes)
    }

    pub fn reader(&self) -> ViewReader<'_> {
        ViewReader {
            view: self,
            position: 0,
        }
    }

    /// Where the run with this number begins, in bytes from the first.
    fn offset_of(&self, mut run: usize) -> isize {
        let mut offset = 0;
        for axis in &self.axes {
            offset += (run % axis.count) as isize * axis.stride;
            run /= axis.count;
        }
        offset
    }

    /// Fills `out` with the bytes from `position` on.
    fn copy(&self, mut position: usize, mut out: &mut [u8]) {
        assert!(out.len() <= self.len() - position);
        let single = Axis {
            count: 1,
            stride: 0,
        };
        let fastest = self.axes.first().unwrap_or(&single);
        while !out.is_empty() {
            let first_run = position / self.run_len;
            let mut skipped = position % self.run_len;
            let mut offset = self.offset_of(first_run);
            // Along the fastest axis, the next run is found without dividing.
            for _ in first_run % fastest.count..fastest.count {
                let len = out.len().min(self.run_len - skipped);
                // SAFETY: by the assertion the run exists, and `len` bytes of it follow `skipped`.
                // No reference to them is made, so a writer can only change which bytes arrive.
                unsafe {
                    let from = self.export.start().offset(offset).add(skipped);
                    ptr::copy_nonoverlapping(from, out.as_mut_ptr(), len);
                }
                out = &mut out[len..];
                if out.is_empty() {
                    return;
                }
                position += len;
                offset += fastest.stride;
                skipped = 0;
            }
        }
    }
}

/// Whether it is `bytes` or a view of that. A read-only view of anything else may still change.
fn is_bytes(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    if object.is_instance_of::<PyMemoryView>() {
        let owner = object.getattr(intern!(object.py(), "obj"))?;
        return Ok(owner.is_exact_instance_of::<PyBytes>());
    }
    Ok(object.is_exact_instance_of::<PyBytes>())
}

/// Whether it is a NumPy array whose memory holds pointers.
fn holds_objects(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    let py = object.py();
    let Some(dtype) = object.getattr_opt(intern!(py, "dtype"))? else {
        return Ok(false);
    };
    let flag = dtype.getattr_opt(intern!(py, "hasobject"))?;
    flag.map_or(Ok(false), |flag| flag.is_truthy())
}

/// Copies a view's bytes out. It needs no GIL.
pub struct ViewReader<'a> {
    view: &'a View,
    position: u64,
}

impl ViewReader<'_> {
    pub fn remaining(&self) -> usize {
        (self.view.len() as u64).saturating_sub(self.position) as usize
    }
}

impl Read for ViewReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.remaining());
        if len > 0 {
            self.view.copy(self.position as usize, &mut out[..len]);
        }
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for ViewReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => (self.view.len() as u64).checked_add_signed(distance),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// The contiguous memory of an object that can be written.
pub struct ViewMut {
    export: Export,
}

impl ViewMut {
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let export = Export::new(object, ffi::PyBUF_WRITABLE)?;
        Ok(Self { export })
    }

    /// Copies as much of `bytes` as fits to its start, and gives how much.
    pub fn fill(&mut self, bytes: &[u8]) -> usize {
        let len = bytes.len().min(self.export.len());
        if len > 0 {
            // SAFETY: the export has `len` writable bytes, which no Rust slice can overlap.
            unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), self.export.start(), len) };
        }
        len
    }

    /// # Safety
    ///
    /// No other code may be able to reach the object's memory.
    pub unsafe fn as_slice(&mut self) -> &mut [u8] {
        if self.export.len() == 0 {
            return &mut [];
        }
        // SAFETY: the export keeps these writable bytes alive, and the caller has them alone.
        unsafe { slice::from_raw_parts_mut(self.export.start(), self.export.len()) }
    }
}
