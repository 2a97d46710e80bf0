//! Keeps an adapter from going on after an error, when it no longer knows where in its stream it
//! is.

use std::io;

use crate::archive::is_transient;

/// Stays shut if a step that entered it panics, or fails for good.
#[derive(Debug, Default)]
pub struct Latch {
    is_shut: bool,
}

impl Latch {
    /// Begins a step, unless an earlier one failed.
    pub fn enter(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.is_shut, true) {
            let cause = "the stream is unusable after an earlier error";
            return Err(io::Error::other(cause));
        }
        Ok(())
    }

    /// Ends a step with its result. After a transient error, the step may be tried again.
    pub fn leave<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        self.is_shut = result.as_ref().is_err_and(|error| !is_transient(error));
        result
    }
}
