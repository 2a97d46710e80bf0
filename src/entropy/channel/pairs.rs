//! Counting which bytes follow which.

use crate::kernel::bytes::Counts;

/// Neighbouring pairs are often equal, and an increment must wait for the last one of the same
/// counter. Taking turns among this many distant parts keeps them apart.
const PARTS: usize = 4;
/// The pairs that are counted in each part for one check of its bounds.
const STEP: usize = 4;

/// For each value of a byte, the counts of the bytes after it.
pub type PairCounts = [Counts; 256];

/// Adds the pairs of `bytes`, which is not empty. The byte before them counts as 0.
#[inline(always)]
pub fn count_pairs(bytes: &[u8], counts: &mut PairCounts) {
    let counts = counts.as_flattened_mut();
    let mut count = |pair: [u8; 2]| counts[usize::from(u16::from_be_bytes(pair))] += 1;
    count([0, bytes[0]]);
    let part_len = (bytes.len() - 1) / (STEP * PARTS) * STEP;
    let parts: [&[u8]; PARTS] = std::array::from_fn(|part| &bytes[part * part_len..][..=part_len]);
    for start in (0..part_len).step_by(STEP) {
        let mut runs = [&[0; STEP + 1]; PARTS];
        for (run, part) in runs.iter_mut().zip(parts) {
            *run = part[start..].first_chunk().expect("a part is whole steps");
        }
        for at in 0..STEP {
            for run in runs {
                count([run[at], run[at + 1]]);
            }
        }
    }
    for &pair in bytes[PARTS * part_len..].array_windows() {
        count(pair);
    }
}
