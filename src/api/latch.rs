//! Keeps an adapter from going on after an error, when it no longer knows where in its stream it is.

use std::io;

/// Stays shut if a step that entered it fails or panics before it leaves.
#[derive(Debug, Default)]
pub struct Latch {
    shut: bool,
}

impl Latch {
    /// Begins a step, unless an earlier one failed.
    pub fn enter(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.shut, true) {
            return Err(io::Error::other(
                "the stream is unusable after an earlier error",
            ));
        }
        Ok(())
    }

    /// Ends a step that succeeded.
    pub fn leave(&mut self) {
        self.shut = false;
    }
}
