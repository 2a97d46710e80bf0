//! The stages of the records model.

use super::Kernel;
pub use super::portable::records::{
    AsciiSet, JOIN_SLACK, MARKS_PER_WORD, Rows, Span, Step, put_piece,
};

impl Kernel {
    /// Sets bit `i % 64` of word `i / 64` if byte `i` is in the set, and clears it otherwise.
    ///
    /// `marks` has a word for each 64 bytes, and one for any that are left.
    pub fn mark(self, set: &AsciiSet, bytes: &[u8], marks: &mut [u64]) {
        assert_eq!(marks.len(), bytes.len().div_ceil(MARKS_PER_WORD));
        dispatch!(self, mark(set, bytes, marks))
    }

    /// Writes the rows to `out`, and gives their length, unless they do not fit. Sets each of
    /// `ends` to the end of a row. It may spoil the [`JOIN_SLACK`] bytes after the last.
    pub fn join_rows(self, rows: Rows, out: &mut [u8], ends: &mut [u32]) -> Option<usize> {
        self.run(
            #[inline(always)]
            || super::records_wide::join_rows(rows, out, ends),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::portable::records as portable;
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

    #[test]
    fn rows_are_joined_as_the_portable_loop_joins_them_in_any_room() {
        let mut random = Random::new(2);
        let text = random.bytes(4000);
        for round in 0..400 {
            let longest_literal = [1, 9, 20, 70][round % 4];
            let longest_value = [3, 17, 100][round % 3];
            // In some rounds, pieces come too near the end of the text for whole moves.
            let text = &text[..if round % 5 == 0 { 120 } else { 4000 }];
            let count = 1 + random.below([9, 70, 600][round % 7 % 3]);
            let step_count = random.below(5);
            let mut piece = |longest: usize| {
                let len = random.below(longest + 1);
                Span::new(random.below(text.len() - len + 1), len)
            };
            let values: Vec<Span> = (0..count * step_count)
                .map(|_| piece(longest_value))
                .collect();
            let step = |number| Step {
                literal: piece(longest_literal),
                first_value: number * count,
            };
            let steps: Vec<Step> = (0..step_count).map(step).collect();
            let rows = Rows {
                text,
                values: &values,
                steps: &steps,
                tail: piece(longest_literal),
                count,
            };
            let mut expected = vec![0; 500_000];
            let mut expected_ends = vec![0; count];
            let len = portable::join_rows(rows, &mut expected, &mut expected_ends).unwrap();
            for kernel in Kernel::available() {
                for room in [len, len + JOIN_SLACK - 1, len + JOIN_SLACK] {
                    let mut out = vec![0; room];
                    let mut ends = vec![0; count];
                    assert_eq!(kernel.join_rows(rows, &mut out, &mut ends), Some(len));
                    assert_eq!(out[..len], expected[..len]);
                    assert_eq!(ends, expected_ends);
                }
                if len > 0 {
                    assert_eq!(
                        kernel.join_rows(rows, &mut vec![0; len - 1], &mut vec![0; count]),
                        None
                    );
                }
            }
        }
    }
}
