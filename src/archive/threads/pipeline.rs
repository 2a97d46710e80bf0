//! Runs jobs on several threads and delivers their output in order, in bounded memory.
//!
//! There is no reader or writer thread. Each worker takes a job, codes it and delivers it, so a job's bytes stay in
//! one core's cache. A worker that finishes out of turn parks its output for its predecessor to deliver and goes on,
//! unless too much is parked already. Errors queue like output, so the first in the stream's order is the one reported.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

use crate::archive::Error;

/// The room for parked output, unless the coder asks for more: enough to ride out frames of unequal cost.
pub const PARKED_PER_WORKER: usize = 8 << 20;
/// Less input than this is done before a thread would have started.
pub const WORTH_A_THREAD: u64 = 256 << 10;

/// The work, which many threads do at once.
pub trait Coder: Sync {
    /// A worker's own memory, which holds the input of its job.
    type Scratch: Send;
    /// What there is to know about a job, besides its input.
    type Job;
    /// The result of a job. Its memory is reused for later ones.
    type Output: Default + Send;

    /// Makes the memory for one more worker.
    fn scratch(&self) -> Self::Scratch;
    /// Does a job, and replaces the content of `output`.
    fn code(
        &self,
        job: Self::Job,
        scratch: &mut Self::Scratch,
        output: &mut Self::Output,
    ) -> Result<(), Error>;
    /// The bytes of output that may be parked, for each worker.
    fn room(&self) -> usize {
        PARKED_PER_WORKER
    }
    /// The bytes of memory that an output holds on to.
    fn weight(output: &Self::Output) -> usize;
}

/// The source of jobs, which one thread at a time calls.
pub trait Feed<C: Coder>: Send {
    /// Reads the next job's input into `scratch`.
    fn next_job(&mut self, scratch: &mut C::Scratch) -> Result<Option<C::Job>, Error>;
    /// How many workers the jobs so far call for. Those beyond it retire.
    fn workers(&self) -> usize;
}

/// The memory of idle workers, kept for the next run.
pub struct Pool<C: Coder> {
    scratch: Vec<C::Scratch>,
    outputs: Vec<C::Output>,
}

impl<C: Coder> Default for Pool<C> {
    fn default() -> Self {
        Self {
            scratch: Vec::new(),
            outputs: Vec::new(),
        }
    }
}

impl<C: Coder> Pool<C> {
    /// One worker's memory, for work that needs no pipeline.
    pub fn first(&mut self, coder: &C) -> &mut C::Scratch {
        if self.scratch.is_empty() {
            self.scratch.push(coder.scratch());
        }
        &mut self.scratch[0]
    }

    /// Codes all the jobs of `feed`, on the calling thread and as many more as it asks for.
    pub fn run<F, D>(&mut self, coder: &C, feed: &mut F, deliver: D) -> Result<(), Error>
    where
        F: Feed<C>,
        D: FnMut(&C::Output) -> Result<(), Error> + Send,
    {
        let queue = Queue {
            turn: 0,
            parked: BTreeMap::new(),
            parked_bytes: 0,
            stopped: false,
            error: None,
        };
        let run = Run {
            coder,
            intake: Mutex::new(Intake {
                feed,
                jobs: 0,
                workers: 1,
                open: true,
            }),
            queue: Mutex::new(queue),
            turn_passed: Condvar::new(),
            deliver: Mutex::new(deliver),
            pool: Mutex::new(self),
        };
        thread::scope(|scope| run.work(scope));
        lock(&run.queue).error.take().map_or(Ok(()), Err)
    }
}

struct Intake<'a, F> {
    feed: &'a mut F,
    jobs: u64,
    workers: usize,
    open: bool,
}

struct Queue<O> {
    /// The number of the job to deliver next. Only the worker that has that job, or has unparked it, moves this on.
    turn: u64,
    parked: BTreeMap<u64, O>,
    parked_bytes: usize,
    stopped: bool,
    error: Option<Error>,
}

struct Run<'a, C: Coder, F, D> {
    coder: &'a C,
    intake: Mutex<Intake<'a, F>>,
    queue: Mutex<Queue<C::Output>>,
    turn_passed: Condvar,
    deliver: Mutex<D>,
    pool: Mutex<&'a mut Pool<C>>,
}

impl<C, F, D> Run<'_, C, F, D>
where
    C: Coder,
    F: Feed<C>,
    D: FnMut(&C::Output) -> Result<(), Error> + Send,
{
    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let _guard = StopOnPanic(&self.queue, &self.turn_passed);
        let idle = lock(&self.pool).scratch.pop();
        let mut scratch = idle.unwrap_or_else(|| self.coder.scratch());
        let mut output = self.spare_output();
        loop {
            let mut intake = lock(&self.intake);
            if !intake.open || lock(&self.queue).stopped {
                break;
            }
            if intake.workers > intake.feed.workers().max(1) {
                intake.workers -= 1;
                // Memory is why it retires, so its own is not kept.
                return;
            }
            let job = intake.feed.next_job(&mut scratch).transpose();
            intake.open = matches!(job, Some(Ok(_)));
            let Some(job) = job else { break };
            let number = intake.jobs;
            intake.jobs += 1;
            // If the system refuses a thread, those that there are do the work.
            if intake.open && intake.workers < intake.feed.workers() {
                intake.workers += usize::from(
                    thread::Builder::new()
                        .spawn_scoped(scope, || self.work(scope))
                        .is_ok(),
                );
            }
            let room = intake.workers * self.coder.room();
            drop(intake);

            let result = job.and_then(|job| self.coder.code(job, &mut scratch, &mut output));
            self.hand_in(number, result, &mut output, room);
        }
        let mut pool = lock(&self.pool);
        pool.scratch.push(scratch);
        pool.outputs.push(output);
    }

    fn spare_output(&self) -> C::Output {
        lock(&self.pool).outputs.pop().unwrap_or_default()
    }

    /// Parks a job's output, or waits for its turn and delivers it along with the parked ones that follow it.
    fn hand_in(&self, number: u64, result: Result<(), Error>, output: &mut C::Output, room: usize) {
        // Even an empty output takes some room, which bounds their number.
        let weight = |output: &C::Output| C::weight(output).max(64 << 10);
        let mut queue = lock(&self.queue);
        while queue.turn != number && !queue.stopped {
            if result.is_ok() && queue.parked_bytes + weight(output) <= room {
                queue.parked_bytes += weight(output);
                queue
                    .parked
                    .insert(number, std::mem::replace(output, self.spare_output()));
                return;
            }
            queue = self
                .turn_passed
                .wait(queue)
                .unwrap_or_else(PoisonError::into_inner);
        }
        if queue.stopped {
            return;
        }
        drop(queue);

        let mut result = result.and_then(|()| lock(&self.deliver)(output));
        while let Some(next) = self.pass_turn(result) {
            result = lock(&self.deliver)(&next);
            lock(&self.queue).parked_bytes -= weight(&next);
            lock(&self.pool).outputs.push(next);
        }
    }

    /// Ends a delivery, and gives the next job's output if that is parked.
    fn pass_turn(&self, result: Result<(), Error>) -> Option<C::Output> {
        let mut queue = lock(&self.queue);
        self.turn_passed.notify_all();
        if let Err(error) = result {
            (queue.stopped, queue.error) = (true, Some(error));
            return None;
        }
        queue.turn += 1;
        let turn = queue.turn;
        queue.parked.remove(&turn)
    }
}

/// Releases the workers that wait for a turn which a panicking one will never pass on.
struct StopOnPanic<'a, O>(&'a Mutex<Queue<O>>, &'a Condvar);

impl<O> Drop for StopOnPanic<'_, O> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(self.0).stopped = true;
            self.1.notify_all();
        }
    }
}

/// A panic stops the run and reaches its caller, so a poisoned lock needs no handling of its own.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
