//! Decodes frames whose payloads are in memory, each straight into its place.

use std::ops::Range;

use super::linked::{Decoded, Decoding, Job, Links};
use crate::archive::threads::{Listed, PARKED_PER_WORKER, Pool, Turns, WORTH_A_THREAD};
use crate::archive::{Error, Options};

/// A batch has about this many bytes for each thread, so that few wait long at its end.
const BYTES_PER_WORKER: usize = 8 << 20;
/// Even an empty frame counts as this many bytes, which bounds their number.
const LEAST_WEIGHT: usize = 1 << 10;

struct Queued {
    job: Job,
    payload: Range<usize>,
}

/// A fault, and the length of the content before the frame that has it.
pub struct Failure {
    pub error: Error,
    pub intact_len: usize,
}

/// Frames that wait to be decoded together.
#[derive(Default)]
pub struct Batch {
    queue: Vec<Queued>,
    content_len: usize,
    weight: usize,
}

impl Batch {
    /// Adds a frame whose payload lies in this range of the bytes that [`Self::decode`] will get.
    pub fn push(&mut self, job: Job, payload: Range<usize>) {
        self.content_len += job.frame.header.len;
        self.weight += LEAST_WEIGHT.max(job.frame.header.len + payload.len());
        self.queue.push(Queued { job, payload });
    }

    pub fn content_len(&self) -> usize {
        self.content_len
    }

    /// About the bytes of its payloads and content.
    pub fn weight(&self) -> usize {
        self.weight
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether it has enough work for so many threads.
    pub fn is_full(&self, workers: usize) -> bool {
        let is_heavy = workers == 1 || self.weight >= workers * BYTES_PER_WORKER;
        self.queue.len() >= workers && is_heavy
    }

    pub fn clear(&mut self) {
        self.queue.clear();
        self.content_len = 0;
        self.weight = 0;
    }

    /// Fills `content`, which has the batch's length, and empties the batch.
    pub fn decode(
        &mut self,
        crew: Crew,
        bytes: &[u8],
        mut content: &mut [u8],
    ) -> Result<(), Failure> {
        let is_worth_threads = content.len() as u64 >= WORTH_A_THREAD;
        let workers = if is_worth_threads {
            crew.workers.min(self.queue.len())
        } else {
            1
        };
        let mut jobs = self.queue.iter().map(|queued| {
            let room = content.split_off_mut(..queued.job.frame.header.len);
            (queued, room.expect("the content has the batch's length"))
        });
        let decode = |(queued, room): (&Queued, &mut [u8]), worker: &mut Decoding| {
            let payload = &bytes[queued.payload.clone()];
            worker.decode(&queued.job, payload, crew.links, room)?;
            Ok(room.len())
        };

        let mut intact_len = 0;
        let result = if workers <= 1 {
            let worker = crew.pool.first(crew.options);
            jobs.try_for_each(|job| decode(job, worker).map(|len| intact_len += len))
        } else {
            let mut feed = Listed {
                jobs,
                workers,
                room: PARKED_PER_WORKER,
            };
            let code = |job, worker: &mut Decoding, decoded: &mut Decoded| {
                decode(job, worker).map(|len| decoded.wanted = 0..len)
            };
            crew.pool.run(crew.options, &mut feed, code, |decoded| {
                intact_len += decoded.wanted.len();
                Ok(())
            })
        };
        self.clear();
        result.map_err(|error| Failure { error, intact_len })
    }
}

/// What a batch is decoded with.
pub struct Crew<'a> {
    pub options: &'a Options,
    pub pool: &'a mut Pool<Decoding>,
    pub links: &'a Turns<Links>,
    pub workers: usize,
}
