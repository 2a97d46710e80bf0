//! Spreading work over threads. All of them are scoped, so none outlives a call or crosses a fork.

mod pipeline;
mod turns;

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

pub use pipeline::{Feed, Listed, PARKED_PER_WORKER, Pool, Progress, WORTH_A_THREAD, Worker};
pub use turns::{Turn, Turns};

/// A panic stops the run and reaches its caller, so a poisoned lock needs no handling of its own.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn wait<'a, T>(condition: &Condvar, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
    condition
        .wait(guard)
        .unwrap_or_else(PoisonError::into_inner)
}
