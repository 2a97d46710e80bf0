//! The loop of an LZ decoder: copy some literals, then copy a match, and again.

use super::dispatch::Kernel;
pub use super::portable::copy::{Cursor, SLACK, Steps};
use crate::support::fault::Fault;

impl Kernel {
    /// Takes the steps in order. It may write anything to the output past the cursor.
    pub fn copy_matches(self, steps: Steps, cursor: &mut Cursor) -> Result<(), Fault> {
        assert!(cursor.literals.len() >= SLACK);
        dispatch!(self, copy_matches(steps, cursor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn every_kernel_copies_as_one_byte_at_a_time_would_and_refuses_the_same_steps() {
        let mut random = Random::new(41);
        for round in 0..2000 {
            let longest_run = [3, 20, 80][round % 3];
            let longest_match = [12, 30, 60, 200][round % 4];
            let farthest = [9, 40, 4000][round / 12 % 3];
            let (mut literal_lens, mut match_lens, mut offsets) = (vec![], vec![], vec![]);
            let mut literals = Vec::new();
            let mut expected = vec![7];
            for _ in 0..random.below(100) {
                let literal_len = random.below(longest_run);
                let run = random.bytes(literal_len);
                literals.extend(&run);
                expected.extend(&run);
                let match_len = random.below(longest_match);
                let offset = 1 + random.below(expected.len().min(farthest));
                for _ in 0..match_len {
                    expected.push(expected[expected.len() - offset]);
                }
                literal_lens.push(literal_len as u32);
                match_lens.push(match_len as u32);
                offsets.push(offset as u32);
            }
            literals.extend([0; SLACK]);

            let is_spoilt = round % 5 == 0 && !offsets.is_empty();
            if is_spoilt {
                let step = random.below(offsets.len());
                let field = [&mut literal_lens, &mut match_lens, &mut offsets];
                field[random.below(3)][step] = [expected.len() as u32 + 1, u32::MAX][round % 2];
            }
            let steps = Steps {
                literal_lens: &literal_lens,
                match_lens: &match_lens,
                offsets: &offsets,
            };
            let run = |kernel: Kernel| {
                let mut out = vec![7; expected.len()];
                let mut cursor = Cursor {
                    literals: &literals,
                    out: &mut out,
                    written: 1,
                };
                kernel.copy_matches(steps, &mut cursor)?;
                assert_eq!(
                    (cursor.written, cursor.literals.len()),
                    (expected.len(), SLACK)
                );
                Ok::<_, Fault>(out)
            };
            let portable = run(Kernel::PORTABLE);
            assert!(
                portable.as_ref().ok() == (!is_spoilt).then_some(&expected),
                "{round}"
            );
            for kernel in Kernel::available() {
                assert!(run(kernel) == portable, "round {round}, {kernel:?}");
            }
        }
    }
}
