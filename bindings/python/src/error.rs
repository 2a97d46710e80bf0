//! Turns the library's errors into Python's, and carries Python's through the library.

use std::io::{self, ErrorKind};

use pyo3::create_exception;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

create_exception!(
    anscomp,
    Error,
    PyOSError,
    "An archive is damaged, needs a reference or a newer anscomp, or is past a limit."
);

pub fn from_library(error: anscomp::Error) -> PyErr {
    match error {
        anscomp::Error::InvalidOption { .. } => PyValueError::new_err(error.to_string()),
        anscomp::Error::Read(cause) | anscomp::Error::Write(cause) => from_stream(cause),
        anscomp::Error::TrailingData {
            only_zeros: true, ..
        } => Error::new_err(format!("{error} (allow_padding=True accepts them)")),
        _ => Error::new_err(error.to_string()),
    }
}

/// An exception that went in through [`into_stream`] comes back as it was.
pub fn from_stream(error: io::Error) -> PyErr {
    match error.downcast::<anscomp::Error>() {
        Ok(error) => from_library(error),
        Err(error) => error
            .downcast::<PyErr>()
            .unwrap_or_else(|error| Error::new_err(error.to_string())),
    }
}

/// Wraps an exception of a file object. After this kind of error, a decoder can be called again.
pub fn into_stream(exception: PyErr) -> io::Error {
    io::Error::new(ErrorKind::TimedOut, exception)
}

pub fn output_limit(limit: u64) -> PyErr {
    Error::new_err(format!(
        "the output would exceed the limit of {limit} bytes"
    ))
}
