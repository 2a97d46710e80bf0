//! Does numbered jobs on several threads, and finishes them one at a time, in order.
//!
//! A worker that is early parks its outcome and takes another job. The worker whose turn it is
//! finishes its own, and then the parked ones that follow it.
//!
//! A job may be put off. Then no further one is started, and the caller takes over from that job.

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

    /// Waits until every earlier job is finished. False if one is put off, as this must then be.
    #[must_use]
    pub fn wait(&self) -> bool {
        let has_come = |state: &State| state.finished == self.number;
        let is_blocked = |state: &State| state.first_put_off.is_some_and(|job| job < self.number);
        has_come(
            &self
                .order
                .wait_until(|state| has_come(state) || is_blocked(state)),
        )
    }
}

#[derive(Default)]
struct State {
    started: usize,
    finished: usize,
    parked_bytes: usize,
    first_put_off: Option<usize>,
    /// The threads in [`Order::wait_until`]. Waking them takes a system call even if there are
    /// none.
    waiting: usize,
}

#[derive(Default)]
struct Order {
    state: Mutex<State>,
    changed: Condvar,
}

impl Order {
    fn wait_until(&self, is_ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        state.waiting += 1;
        let woken = self.changed.wait_while(state, |now| !is_ready(now));
        let mut state = woken.unwrap_or_else(PoisonError::into_inner);
        state.waiting -= 1;
        state
    }

    /// Starts the next of `count` jobs, once there is room for its outcome.
    fn start(&self, count: usize, workers: usize) -> Option<Turn<'_>> {
        let mut state = self.wait_until(|state| {
            let has_room = state.started - state.finished < workers * PARKED_JOBS_PER_WORKER
                && state.parked_bytes <= workers * PARKED_BYTES_PER_WORKER;
            has_room || state.first_put_off.is_some()
        });
        let number = state.started;
        (number < count && state.first_put_off.is_none()).then(|| {
            state.started += 1;
            Turn {
                number,
                order: self,
            }
        })
    }

    fn put_off(&self, number: usize, state: &mut State) {
        state.first_put_off = Some(state.first_put_off.unwrap_or(number).min(number));
        self.changed.notify_all();
    }
}

/// Calls `work` for each of `count` jobs, on a thread for each worker, and `finish` on its outcome.
///
/// `held_len` gives the bytes of memory that an outcome holds.
///
/// `work` puts a job off by giving an error. The result is then what `work` gave for that job and
/// for each later one that had been started, by number. None of those has been finished.
pub fn run<W: Send, T: Send, P: Send>(
    count: usize,
    mut workers: Vec<W>,
    work: impl Fn(&mut W, &Turn) -> Result<T, P> + Sync,
    held_len: impl Fn(&T) -> usize + Sync,
    finish: impl FnMut(T) + Send,
) -> BTreeMap<usize, Result<T, P>> {
    let worker_count = workers.len();
    let order = Order::default();
    // It is locked only while the order's state is.
    let parked = Mutex::new(BTreeMap::<usize, Result<T, P>>::new());
    let finish = Mutex::new(finish);

    // While another worker finishes the job that is due, that job is not parked.
    let take_due = |state: &State| {
        if state.first_put_off == Some(state.finished) {
            return None;
        }
        lock(&parked).remove(&state.finished)?.ok()
    };
    let run_worker = |mut worker: W| {
        let _guard = AbortOnPanic;
        while let Some(turn) = order.start(count, worker_count) {
            let outcome = work(&mut worker, &turn);
            let mut state = lock(&order.state);
            match &outcome {
                Ok(outcome) => state.parked_bytes += held_len(outcome),
                Err(_) => order.put_off(turn.number, &mut state),
            }
            lock(&parked).insert(turn.number, outcome);
            while let Some(outcome) = take_due(&state) {
                drop(state);
                let len = held_len(&outcome);
                lock(&finish)(outcome);
                state = lock(&order.state);
                state.parked_bytes -= len;
                state.finished += 1;
                if state.waiting > 0 {
                    order.changed.notify_all();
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
    parked.into_inner().unwrap_or_else(PoisonError::into_inner)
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
            Ok::<_, ()>(turn.number())
        };
        let finish = |number| finished.push(number);
        run(count, vec![(); WORKERS], work, |_| outcome_len, finish);
        assert!(finished.into_iter().eq(0..count));
        started.into_inner()
    }

    #[test]
    fn a_job_that_is_put_off_ends_the_run_and_the_wait_of_later_ones() {
        const PUT_OFF: usize = 3;
        let mut finished = Vec::new();
        let work = |_: &mut (), turn: &Turn| {
            while turn.number() == PUT_OFF && lock(&turn.order.state).started == PUT_OFF + 1 {
                thread::yield_now();
            }
            let is_done = turn.number() != PUT_OFF && turn.wait();
            is_done.then_some(turn.number()).ok_or(())
        };
        let finish = |number| finished.push(number);
        let rest = run(100, vec![(); WORKERS], work, |_| 0, finish);
        assert!(finished.into_iter().eq(0..PUT_OFF));
        assert_eq!(rest, [(PUT_OFF, Err(())), (PUT_OFF + 1, Err(()))].into());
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
