//! Does numbered jobs on several threads, and finishes them one at a time, in order.
//!
//! A worker that is early parks its outcome and takes another job. The worker whose turn it is
//! finishes its own, and then the parked ones that follow it.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::{process, thread};

/// No job is started while the parked outcomes hold more than this for each worker.
pub const PARKED_BYTES_PER_WORKER: usize = 4 << 20;
/// Nor while there are more of them than this. Each may stand for a temporary file.
const PARKED_JOBS_PER_WORKER: usize = 256;

/// A job's place in the order.
pub struct Turn<'a> {
    number: usize,
    order: &'a Order,
}

impl Turn<'_> {
    /// The job's number, from 0.
    pub fn number(&self) -> usize {
        self.number
    }

    /// Waits until every earlier job is finished.
    pub fn wait(&self) {
        drop(self.order.wait_until(|state| state.finished == self.number));
    }
}

#[derive(Default)]
struct State {
    started: usize,
    finished: usize,
    parked_bytes: usize,
    /// The threads in [`Order::wait_until`]. Waking them takes a system call even if there are
    /// none.
    waiting: usize,
}

#[derive(Default)]
struct Order {
    state: Mutex<State>,
    job_finished: Condvar,
}

impl Order {
    fn wait_until(&self, is_ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        state.waiting += 1;
        let woken = self.job_finished.wait_while(state, |now| !is_ready(now));
        let mut state = woken.unwrap_or_else(PoisonError::into_inner);
        state.waiting -= 1;
        state
    }

    /// Starts the next of `count` jobs, once there is room for its outcome.
    fn start(&self, count: usize, workers: usize) -> Option<Turn<'_>> {
        let mut state = self.wait_until(|state| {
            state.started - state.finished < workers * PARKED_JOBS_PER_WORKER
                && state.parked_bytes <= workers * PARKED_BYTES_PER_WORKER
        });
        let number = state.started;
        (number < count).then(|| {
            state.started += 1;
            Turn {
                number,
                order: self,
            }
        })
    }
}

/// Calls `work` for each of `count` jobs, on a thread for each worker, and `finish` on its outcome.
///
/// `held_len` gives the bytes of memory that an outcome holds.
pub fn run<W: Send, T: Send>(
    count: usize,
    mut workers: Vec<W>,
    work: impl Fn(&mut W, &Turn) -> T + Sync,
    held_len: impl Fn(&T) -> usize + Sync,
    finish: impl FnMut(T) + Send,
) {
    let worker_count = workers.len();
    let order = Order::default();
    // It is locked only while the order's state is.
    let parked = Mutex::new(BTreeMap::new());
    let finish = Mutex::new(finish);

    let run_worker = |mut worker: W| {
        let _guard = AbortOnPanic;
        while let Some(turn) = order.start(count, worker_count) {
            let outcome = work(&mut worker, &turn);
            let mut state = lock(&order.state);
            state.parked_bytes += held_len(&outcome);
            lock(&parked).insert(turn.number, outcome);
            // While another worker finishes the job that is due, that job is not parked.
            let take_due = |state: &State| lock(&parked).remove(&state.finished);
            while let Some(outcome) = take_due(&state) {
                drop(state);
                let len = held_len(&outcome);
                lock(&finish)(outcome);
                state = lock(&order.state);
                state.parked_bytes -= len;
                state.finished += 1;
                if state.waiting > 0 {
                    order.job_finished.notify_all();
                }
            }
        }
    };
    thread::scope(|scope| {
        let own = workers.pop().expect("there is a worker");
        for worker in workers {
            // If the system refuses a thread, those that there are do the work.
            let _ = thread::Builder::new().spawn_scoped(scope, || run_worker(worker));
        }
        run_worker(own);
    });
}

/// The other workers would wait for ever for the job of one that panicked.
struct AbortOnPanic;

impl Drop for AbortOnPanic {
    fn drop(&mut self) {
        if thread::panicking() {
            process::abort();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    const WORKERS: usize = 2;

    /// Holds the first job back until the other worker waits, and gives the jobs started by then.
    fn started_behind_a_slow_job(outcome_len: usize) -> usize {
        let count = 3 * WORKERS * PARKED_JOBS_PER_WORKER;
        let started = AtomicUsize::new(0);
        let mut finished = Vec::new();
        let work = |_: &mut (), turn: &Turn| {
            while turn.number() == 0 {
                let state = lock(&turn.order.state);
                if state.waiting > 0 || state.started == count {
                    started.store(state.started, Ordering::Relaxed);
                    break;
                }
                drop(state);
                thread::yield_now();
            }
            turn.number()
        };
        let finish = |number| finished.push(number);
        run(count, vec![(); WORKERS], work, |_| outcome_len, finish);
        assert!(finished.into_iter().eq(0..count));
        started.into_inner()
    }

    #[test]
    fn the_number_of_parked_outcomes_is_bounded() {
        let started = started_behind_a_slow_job(0);
        assert_eq!(started, WORKERS * PARKED_JOBS_PER_WORKER);
    }

    #[test]
    fn the_memory_of_parked_outcomes_is_bounded() {
        // The slow job, those that fill the room, and the one that overfills it.
        let started = started_behind_a_slow_job(PARKED_BYTES_PER_WORKER);
        assert_eq!(started, 1 + WORKERS + 1);
    }
}
