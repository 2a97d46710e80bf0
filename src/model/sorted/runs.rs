//! A column as runs of one byte, and the queue that tells which byte each run has.
//!
//! The **queue** has the bytes in the order in which they will next occur. A run's byte is at its
//! front, and the run's **rank** says how far back that byte then goes. This is move-to-front run
//! backwards. It lets a rank be filed under its own byte, which the decoder knows by then.

/// The longest run. Its length less one fits a byte, and a longer one is several.
const LONGEST_RUN: usize = 256;
/// The bytes at the front of a queue that stay in registers. Most ranks are within them.
const FRONT: usize = size_of::<u128>();
/// The rank of a byte that stays at the front.
const STAYS: u8 = u8::MAX;

/// The runs of a column.
#[derive(Clone, Copy)]
pub struct Runs<'a> {
    pub bytes: &'a [u8],
    /// The length of each, less one.
    pub extras: &'a [u8],
}

/// Leaves one byte of each run in `column`, which is not empty. Gives their lengths, less one.
pub fn shorten(column: &mut Vec<u8>) -> Vec<u8> {
    let mut extras = vec![0; column.len()];
    let mut run = 0;
    let mut run_start = 0;
    let mut previous = column[0];
    for at in 1..column.len() {
        // No branch here: where a run ends cannot be predicted.
        let byte = column[at];
        let is_new = (byte != previous) | (at - run_start == LONGEST_RUN);
        run += usize::from(is_new);
        run_start = std::hint::select_unpredictable(is_new, at, run_start);
        column[run] = byte;
        extras[run] = (at - run_start) as u8;
        previous = byte;
    }
    column.truncate(run + 1);
    extras.truncate(run + 1);
    extras
}

/// The ranks of some runs.
pub struct Ranked {
    /// The queue before the first run.
    pub queue: Vec<u8>,
    /// For each run, its byte's next place in the queue, less one. Place 0 is [`STAYS`].
    pub ranks: Vec<u8>,
}

impl Ranked {
    pub fn new(bytes: &[u8]) -> Self {
        let mut queue = Vec::new();
        let mut ranks = vec![0; bytes.len()];
        for (&byte, rank) in bytes.iter().zip(&mut ranks).rev() {
            // After its last run, a byte goes behind all that are still to come.
            let place = memchr::memchr(byte, &queue).unwrap_or_else(|| {
                queue.push(byte);
                queue.len() - 1
            });
            queue.copy_within(..place, 1);
            queue[0] = byte;
            *rank = (place as u8).wrapping_sub(1);
        }
        Self { queue, ranks }
    }
}

/// The decoder's queue.
pub struct Queue<'a> {
    /// It is kept apart so that the next run need not wait for this run's rank.
    first: u8,
    /// The next [`FRONT`] bytes, from the lowest up.
    front: u128,
    /// All but the first, of which those in `front` are out of date.
    rest: &'a mut [u8; 255],
}

/// For each place in the front, the mask of the bytes before it.
static BEFORE: [u128; FRONT + 1] = {
    let mut masks = [u128::MAX; FRONT + 1];
    let mut place = 0;
    while place < FRONT {
        masks[place] = (1 << (8 * place)) - 1;
        place += 1;
    }
    masks
};

impl<'a> Queue<'a> {
    #[inline(always)]
    pub fn new(all: &'a mut [u8; 256]) -> Self {
        let [first, rest @ ..] = all;
        Self {
            first: *first,
            front: u128::from_le_bytes(std::array::from_fn(|place| rest[place])),
            rest,
        }
    }

    #[inline(always)]
    pub fn first(&self) -> u8 {
        self.first
    }

    /// Moves the first byte to the place that a rank stands for.
    #[inline(always)]
    pub fn send_back(&mut self, rank: u8) {
        if rank == STAYS {
            return;
        }
        let place = usize::from(rank);
        let byte = std::mem::replace(&mut self.first, self.front as u8);
        let shifted = self.front >> 8;
        if place < FRONT {
            let half = u128::from(u64::from_le_bytes([byte; 8]));
            let everywhere = half << 64 | half;
            let moved = shifted & BEFORE[place] | everywhere & !BEFORE[place];
            self.front = moved & BEFORE[place + 1] | self.front & !BEFORE[place + 1];
        } else {
            self.front = shifted | u128::from(self.rest[FRONT]) << (u128::BITS - 8);
            self.rest.copy_within(FRONT + 1..=place, FRONT);
            self.rest[place] = byte;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn a_run_longer_than_the_longest_is_several() {
        let mut column = [&[7; 2 * LONGEST_RUN][..], &[8; LONGEST_RUN + 1], &[7]].concat();
        assert_eq!(shorten(&mut column), [255, 255, 255, 0, 0]);
        assert_eq!(column, [7, 7, 8, 8, 7]);
    }

    #[test]
    fn the_queue_gives_back_the_bytes_that_were_ranked() {
        let mut random = Random::new(2);
        for alphabet in [1, 2, FRONT, FRONT + 1, FRONT + 2, 256] {
            let bytes: Vec<_> = (0..5000).map(|_| !(random.below(alphabet) as u8)).collect();
            let ranked = Ranked::new(&bytes);
            let mut queued = [0; 256];
            queued[..alphabet].copy_from_slice(&ranked.queue);
            let mut queue = Queue::new(&mut queued);
            for (&byte, &rank) in bytes.iter().zip(&ranked.ranks) {
                assert_eq!(queue.first(), byte);
                queue.send_back(rank);
            }
        }
    }
}
