//! Loops that deal records to planes, one for each of their bytes, and gather them again.

use super::dispatch::Kernel;

impl Kernel {
    /// Copies byte `j` of record `i` to `planes[j * stride + i]`. The `records` are whole, and no
    /// more than `stride`, which is not 0.
    pub fn deal(self, width: usize, records: &[u8], planes: &mut [u8], stride: usize) {
        dispatch!(self, deal(width, records, planes, stride))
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
    fn records_of_every_width_go_to_their_planes_and_come_back() {
        const STRIDE: usize = 100;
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
