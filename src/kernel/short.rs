//! The stages that decode short channels.

use super::Kernel;
pub use super::portable::short::{
    FEWEST_LANES, Lanes, MOST_STATES, MOST_TABLE_LOG, STRIPE_OF_COLUMN, STRIPES, Step, Steps,
};

impl Kernel {
    /// Makes a step for each byte of `out`, with lane `k % N` for byte `k`, and gives the lanes as
    /// they then stand. Past its end, the stream reads as zeros.
    pub fn decode_short<const N: usize>(
        self,
        steps: &Steps,
        stream: &[u8],
        lanes: Lanes<N>,
        out: &mut [u8],
    ) -> Lanes<N> {
        const { assert!(N > 0 && N.is_multiple_of(FEWEST_LANES)) };
        dispatch!(self, decode_short(steps, stream, lanes, out))
    }

    /// Copies each column of `rows` to its stripe. The stripes lie end to end in `steps`.
    pub fn lay_stripes(self, rows: &[[u32; STRIPES]], steps: &mut Steps) {
        dispatch!(self, lay_stripes(rows, steps))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn every_kernel_decodes_alike_up_to_and_past_the_end_of_a_stream() {
        compare_kernels::<4>();
        compare_kernels::<8>();
    }

    fn compare_kernels<const N: usize>() {
        let mut random = Random::new(1);
        let steps: Steps = std::array::from_fn(|_| {
            let step = Step {
                bits: random.below(MOST_TABLE_LOG as usize + 1) as u32,
                symbol: random.below(256) as u8,
                baseline: random.below(MOST_STATES) as u32,
            };
            step.packed()
        });
        for trial in 0..3000 {
            let stream = random.bytes(trial % 100);
            let start = Lanes::<N> {
                states: std::array::from_fn(|_| random.below(MOST_STATES) as u32),
                bit_pos: random.below(70),
            };
            let mut expected = vec![0; random.below(160)];
            let end = Kernel::PORTABLE.decode_short(&steps, &stream, start, &mut expected);
            for kernel in Kernel::available() {
                let mut out = vec![0; expected.len()];
                assert_eq!(kernel.decode_short(&steps, &stream, start, &mut out), end);
                assert_eq!(out, expected);
            }
        }
    }

    #[test]
    fn every_kernel_puts_each_column_in_its_stripe() {
        let list: Vec<u32> = (0..MOST_STATES as u32).collect();
        for kernel in Kernel::available() {
            for rows in (4..=MOST_TABLE_LOG).map(|table_log| (1 << table_log) / STRIPES) {
                let mut steps = [0; _];
                kernel.lay_stripes(&list.as_chunks().0[..rows], &mut steps);
                for entry in 0..rows * STRIPES {
                    let stripe = usize::from(STRIPE_OF_COLUMN[entry % STRIPES]);
                    assert_eq!(steps[stripe * rows + entry / STRIPES], list[entry]);
                }
            }
        }
    }
}
