//! Counting which bytes follow which.

use crate::kernel::bytes::Counts;

/// Pairs are counted a stripe of this many at a time. In numbers, many stripes are one byte repeated,
/// and take one addition.
const STRIPE: usize = 64;
/// Neighbouring pairs are often equal, and an increment must wait for the last one of the same
/// counter. Taking turns among this many parts of a stripe keeps them apart.
const PARTS: usize = 4;

/// For each value of a byte, the counts of the bytes after it.
pub type PairCounts = [Counts; 256];

/// Adds the pairs of `bytes`, which is not empty. The byte before them counts as 0.
#[inline(always)]
pub fn count_pairs(bytes: &[u8], counts: &mut PairCounts) {
    let counts = counts.as_flattened_mut();
    let place = |pair: [u8; 2]| usize::from(u16::from_be_bytes(pair));
    counts[place([0, bytes[0]])] += 1;
    let mut rest = bytes;
    while let Some(stripe) = rest.first_chunk::<{ STRIPE + 1 }>() {
        rest = &rest[STRIPE..];
        if stripe[1..] == [stripe[0]; STRIPE] {
            counts[place([stripe[0]; 2])] += STRIPE as u32;
            continue;
        }
        for step in 0..STRIPE / PARTS {
            for part in 0..PARTS {
                let at = part * (STRIPE / PARTS) + step;
                counts[place([stripe[at], stripe[at + 1]])] += 1;
            }
        }
    }
    for &pair in rest.array_windows() {
        counts[place(pair)] += 1;
    }
}
