//! Memory that is written in place and then becomes a `bytes` object.
//!
//! The stable ABI cannot shorten a `bytes` object, but `io.BytesIO` can. It adopts the object that
//! it is made from, lends it out for writing, and gives it back, all without a copy.

use pyo3::exceptions::PyMemoryError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyType};

use crate::view::ViewMut;

pub struct Room {
    view: ViewMut,
    stream: Py<PyAny>,
}

impl Room {
    /// A long one takes memory from the system only as it is written.
    pub fn new(py: Python<'_>, len: u64) -> PyResult<Self> {
        static BYTES_IO: PyOnceLock<Py<PyType>> = PyOnceLock::new();

        let zeros = py.get_type::<PyBytes>().call1((len,));
        let zeros = zeros.map_err(|_| {
            PyMemoryError::new_err(format!("there is no memory for {len} bytes of output"))
        })?;
        let stream = BYTES_IO.import(py, "io", "BytesIO")?.call1((zeros,))?;
        let view = ViewMut::new(&stream.call_method0(intern!(py, "getbuffer"))?)?;
        let stream = stream.unbind();
        let mut room = Self { view, stream };
        prefer_huge_pages(room.bytes());
        Ok(room)
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: only this room knows the stream.
        unsafe { self.view.as_slice() }
    }

    /// The first `len` bytes.
    pub fn finish(self, py: Python<'_>, len: usize) -> PyResult<Bound<'_, PyAny>> {
        drop(self.view);
        let stream = self.stream.into_bound(py);
        stream.call_method1(intern!(py, "truncate"), (len,))?;
        stream.call_method0(intern!(py, "getvalue"))
    }
}

/// Taking fresh memory 4 KiB at a time costs about as much as decoding into it.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(bytes: &mut [u8]) {
    const HUGE_PAGE: usize = 2 << 20;

    let skipped = bytes.as_ptr().align_offset(HUGE_PAGE).min(bytes.len());
    let aligned = &mut bytes[skipped..];
    let len = aligned.len() - aligned.len() % HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies within `bytes`, and this advice changes no content.
        unsafe { libc::madvise(aligned.as_mut_ptr().cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: &mut [u8]) {}
