//! The stages that write integers as decimal text.

use super::Kernel;
pub use super::portable::digits::{
    Cells, EIGHT_DIGITS, Fixed, MEDIUM_DIGITS, SHORT_DIGITS, ZEROS, eight_digits, magnitude,
    sixteen_digits,
};

impl Kernel {
    /// Prints whole numbers with at least `width` digits, in cells of 8 bytes. Gives the room used.
    ///
    /// With the zeros that make up the width, none has more than [`SHORT_DIGITS`].
    pub fn print_short(self, width: usize, cells: Cells) -> usize {
        dispatch!(self, print_short(width, cells))
    }

    /// The same for numbers of at most [`MEDIUM_DIGITS`] with their decimals, in cells of 16 bytes.
    pub fn print_medium(self, fixed: Fixed, cells: Cells) -> usize {
        dispatch!(self, print_medium(fixed, cells))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::records::Span;
    use crate::support::testing::Random;

    /// Numbers of every length up to `digits`, with both signs, and with runs of zeros and nines.
    fn integers(random: &mut Random, digits: usize) -> Vec<u64> {
        let mut number = |len: usize| {
            let alphabet: &[i64] = [
                &[0, 9][..],
                &[0, 0, 1],
                &[9],
                &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9],
            ][random.below(4)];
            let size = (0..len).fold(0, |size, _| {
                10 * size + alphabet[random.below(alphabet.len())]
            });
            (size * [1, -1][random.below(2)]) as u64
        };
        (0..203).map(|at| number(at % (digits + 1))).collect()
    }

    fn written(integer: u64, fixed: Fixed) -> Vec<u8> {
        let digits = format!("{:01$}", magnitude(integer), fixed.width + fixed.scale);
        let (whole, decimals) = digits.split_at(digits.len() - fixed.scale);
        let decimals = &decimals[..decimals
            .trim_end_matches('0')
            .len()
            .max(fixed.least_decimals)];
        let sign = if (integer as i64) < 0 { "-" } else { "" };
        let point = if decimals.is_empty() { "" } else { "," };
        format!("{sign}{whole}{point}{decimals}").into_bytes()
    }

    fn check(integers: &[u64], fixed: Fixed, print: impl Fn(Kernel, Cells) -> usize) {
        const ORIGIN: usize = 5;
        for kernel in Kernel::available() {
            let mut text = vec![0; ORIGIN + 16 * integers.len()];
            let mut spans = vec![Span::default(); integers.len()];
            let cells = Cells {
                integers,
                room: &mut text[ORIGIN..],
                origin: ORIGIN,
                spans: &mut spans,
            };
            let used = print(kernel, cells);
            for (&integer, span) in integers.iter().zip(spans) {
                assert_eq!(
                    span.of(&text[..ORIGIN + used]),
                    written(integer, fixed),
                    "{kernel:?}, {fixed:?}"
                );
            }
        }
    }

    #[test]
    fn every_kernel_prints_every_width_and_scale_as_the_standard_library_does() {
        let mut random = Random::new(3);
        for width in 1..=MEDIUM_DIGITS {
            for scale in 0..=MEDIUM_DIGITS - width {
                for least_decimals in [0, scale / 2, scale] {
                    let fixed = Fixed {
                        width,
                        scale,
                        least_decimals,
                        point: b',',
                    };
                    check(
                        &integers(&mut random, MEDIUM_DIGITS),
                        fixed,
                        |kernel, cells| kernel.print_medium(fixed, cells),
                    );
                    if scale == 0 && width <= SHORT_DIGITS {
                        check(
                            &integers(&mut random, SHORT_DIGITS),
                            fixed,
                            |kernel, cells| kernel.print_short(width, cells),
                        );
                    }
                }
            }
        }
    }
}
