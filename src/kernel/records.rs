//! The stages of the records model.

use super::Kernel;
pub use super::portable::records::{AsciiSet, JOIN_SLACK, MARKS_PER_WORD, Span, put_piece};

impl Kernel {
    /// Sets bit `i % 64` of word `i / 64` if byte `i` is in the set, and clears it otherwise.
    ///
    /// `marks` has a word for each 64 bytes, and one for any that are left.
    pub fn mark(self, set: &AsciiSet, bytes: &[u8], marks: &mut [u64]) {
        assert_eq!(marks.len(), bytes.len().div_ceil(MARKS_PER_WORD));
        dispatch!(self, mark(set, bytes, marks))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn every_kernel_marks_exactly_the_members() {
        let mut random = Random::new(1);
        for len in 0..200 {
            let members: Vec<u8> = (0..len).map(|_| random.below(128) as u8).collect();
            let bytes = random.bytes(len);
            let mut expected = vec![0; len.div_ceil(MARKS_PER_WORD)];
            for (at, byte) in bytes.iter().enumerate() {
                expected[at / 64] |= u64::from(members.contains(byte)) << (at % 64);
            }
            for kernel in Kernel::available() {
                let mut marks = vec![u64::MAX; expected.len()];
                kernel.mark(&AsciiSet::of(&members), &bytes, &mut marks);
                assert_eq!(marks, expected, "{kernel:?}, {len} bytes");
            }
        }
    }
}
