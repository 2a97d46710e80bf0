//! Encodes an archive to a Python file object.

use std::io::{self, Read, Write};
use std::sync::Mutex;

use anscomp::write::Encoder;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error;
use crate::options::Options;
use crate::view::View;

/// Content is gathered up to this length, so that small writes need not release the GIL. It is a
/// whole number of chunks at the quick levels, which the encoder then codes where they lie.
const GATHERED_LEN: usize = 4 << 20;

/// Takes content, and gives the archive to `write` piece by piece.
#[pyclass(module = "anscomp._native")]
pub struct Writer {
    /// It is never locked, but makes the class `Sync`. PyO3 refuses a second user.
    encoder: Mutex<Encoder<Vec<u8>>>,
    gathered: Vec<u8>,
    /// The garbage collector is not told of this, so it never closes the file before the archive.
    write: Py<PyAny>,
    /// The length of the content so far.
    #[pyo3(get)]
    position: u64,
    /// Whether part of the archive has been lost to an error.
    #[pyo3(get)]
    has_failed: bool,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(write: Py<PyAny>, options: &Options) -> PyResult<Self> {
        let encoder = Encoder::with_options(Vec::new(), &options.inner);
        Ok(Self {
            encoder: encoder.map_err(error::from_library)?.into(),
            gathered: Vec::new(),
            write,
            position: 0,
            has_failed: false,
        })
    }

    fn write(&mut self, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        self.check()?;
        let view = View::new(data)?;
        let mut reader = view.reader();
        while reader.remaining() > 0 {
            let start = self.gathered.len();
            let len = reader.remaining().min(GATHERED_LEN - start);
            self.gathered.resize(start + len, 0);
            reader.read_exact(&mut self.gathered[start..])?;
            self.position += len as u64;
            if self.gathered.len() == GATHERED_LEN {
                self.send(data.py(), |_| Ok(()))?;
            }
        }
        Ok(view.len())
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        self.send(py, Encoder::flush)
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        self.send(py, Encoder::try_finish)
    }
}

impl Writer {
    fn check(&self) -> PyResult<()> {
        if self.has_failed {
            let message = "the archive cannot go on after an earlier error";
            return Err(PyOSError::new_err(message));
        }
        Ok(())
    }

    /// Gives the encoder what has been gathered, calls `then`, and writes all that is coded.
    fn send(
        &mut self,
        py: Python<'_>,
        then: fn(&mut Encoder<Vec<u8>>) -> io::Result<()>,
    ) -> PyResult<()> {
        self.check()?;
        let encoder = self.encoder.get_mut().expect("it is never locked");
        let gathered = &self.gathered;
        let result = py.detach(|| encoder.write_all(gathered).and_then(|()| then(encoder)));
        self.has_failed = result.is_err();
        result.map_err(error::from_stream)?;
        self.gathered.clear();
        // Here Ctrl-C loses nothing, and the archive can still be ended. Within `write` it would.
        py.check_signals()?;
        let coded = encoder.get_mut();
        if !coded.is_empty() {
            let result = self.write.call1(py, (PyBytes::new(py, coded),));
            self.has_failed = result.is_err();
            result?;
            coded.clear();
        }
        Ok(())
    }
}
