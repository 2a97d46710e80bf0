//! Lets Ctrl-C end long work at once.
//!
//! One chunk can take many seconds at a high level, and cannot be stopped halfway. So long work
//! runs on a thread of its own, while the caller waits and heeds signals. If a signal's handler
//! raises, the caller leaves. The thread owns all that it uses, and ends at its next write.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;

/// Too short a wait for a person to notice, and too long to disturb other threads.
const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

/// Whether the caller has left.
#[derive(Clone, Default)]
pub struct Stop {
    is_set: Arc<AtomicBool>,
}

impl Stop {
    /// Makes `inner` fail once the caller has left.
    pub fn guard<W>(&self, inner: W) -> Guarded<'_, W> {
        Guarded { inner, stop: self }
    }
}

pub struct Guarded<'a, W> {
    inner: W,
    stop: &'a Stop,
}

impl<W: Write> Write for Guarded<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.stop.is_set.load(Ordering::Relaxed) {
            return Err(io::Error::other("the call was interrupted"));
        }
        self.inner.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Does `work` without the GIL, and gives its result, or the exception of a signal's handler.
pub fn run<T, F>(py: Python<'_>, work: F) -> PyResult<T>
where
    T: Send + 'static,
    F: FnOnce(&Stop) -> T + Send + 'static,
{
    let stop = Stop::default();
    let thread_stop = stop.clone();
    let (work_sender, work_receiver) = mpsc::channel::<F>();
    // Nothing is sent on this channel. It closes when the thread ends, even by a panic.
    let (running, mut ended) = mpsc::channel::<()>();
    let started = thread::Builder::new().spawn(move || {
        let _running = running;
        work_receiver.recv().expect("the work is sent")(&thread_stop)
    });
    let Ok(thread) = started else {
        return Ok(py.detach(|| work(&stop)));
    };
    work_sender.send(work).expect("the thread waits for work");

    loop {
        let ended = &mut ended;
        if py.detach(move || ended.recv_timeout(SIGNAL_PERIOD)) != Err(RecvTimeoutError::Timeout) {
            let result = py.detach(|| thread.join());
            return Ok(result.unwrap_or_else(|panic| panic::resume_unwind(panic)));
        }
        if let Err(exception) = py.check_signals() {
            stop.is_set.store(true, Ordering::Relaxed);
            return Err(exception);
        }
    }
}
