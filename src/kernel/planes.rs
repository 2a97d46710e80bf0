//! Loops that find records, deal them to planes, one for each of their bytes, and gather them
//! again.

use super::dispatch::Kernel;
pub use super::portable::planes::{GROUP, Lags, PROBE_LEN, SCORES};

impl Kernel {
    /// Compares a probe of [`PROBE_LEN`] bytes at each of `starts` with the bytes one lag before
    /// it, and adds their [`SCORES`] to that lag's total. Every probe lies inside `bytes` at every
    /// lag.
    pub fn add_likeness(
        self,
        bytes: &[u8],
        starts: &[usize; GROUP],
        lags: Lags,
        totals: &mut [u32],
    ) {
        dispatch!(self, add_likeness(bytes, starts, lags, totals))
    }

    /// Copies byte `j` of record `i` to `planes[j * stride + i]`. The `records` are whole, and no
    /// more than `stride`, which is not 0.
    pub fn deal(self, width: usize, records: &[u8], planes: &mut [u8], stride: usize) {
        dispatch!(self, deal(width, records, planes, stride))
    }

    /// Turns each little-endian word of four bytes one bit to the left, and deals it to the
    /// `planes`.
    pub fn split_floats(self, floats: &[u8], planes: [&mut [u8]; 4]) {
        dispatch!(self, split_floats(floats, planes))
    }

    /// The reverse of [`Self::deal`].
    pub fn gather(self, width: usize, planes: &[u8], stride: usize, records: &mut [u8]) {
        dispatch!(self, gather(width, planes, stride, records))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn likeness_is_the_sum_of_the_scores_of_each_distance() {
        let mut random = Random::new(6);
        for spread in [1, 3, 20, 256] {
            let byte = |_| (random.below(spread) as u8).wrapping_sub(2);
            let bytes: Vec<u8> = (0..400).map(byte).collect();
            let starts = [122, 123, 150, 201, 255, 256, 300, 400 - PROBE_LEN];
            let lags = Lags { first: 5, step: 3 };
            let score = |at: usize, lag: usize| {
                let distance = (bytes[at].wrapping_sub(bytes[at - lag]) as i8).unsigned_abs();
                SCORES
                    .get(usize::from(distance))
                    .map_or(0, |&score| u32::from(score))
            };
            let total = |index: usize| {
                let places = starts.iter().flat_map(|&start| start..start + PROBE_LEN);
                7 + places.map(|at| score(at, 5 + 3 * index)).sum::<u32>()
            };
            let expected: Vec<_> = (0..40).map(total).collect();
            for kernel in Kernel::available() {
                let mut totals = vec![7; 40];
                kernel.add_likeness(&bytes, &starts, lags, &mut totals);
                assert_eq!(totals, expected, "{kernel:?}");
            }
        }
    }

    #[test]
    fn records_of_every_width_go_to_their_planes_and_come_back() {
        const STRIDE: usize = 150;
        let mut random = Random::new(5);
        for width in (1..=34).chain([47, 48, 49, 512]) {
            for count in [0, 1, 31, 32, 33, 34, 35, 36, 63, 64, 65, 67, STRIDE] {
                let records = random.bytes(count * width);
                let mut expected = vec![0; width * STRIDE];
                for (at, &byte) in records.iter().enumerate() {
                    expected[at % width * STRIDE + at / width] = byte;
                }
                for kernel in Kernel::available() {
                    let mut planes = vec![0; expected.len()];
                    kernel.deal(width, &records, &mut planes, STRIDE);
                    assert!(planes == expected, "{kernel:?}, {count} of {width}");
                    let mut back = vec![0; records.len()];
                    kernel.gather(width, &planes, STRIDE, &mut back);
                    assert!(back == records, "{kernel:?}, {count} of {width}");
                }
            }
        }
    }
}
