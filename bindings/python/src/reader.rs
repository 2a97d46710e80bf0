//! Decodes archives from a Python file object.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use anscomp::read::{Decoder, SeekableDecoder};
use pyo3::exceptions::{PyBlockingIOError, PyOSError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::{self, Error};
use crate::options::Options;
use crate::view::{View, ViewMut};

/// The methods of a file object, which are called from code that has released the GIL.
struct File {
    read: Py<PyAny>,
    seek: Option<Py<PyAny>>,
}

impl File {
    fn read_into(&self, py: Python<'_>, out: &mut [u8]) -> PyResult<usize> {
        py.check_signals()?;
        let data = self.read.bind(py).call1((out.len(),))?;
        if data.is_none() {
            return Err(PyBlockingIOError::new_err("the file has no data yet"));
        }
        let Ok(view) = View::new(&data) else {
            let kind = data.get_type().name()?;
            let message = format!("the file must be binary, but read() gave {kind}");
            return Err(PyTypeError::new_err(message));
        };
        if view.len() > out.len() {
            return Err(PyOSError::new_err("read() gave more than was asked for"));
        }
        Ok(view.reader().read(out)?)
    }
}

impl Read for File {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Python::attach(|py| self.read_into(py, out)).map_err(error::into_stream)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let seek = self.seek.as_ref().ok_or(io::ErrorKind::NotSeekable)?;
        let position = Python::attach(|py| {
            // The second argument is `os.SEEK_SET`, `os.SEEK_CUR` or `os.SEEK_END`.
            let position = match to {
                SeekFrom::Start(position) => seek.call1(py, (position, 0)),
                SeekFrom::Current(distance) => seek.call1(py, (distance, 1)),
                SeekFrom::End(distance) => seek.call1(py, (distance, 2)),
            };
            position?.extract(py)
        });
        position.map_err(error::into_stream)
    }
}

enum Source {
    Stream(Box<Decoder<File>>),
    Seekable(Box<SeekableDecoder<File>>),
}

impl Source {
    fn content(&mut self) -> &mut (dyn BufRead + Send) {
        match self {
            Self::Stream(decoder) => decoder,
            Self::Seekable(decoder) => decoder,
        }
    }
}

/// Reads content in order or, if it is given `seek`, at any position. An empty file has no content.
#[pyclass(module = "anscomp._native")]
pub struct Reader {
    /// It is never locked, but makes the class `Sync`. PyO3 refuses a second user.
    source: std::sync::Mutex<Source>,
    max_output: u64,
    #[pyo3(get)]
    position: u64,
    /// The bytes from `position` on that have been decoded.
    #[pyo3(get)]
    ready: usize,
    /// How a stream ended, if it cannot go on.
    end: Option<End>,
}

enum End {
    Empty,
    Fault(PyErr),
}

#[pymethods]
impl Reader {
    #[new]
    fn new(read: Py<PyAny>, seek: Option<Py<PyAny>>, options: &Options) -> PyResult<Self> {
        let file = File { read, seek };
        let source = if file.seek.is_some() {
            let decoder = SeekableDecoder::with_options(file, &options.inner);
            Source::Seekable(Box::new(decoder.map_err(error::from_stream)?))
        } else {
            Source::Stream(Box::new(Decoder::with_options(file, &options.inner)))
        };
        Ok(Self {
            source: source.into(),
            max_output: options.max_output,
            position: 0,
            ready: 0,
            end: None,
        })
    }

    /// Gives up to `size` bytes, and none only at the end. It decodes at most once.
    fn read<'py>(&mut self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        let content = self.peek(py)?;
        let len = content.len().min(size);
        let bytes = PyBytes::new(py, &content[..len]);
        self.consume(len);
        Ok(bytes)
    }

    /// As `read`, into a buffer.
    fn readinto(&mut self, buffer: &Bound<'_, PyAny>) -> PyResult<usize> {
        let len = ViewMut::new(buffer)?.fill(self.peek(buffer.py())?);
        self.consume(len);
        Ok(len)
    }

    /// As `read`, but gives only the length.
    fn skip(&mut self, py: Python<'_>, size: u64) -> PyResult<usize> {
        let len = size.min(self.peek(py)?.len() as u64) as usize;
        self.consume(len);
        Ok(len)
    }

    fn seek(&mut self, position: u64) -> PyResult<()> {
        let moved = self.seekable()?.seek(SeekFrom::Start(position));
        self.position = moved.map_err(error::from_stream)?;
        self.ready = 0;
        Ok(())
    }

    fn content_len(&mut self, py: Python<'_>) -> PyResult<u64> {
        let decoder = self.seekable()?;
        or_empty(py.detach(|| decoder.content_len()))
    }

    fn frame_starts(&mut self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let decoder = self.seekable()?;
        or_empty(py.detach(|| decoder.frame_starts()))
    }
}

impl Reader {
    fn source(&mut self) -> &mut Source {
        self.source.get_mut().expect("it is never locked")
    }

    fn seekable(&mut self) -> PyResult<&mut SeekableDecoder<File>> {
        match self.source() {
            Source::Seekable(decoder) => Ok(decoder),
            Source::Stream(_) => Err(PyOSError::new_err("this reader cannot seek")),
        }
    }

    /// The content from `position` on that has been decoded, after decoding more if there is none.
    fn peek(&mut self, py: Python<'_>) -> PyResult<&[u8]> {
        if self.ready == 0 {
            self.ready = self.decode(py)?;
        }
        if self.ready == 0 {
            return Ok(&[]);
        }
        let content = self.source().content().fill_buf();
        content.map_err(error::from_stream)
    }

    fn decode(&mut self, py: Python<'_>) -> PyResult<usize> {
        match &self.end {
            Some(End::Empty) => return Ok(0),
            Some(End::Fault(fault)) => return Err(fault.clone_ref(py)),
            None => {}
        }
        let is_stream = matches!(self.source(), Source::Stream(_));
        let content = self.source().content();
        match py.detach(|| content.fill_buf().map(<[u8]>::len)) {
            Ok(len) if len > 0 && self.position + len as u64 > self.max_output => {
                Err(error::output_limit(self.max_output))
            }
            Ok(len) => Ok(len),
            Err(error) if is_of_empty_file(&error) => {
                self.end = Some(End::Empty);
                Ok(0)
            }
            Err(error) => {
                let exception = error::from_stream(error);
                if is_stream && exception.is_instance_of::<Error>(py) {
                    self.end = Some(End::Fault(exception.clone_ref(py)));
                }
                Err(exception)
            }
        }
    }

    fn consume(&mut self, len: usize) {
        self.source().content().consume(len);
        self.position += len as u64;
        self.ready -= len;
    }
}

fn is_of_empty_file(error: &io::Error) -> bool {
    let cause = error.get_ref().and_then(|cause| cause.downcast_ref());
    matches!(cause, Some(anscomp::Error::Truncated { at: 0, .. }))
}

fn or_empty<T: Default>(result: io::Result<T>) -> PyResult<T> {
    match result {
        Err(error) if is_of_empty_file(&error) => Ok(T::default()),
        result => result.map_err(error::from_stream),
    }
}
