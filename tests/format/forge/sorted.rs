//! Makes sorted frames, with any parts, classes and ways to cut the column into runs.

use fastrand::Rng;

use super::archive::Frame;
use super::{any_bytes, any_size, channel, length, section};
use crate::reference::archive::crc32;

pub const SORTED: u8 = 14;

#[derive(Clone)]
pub struct Run {
    pub byte: u8,
    pub len: usize,
}

/// A payload in parts.
#[derive(Clone)]
pub struct Draft {
    pub content: Vec<u8>,
    pub part_bits: u8,
    pub starts: Vec<usize>,
    pub queue: Vec<u8>,
    pub run_count: usize,
    /// The values of each class.
    pub ranks: Vec<Vec<u8>>,
    pub lengths: Vec<Vec<u8>>,
}

impl Draft {
    /// Any content of `len` bytes.
    pub fn any(rng: &mut Rng, len: usize) -> Self {
        let content = any_bytes(rng, len);
        let least_bits = len.div_ceil(64).next_power_of_two().ilog2() as u8;
        let part_bits = least_bits + any_size(rng, usize::from(25 - least_bits)) as u8;
        let classes = rng.usize(1..=32);
        let longest_run = [1, 3, 256, 256][rng.usize(..4)];
        Self::new(&content, part_bits, classes, |column| {
            runs(column, longest_run)
        })
    }

    /// `cut` makes the runs of the content's column.
    pub fn new(
        content: &[u8],
        part_bits: u8,
        classes: usize,
        cut: impl FnOnce(&[u8]) -> Vec<Run>,
    ) -> Self {
        let mut suffixes: Vec<usize> = (0..content.len()).collect();
        suffixes.sort_by_key(|&at| &content[at..]);
        let with_byte_before = suffixes.iter().copied().filter(|&at| at > 0);
        let ends = [content.len()].into_iter().chain(with_byte_before);
        let column: Vec<u8> = ends.map(|at| content[at - 1]).collect();
        let row_of = |start| suffixes.iter().position(|&at| at == start).unwrap();
        let part_starts = (0..content.len()).step_by(1 << part_bits);

        let runs = cut(&column);
        // All 256 bytes are queued, so a byte's last run has a rank that our encoder would not
        // give.
        let mut queue: Vec<u8> = (0..=255).rev().collect();
        let mut ranks = vec![0; runs.len()];
        for (run, rank) in runs.iter().zip(&mut ranks).rev() {
            let place = queue.iter().position(|&byte| byte == run.byte).unwrap();
            queue[..=place].rotate_right(1);
            *rank = (place as u8).wrapping_sub(1);
        }
        let lengths: Vec<u8> = runs.iter().map(|run| (run.len - 1) as u8).collect();
        // A zero at the queue's end goes without saying.
        queue.pop_if(|last| *last == 0);
        Self {
            content: content.to_vec(),
            part_bits,
            starts: part_starts.map(row_of).collect(),
            queue,
            run_count: runs.len(),
            ranks: filed(&runs, &ranks, classes),
            lengths: filed(&runs, &lengths, classes),
        }
    }

    pub fn frame(&self, rng: &mut Rng) -> Frame {
        let mut payload = vec![self.part_bits];
        payload.extend(self.starts.iter().flat_map(|&row| length(rng, row)));
        payload.push((self.queue.len() - 1) as u8);
        payload.extend(&self.queue);
        payload.extend(length(rng, self.run_count));
        payload.push(self.ranks.len() as u8);
        for (index, classes) in (0..).zip([&self.ranks, &self.lengths]) {
            payload.extend(classes.iter().flat_map(|class| length(rng, class.len())));
            let coded = channel::any(rng, &classes.concat(), index, crc32(&self.content));
            payload.extend(section(rng, &coded));
        }
        Frame::new(SORTED, self.content.clone(), payload)
    }
}

/// The runs of `column`, with none of more than `longest` bytes.
pub fn runs(column: &[u8], longest: usize) -> Vec<Run> {
    let whole = column.chunk_by(|a, b| a == b);
    let run = |bytes: &[u8]| Run {
        byte: bytes[0],
        len: bytes.len(),
    };
    whole
        .flat_map(|bytes| bytes.chunks(longest))
        .map(run)
        .collect()
}

fn filed(runs: &[Run], values: &[u8], class_count: usize) -> Vec<Vec<u8>> {
    let mut classes = vec![Vec::new(); class_count];
    let mut scores = [0usize; 256];
    for (run, &value) in runs.iter().zip(values) {
        let score = &mut scores[usize::from(run.byte)];
        classes[score.isqrt() * class_count / 46].push(value);
        let number = usize::from(value) + 1;
        let log = number.ilog2() as usize;
        *score = *score - *score / 8 + 32 * log + ((32 * number) >> log) - 32;
    }
    classes
}
