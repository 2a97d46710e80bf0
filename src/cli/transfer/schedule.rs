//! Decides which files are coded at the same time, and on how many threads.

use std::fs::{self, File};

use anscomp::Options;
use anscomp::unstable::{self, MAX_FRAME_LEN};

use super::held::MAX_HELD_LEN;
use super::in_order::PARKED_BYTES_PER_WORKER;
use super::job::{Direction, Transfer};
use super::overlap;
use crate::cli::io::entry::Entry;
use crate::cli::os;

/// The same limit as the library has.
const MAX_WORKERS: usize = 256;
/// A worker has at most three files open. The rest is for those that the process inherited.
const OPEN_FILES_PER_WORKER: u64 = 8;
/// A file up to this length has too few frames to keep several threads busy.
const SHORT_LEN: u64 = 4 << 20;
/// A file with this much for each thread keeps them all busy by itself.
const LONG_LEN_PER_THREAD: u64 = 16 << 20;
/// Shorter archives are not searched for a window. Nearly all files of a tree are, so a second
/// look at each would slow it. One whose window is past its worker's share is put off instead.
const LEAST_WINDOWED_LEN: u64 = 64 << 10;
/// The library counts a frame's buffers with its window, though a worker has its own. This much
/// covers those of a short file, so that a long reference alone does not put it off.
const LEAST_WINDOW_SHARE: u64 = 32 << 20;

/// The inputs, and which of them may share the threads with their neighbours.
pub struct Schedule<'a> {
    entries: &'a [Entry],
    /// One for each entry.
    is_shared: Vec<bool>,
    workers: usize,
    /// The bytes that the workers' buffers leave for windows.
    spare_memory: u64,
}

impl<'a> Schedule<'a> {
    pub fn new(entries: &'a [Entry], transfer: &Transfer) -> Self {
        let threads = match entries {
            [] | [_] => 1,
            _ => transfer.tuning.thread_count().min(MAX_WORKERS),
        };
        if threads == 1 {
            return Self::one_by_one(entries);
        }

        let lens: Vec<Option<u64>> = entries.iter().map(regular_len).collect();
        let total = lens.iter().flatten().copied().fold(0, u64::saturating_add);
        let max_len = max_shared_len(total, threads as u64, transfer);
        let must_wait = overlap::awaits_removal(entries, transfer);
        let shared_len = |index: usize| {
            let len = lens[index].filter(|&len| len <= max_len && !must_wait[index])?;
            (!has_window(&entries[index], len, transfer)).then_some(len)
        };
        let shared_lens: Vec<_> = (0..entries.len()).map(shared_len).collect();
        let longest = shared_lens.iter().flatten().copied().max().unwrap_or(0);
        let worker_memory = worker_memory(longest, transfer);
        match threads.min(affordable_workers(worker_memory, transfer)) {
            ..=1 => Self::one_by_one(entries),
            workers => Self {
                entries,
                is_shared: shared_lens.iter().map(Option::is_some).collect(),
                workers,
                spare_memory: transfer.tuning.memory - workers as u64 * worker_memory,
            },
        }
    }

    fn one_by_one(entries: &'a [Entry]) -> Self {
        Self {
            entries,
            is_shared: vec![false; entries.len()],
            workers: 1,
            spare_memory: 0,
        }
    }

    /// The most files that may be coded at once.
    pub fn workers(&self) -> usize {
        self.workers
    }

    /// The options for each of `coders` that work at once, with its share of threads and memory.
    pub fn shared_options(&self, coders: usize, transfer: &Transfer) -> Options {
        let tuning = transfer.tuning;
        let options = tuning.options.clone().threads(self.workers / coders);
        if transfer.direction == Direction::Compress {
            // The window is known, and counted in each worker's memory.
            return options;
        }
        let share = (self.spare_memory / coders as u64).max(LEAST_WINDOW_SHARE);
        // The ceiling covers the reference too, which all have in common.
        unstable::with_memory_ceiling(options, share + tuning.reference_len)
    }

    /// The inputs in order, in groups whose files may be coded at once.
    pub fn groups(&self) -> impl Iterator<Item = &'a [Entry]> {
        let mut rest = self.entries;
        let runs = self.is_shared.chunk_by(|&first, &second| first && second);
        runs.filter_map(move |run| rest.split_off(..run.len()))
    }
}

/// The length of a regular file. Anything else must be opened in its turn, and has none.
fn regular_len(entry: &Entry) -> Option<u64> {
    let metadata = fs::metadata(&entry.path).ok()?;
    (metadata.is_file() && !entry.is_stdin()).then_some(metadata.len())
}

/// Whether a file of `len` bytes is an archive that may need all of the memory for its window.
fn has_window(entry: &Entry, len: u64, transfer: &Transfer) -> bool {
    if transfer.direction == Direction::Compress || len < LEAST_WINDOWED_LEN {
        return false;
    }
    let options = Options::new().allow_padding(true);
    // A file that cannot be listed gets its message when it is decoded.
    File::open(&entry.path)
        .is_ok_and(|file| anscomp::list(file, &options).is_ok_and(|totals| totals.window_bytes > 0))
}

/// The longest file that is left to one thread, among files of `total` bytes.
fn max_shared_len(total: u64, threads: u64, transfer: &Transfer) -> u64 {
    // With more than half of a thread's share, it might run on long after the others have ended.
    let half_share = total / threads / 2;
    let len = half_share.clamp(SHORT_LEN, threads * LONG_LEN_PER_THREAD);
    if transfer.joins_outputs() {
        // A longer output would only wait for its turn.
        len.min(MAX_HELD_LEN as u64)
    } else {
        len
    }
}

/// The bytes that a worker's buffers take, for files of up to `longest` bytes.
fn worker_memory(longest: u64, transfer: &Transfer) -> u64 {
    let coder_memory = match transfer.direction {
        Direction::Compress => {
            // Options that are out of bounds have been refused by now.
            unstable::encoder_memory(&transfer.tuning.options, longest).unwrap_or(0)
        }
        // The shortest archive can hold the longest frame.
        _ => unstable::decoder_memory(MAX_FRAME_LEN),
    };
    coder_memory + (MAX_HELD_LEN + PARKED_BYTES_PER_WORKER) as u64
}

/// How many workers the limits on memory and open files allow.
fn affordable_workers(worker_memory: u64, transfer: &Transfer) -> usize {
    let by_memory = transfer.tuning.memory / worker_memory;
    let by_files = os::open_file_limit().unwrap_or(u64::MAX) / OPEN_FILES_PER_WORKER;
    usize::try_from(by_memory.min(by_files)).unwrap_or(usize::MAX)
}
