//! Finding code by what conversion would do to it, with no help from a file's headers.
//!
//! In linked code, calls from many places go to the same few targets. So each call in a window
//! gives a **vote** for its machine if its target has been seen before, and one against it if its
//! distance has. Distances repeat in tables, and in object files, whose calls are not filled in
//! yet.

use super::region::{BYTES_PER_REGION, Direction, Machine, Region};
use super::{arm64, x86};
use crate::kernel::Kernel;
use crate::kernel::bytes::ByteSet;

/// The bytes that are looked at in each step. They hold about 20 calls, if they are code.
const WINDOW: usize = 1 << 10;
const _: () = assert!(WINDOW >= BYTES_PER_REGION);
/// A short frame has shorter steps, so as to have this many.
const FEWEST_STEPS: usize = 8;
/// A region goes on over this many steps without votes, if code follows them.
const LONGEST_GAP: usize = 3;
/// A region needs this many votes in all, which chance does not give.
const LEAST_VOTES: i32 = 4;
/// The number of targets and distances that are remembered.
const REMEMBERED: usize = 1 << 11;

/// The regions of `content` that gain by conversion, from a window in each `step` of bytes.
pub fn regions(kernel: Kernel, content: &[u8], step: usize) -> Vec<Region> {
    let step = step.min(content.len() / FEWEST_STEPS).max(WINDOW);
    let mut poll = Poll::new(kernel);
    let mut streaks: Vec<Streak> = Vec::new();
    // The steps without votes since the last streak, which is closed once they are too many.
    let mut silent_steps = usize::MAX;
    for (index, bytes) in content.chunks_exact(step).enumerate() {
        let start = index * step;
        let margin = (step - WINDOW) / 2;
        let votes = poll.votes(&bytes[margin..][..WINDOW], start + margin);
        let end = if start + 2 * step > content.len() {
            content.len()
        } else {
            start + step
        };
        let open = streaks.last_mut().filter(|_| silent_steps <= LONGEST_GAP);
        let leader = votes.leader();
        match open {
            Some(open) if votes.of(open.candidate) > 0 => {
                open.end = end;
                open.votes += votes.of(open.candidate);
                silent_steps = 0;
            }
            _ if votes.of(leader) > 0 => {
                let votes = votes.of(leader);
                streaks.push(Streak {
                    candidate: leader,
                    start,
                    end,
                    votes,
                });
                silent_steps = 0;
            }
            Some(open) if votes.of(open.candidate) == 0 => silent_steps += 1,
            _ => silent_steps = usize::MAX,
        }
    }
    let sure = streaks.iter().filter(|streak| streak.votes >= LEAST_VOTES);
    sure.map(Streak::region).collect()
}

/// What some bytes may be.
#[derive(Clone, Copy)]
enum Candidate {
    X86,
    /// Its words start at this position in the frame, modulo their length.
    Arm64 {
        alignment: usize,
    },
}

/// Neighbouring steps whose votes favour one candidate.
struct Streak {
    candidate: Candidate,
    start: usize,
    end: usize,
    votes: i32,
}

impl Streak {
    fn region(&self) -> Region {
        match self.candidate {
            Candidate::X86 => Region {
                machine: Machine::X86,
                range: self.start..self.end,
            },
            Candidate::Arm64 { alignment } => {
                let skipped = alignment.wrapping_sub(self.start) % arm64::WORD;
                Region {
                    machine: Machine::Arm64,
                    range: self.start + skipped..self.end,
                }
            }
        }
    }
}

/// A window's repeated targets, less its repeated distances.
#[derive(Default)]
struct Votes {
    x86: i32,
    /// For each alignment.
    arm64: [i32; arm64::WORD],
}

impl Votes {
    fn of(&self, candidate: Candidate) -> i32 {
        match candidate {
            Candidate::X86 => self.x86,
            Candidate::Arm64 { alignment } => self.arm64[alignment],
        }
    }

    fn leader(&self) -> Candidate {
        let arm64 = (0..arm64::WORD).map(|alignment| Candidate::Arm64 { alignment });
        arm64.fold(Candidate::X86, |best, other| {
            std::cmp::max_by_key(other, best, |&candidate| self.of(candidate))
        })
    }
}

/// Remembers what the windows so far have held.
struct Poll {
    kernel: Kernel,
    call_tops: ByteSet,
    targets: Seen,
    distances: Seen,
}

impl Poll {
    fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            call_tops: arm64::CALL_TOPS.into_iter().collect(),
            targets: Seen::new(),
            distances: Seen::new(),
        }
    }

    /// The votes of the `window` that lies at `start`.
    fn votes(&mut self, window: &[u8], start: usize) -> Votes {
        let mut vote = |target: u32, distance: u32| {
            i32::from(self.targets.add(target)) - i32::from(self.distances.add(distance))
        };
        let mut votes = Votes::default();
        let mut copy = [0; WINDOW];
        copy.copy_from_slice(window);
        x86::change_operands(self.kernel, &mut copy, |end, operand| {
            if x86::is_address(operand) {
                let target = operand + (start + end) as i32;
                votes.x86 += vote(target.cast_unsigned(), operand.cast_unsigned());
            }
            operand
        });
        self.kernel
            .find(&self.call_tops, &window[arm64::WORD - 1..], |at| {
                let word = u32::from_le_bytes(std::array::from_fn(|byte| window[at + byte]));
                let position = start + at;
                let moved = arm64::moved_call(word, position as u32, Direction::ToAbsolute);
                votes.arm64[position % arm64::WORD] += vote(moved, word);
            });
        votes
    }
}

/// Some of the values that were added lately.
struct Seen {
    /// The value's hash picks a place, and its other bits are kept there.
    checks: [u16; REMEMBERED],
}

impl Seen {
    fn new() -> Self {
        Self {
            checks: [u16::MAX; REMEMBERED],
        }
    }

    /// Adds a value, and tells whether it was there already.
    #[inline(always)]
    fn add(&mut self, value: u32) -> bool {
        /// A prime near 2^32 over the golden ratio, which scatters near values well.
        const MULTIPLIER: u32 = 0x9e37_79b1;
        let hash = value.wrapping_mul(MULTIPLIER);
        let place = hash >> (u32::BITS - REMEMBERED.ilog2());
        std::mem::replace(&mut self.checks[place as usize], hash as u16) == hash as u16
    }
}
