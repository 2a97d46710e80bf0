//! Runs jobs on several threads and delivers their output in order, in bounded memory.
//!
//! There is no reader or writer thread. Each worker takes a job, codes it and delivers it, so a
//! job's bytes stay in one core's cache. A worker that finishes out of turn parks its output for
//! its predecessor to deliver and goes on, unless too much is parked already. Errors queue like
//! output, so the first in the stream's order is the one reported.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex};
use std::thread::{self, Scope};

use super::{lock, wait};
use crate::archive::{Error, Options};

/// The room for parked output, unless a feed asks for more: enough to ride out frames of unequal
/// cost.
pub const PARKED_PER_WORKER: usize = 8 << 20;
/// Less input than this is done before a thread would have started.
pub const WORTH_A_THREAD: u64 = 256 << 10;
/// Even an empty output counts as this many bytes when it is parked, which bounds their number.
const LEAST_WEIGHT: usize = 64 << 10;

/// A thread's own memory, which it keeps from job to job.
pub trait Worker: Send {
    /// The result of a job. Its memory is reused for later ones.
    type Output: Default + Send;

    fn new(options: &Options) -> Self;
    /// The bytes of memory that an output holds on to.
    fn weight(output: &Self::Output) -> usize;
}

/// The source of jobs, which one thread at a time calls.
pub trait Feed<W>: Send {
    /// What there is to know about a job, besides the input that `worker` holds.
    type Job;

    /// Gives the next job, and may read its input into `worker`.
    fn next_job(&mut self, worker: &mut W, run: &dyn Progress) -> Result<Option<Self::Job>, Error>;
    /// How many workers the jobs so far call for. Those beyond it retire.
    fn workers(&self) -> usize;
    /// The bytes of output that may be parked, for each worker.
    fn room(&self) -> usize {
        PARKED_PER_WORKER
    }
}

/// What a feed may ask of the run, so that no error has to wait for more input.
pub trait Progress {
    /// Whether a job has failed. The feed's result no longer matters then.
    fn has_stopped(&self) -> bool;
    /// Waits until every job so far has been delivered, or one has failed.
    fn settle(&self);
}

/// A feed of jobs whose input is in memory already.
pub struct Listed<I> {
    pub jobs: I,
    pub workers: usize,
    pub room: usize,
}

impl<W, I: Iterator + Send> Feed<W> for Listed<I> {
    type Job = I::Item;

    fn next_job(&mut self, _: &mut W, _: &dyn Progress) -> Result<Option<I::Item>, Error> {
        Ok(self.jobs.next())
    }

    fn workers(&self) -> usize {
        self.workers
    }

    fn room(&self) -> usize {
        self.room
    }
}

/// The memory of idle workers, kept for the next run.
pub struct Pool<W: Worker> {
    workers: Vec<W>,
    outputs: Vec<W::Output>,
}

impl<W: Worker> Default for Pool<W> {
    fn default() -> Self {
        Self {
            workers: Vec::new(),
            outputs: Vec::new(),
        }
    }
}

impl<W: Worker> Pool<W> {
    /// One worker, for work that needs no pipeline.
    pub fn first(&mut self, options: &Options) -> &mut W {
        if self.workers.is_empty() {
            self.workers.push(W::new(options));
        }
        &mut self.workers[0]
    }

    /// Does all the jobs of `feed`, on the calling thread and as many more as it asks for.
    ///
    /// `code` replaces the content of an output. Every job that is taken from `feed` gets to it.
    pub fn run<F, C, D>(
        &mut self,
        options: &Options,
        feed: &mut F,
        code: C,
        deliver: D,
    ) -> Result<(), Error>
    where
        F: Feed<W>,
        C: Fn(F::Job, &mut W, &mut W::Output) -> Result<(), Error> + Sync,
        D: FnMut(&W::Output) -> Result<(), Error> + Send,
    {
        let run = Run {
            options,
            code,
            intake: Mutex::new(Intake {
                feed,
                jobs: 0,
                workers: 1,
                is_open: true,
            }),
            order: Order {
                queue: Mutex::default(),
                turn_passed: Condvar::new(),
            },
            deliver: Mutex::new(deliver),
            pool: Mutex::new(self),
        };
        thread::scope(|scope| run.work(scope));
        lock(&run.order.queue).error.take().map_or(Ok(()), Err)
    }
}

struct Intake<'a, F> {
    feed: &'a mut F,
    jobs: u64,
    workers: usize,
    is_open: bool,
}

#[derive(Default)]
struct Queue<O> {
    /// The number of the job to deliver next. Only the worker that has its output moves this on.
    turn: u64,
    parked: BTreeMap<u64, O>,
    parked_bytes: usize,
    has_stopped: bool,
    error: Option<Error>,
}

struct Order<O> {
    queue: Mutex<Queue<O>>,
    turn_passed: Condvar,
}

impl<O> Order<O> {
    /// Ends a delivery, and gives the next job's output if that is parked.
    fn pass_turn(&self, result: Result<(), Error>) -> Option<O> {
        let mut queue = lock(&self.queue);
        self.turn_passed.notify_all();
        if let Err(error) = result {
            queue.has_stopped = true;
            queue.error = Some(error);
            return None;
        }
        queue.turn += 1;
        let turn = queue.turn;
        queue.parked.remove(&turn)
    }
}

/// A worker's view of the run, as it comes for the job with this number.
struct Waiting<'a, O> {
    order: &'a Order<O>,
    number: u64,
}

impl<O> Progress for Waiting<'_, O> {
    fn has_stopped(&self) -> bool {
        lock(&self.order.queue).has_stopped
    }

    fn settle(&self) {
        let mut queue = lock(&self.order.queue);
        while queue.turn < self.number && !queue.has_stopped {
            queue = wait(&self.order.turn_passed, queue);
        }
    }
}

/// Releases the workers that wait for a turn which a panicking one will never pass on.
struct StopOnPanic<'a, O> {
    order: &'a Order<O>,
}

impl<O> Drop for StopOnPanic<'_, O> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.order.queue).has_stopped = true;
            self.order.turn_passed.notify_all();
        }
    }
}

struct Run<'a, W: Worker, F, C, D> {
    options: &'a Options,
    code: C,
    intake: Mutex<Intake<'a, F>>,
    order: Order<W::Output>,
    deliver: Mutex<D>,
    pool: Mutex<&'a mut Pool<W>>,
}

impl<W, F, C, D> Run<'_, W, F, C, D>
where
    W: Worker,
    F: Feed<W>,
    C: Fn(F::Job, &mut W, &mut W::Output) -> Result<(), Error> + Sync,
    D: FnMut(&W::Output) -> Result<(), Error> + Send,
{
    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let order = &self.order;
        let _guard = StopOnPanic { order };
        let idle = lock(&self.pool).workers.pop();
        let mut worker = idle.unwrap_or_else(|| W::new(self.options));
        let mut output = self.spare_output();
        loop {
            let mut intake = lock(&self.intake);
            let number = intake.jobs;
            let progress = Waiting { order, number };
            if !intake.is_open || progress.has_stopped() {
                break;
            }
            if intake.workers > intake.feed.workers().max(1) {
                intake.workers -= 1;
                // Memory is why it retires, so its own is not kept.
                return;
            }
            let job = intake.feed.next_job(&mut worker, &progress).transpose();
            intake.is_open = matches!(job, Some(Ok(_)));
            let Some(job) = job else { break };
            intake.jobs += 1;
            if intake.is_open && intake.workers < intake.feed.workers() {
                // If the system refuses a thread, those that there are do the work.
                let started = thread::Builder::new().spawn_scoped(scope, || self.work(scope));
                intake.workers += usize::from(started.is_ok());
            }
            let room = intake.workers * intake.feed.room();
            drop(intake);

            let result = job.and_then(|job| (self.code)(job, &mut worker, &mut output));
            self.hand_in(number, result, &mut output, room);
        }
        let mut pool = lock(&self.pool);
        pool.workers.push(worker);
        pool.outputs.push(output);
    }

    fn spare_output(&self) -> W::Output {
        lock(&self.pool).outputs.pop().unwrap_or_default()
    }

    /// Parks a job's output, or waits for its turn and delivers it with the parked ones after it.
    fn hand_in(&self, number: u64, result: Result<(), Error>, output: &mut W::Output, room: usize) {
        let weight = |output: &W::Output| W::weight(output).max(LEAST_WEIGHT);
        let mut queue = lock(&self.order.queue);
        while queue.turn != number && !queue.has_stopped {
            if result.is_ok() && queue.parked_bytes + weight(output) <= room {
                queue.parked_bytes += weight(output);
                let done = std::mem::replace(output, self.spare_output());
                queue.parked.insert(number, done);
                return;
            }
            queue = wait(&self.order.turn_passed, queue);
        }
        if queue.has_stopped {
            return;
        }
        drop(queue);

        let mut result = result.and_then(|()| lock(&self.deliver)(output));
        while let Some(next) = self.order.pass_turn(result) {
            result = lock(&self.deliver)(&next);
            lock(&self.order.queue).parked_bytes -= weight(&next);
            lock(&self.pool).outputs.push(next);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;
    use std::time::Duration;

    use super::*;

    struct Idle;

    impl Worker for Idle {
        type Output = usize;

        fn new(_: &Options) -> Self {
            Self
        }

        fn weight(_: &usize) -> usize {
            0
        }
    }

    #[test]
    fn listed_jobs_run_at_once_and_are_delivered_in_order() {
        let (sender, receiver) = mpsc::channel();
        let receiver = Mutex::new(receiver);
        // The first job ends only after the last has begun.
        let code = |job: usize, _: &mut Idle, output: &mut usize| {
            match job {
                0 => lock(&receiver)
                    .recv_timeout(Duration::from_secs(30))
                    .unwrap(),
                3 => sender.send(()).unwrap(),
                _ => {}
            }
            *output = job;
            Ok(())
        };
        let mut feed = Listed {
            jobs: 0..4,
            workers: 2,
            room: PARKED_PER_WORKER,
        };
        let mut delivered = Vec::new();
        let deliver = |&output: &usize| {
            delivered.push(output);
            Ok(())
        };
        Pool::default()
            .run(&Options::new(), &mut feed, code, deliver)
            .unwrap();
        assert_eq!(delivered, [0, 1, 2, 3]);
    }
}
