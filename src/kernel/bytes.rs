//! Loops that count, find and rearrange bytes.

use super::dispatch::Kernel;
pub use super::portable::byte_set::ByteSet;
pub use super::portable::bytes::Transposition;
pub use crate::support::cost::Counts;

/// A sparse count takes one byte in this many.
pub const SPARSENESS: usize = 5;
/// The bytes that one turn of the counting loop counts.
const COUNTED_PER_TURN: usize = 16;

/// Whether `bytes`, which is not empty, is one byte repeated.
pub fn is_run(bytes: &[u8]) -> bool {
    bytes[1..] == bytes[..bytes.len() - 1]
}

impl Kernel {
    /// Counts the byte values.
    pub fn count(self, bytes: &[u8]) -> Counts {
        let (groups, rest) = bytes.as_chunks::<COUNTED_PER_TURN>();
        self.count_groups(groups, rest, |group, at| {
            // One load serves four bytes.
            let (words, _) = group.as_chunks();
            u32::from_le_bytes(words[at / 4]).to_le_bytes()[at % 4]
        })
    }

    /// Counts about one byte in [`SPARSENESS`]. The stride is odd and slips by one now and then, so
    /// it meets every column of a record or a table.
    pub fn count_sparsely(self, bytes: &[u8]) -> Counts {
        let (groups, rest) = bytes.as_chunks::<{ COUNTED_PER_TURN * SPARSENESS - 1 }>();
        let rest = &rest[..rest.len().div_ceil(SPARSENESS)];
        self.count_groups(groups, rest, |group, at| group[SPARSENESS * at])
    }

    /// Counts the [`COUNTED_PER_TURN`] bytes that `pick` takes from each group, and the `rest`.
    #[inline(always)]
    fn count_groups<G>(self, groups: &[G], rest: &[u8], pick: impl Fn(&G, usize) -> u8) -> Counts {
        // An increment must wait for the last one of the same counter, so neighbours use different
        // tables. 16-bit counters would be less to clear and sum, but take half as long again to
        // increment on Zen 3.
        const TABLES: usize = 4;
        // Keeps one value's counters from sharing the low bits of their addresses.
        const PADDING: usize = 8;
        self.run(
            #[inline(always)]
            || {
                let mut tables = [[0u32; 256 + PADDING]; TABLES];
                for group in groups {
                    for at in 0..COUNTED_PER_TURN {
                        tables[at % TABLES][usize::from(pick(group, at))] += 1;
                    }
                }
                let mut counts = [0; 256];
                for (byte, count) in counts.iter_mut().enumerate() {
                    *count = tables.iter().map(|table| table[byte]).sum();
                }
                for &byte in rest {
                    counts[usize::from(byte)] += 1;
                }
                counts
            },
        )
    }

    /// Calls `found` with the position of each of `bytes` that is in the set, in order.
    pub fn find(self, set: &ByteSet, bytes: &[u8], found: impl FnMut(usize)) {
        dispatch!(self, find(set, bytes, found))
    }

    /// Replaces each byte with the wrapping sum of `before` and the bytes up to it. Gives the last
    /// sum.
    pub fn running_sum(self, before: u8, bytes: &mut [u8]) -> u8 {
        dispatch!(self, running_sum(before, bytes))
    }

    /// Copies a matrix of bytes, turning its rows into columns.
    pub fn transpose(self, shape: Transposition, from: &[u8], to: &mut [u8]) {
        dispatch!(self, transpose(shape, from, to))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn counts_every_byte_even_in_long_runs() {
        let bytes = [Random::new(2).bytes(1001), vec![7; 300_000]].concat();
        let mut expected = [0; 256];
        for &byte in &bytes {
            expected[usize::from(byte)] += 1;
        }
        for kernel in Kernel::available() {
            assert_eq!(kernel.count(&bytes), expected);
        }
    }

    #[test]
    fn finds_exactly_the_members_of_a_set() {
        let mut random = Random::new(3);
        for len in (0..400).chain([9000, 9001, 9002]) {
            let members = random.bytes([1, 2, len % 400 / 3][len % 3]);
            let set = members.iter().copied().collect();
            let bytes = random.bytes(len);
            let places = (0..len).filter(|&at| members.contains(&bytes[at]));
            let expected: Vec<_> = places.collect();
            for kernel in Kernel::available() {
                let mut found = Vec::new();
                kernel.find(&set, &bytes, |at| found.push(at));
                assert_eq!(found, expected, "{kernel:?}");
            }
        }
    }

    #[test]
    fn a_running_sum_undoes_differences() {
        for len in 1..200 {
            let sums = Random::new(len as u64).bytes(len + 1);
            let pairs = sums.windows(2);
            let differences: Vec<_> = pairs.map(|pair| pair[1].wrapping_sub(pair[0])).collect();
            for kernel in Kernel::available() {
                let mut bytes = differences.clone();
                assert_eq!(kernel.running_sum(sums[0], &mut bytes), sums[len]);
                assert_eq!(bytes, sums[1..]);
            }
        }
    }

    #[test]
    fn transposes_every_shape() {
        let from = Random::new(4).bytes(70 * 140);
        for (rows, columns) in (1..70).flat_map(|len| [(len, 32), (len, 128), (64, len)]) {
            let shape = Transposition {
                rows,
                columns,
                from_stride: 140,
                to_stride: 75,
            };
            let mut expected = vec![0; 128 * 75];
            for row in 0..rows {
                for column in 0..columns {
                    expected[column * 75 + row] = from[row * 140 + column];
                }
            }
            for kernel in Kernel::available() {
                let mut to = vec![0; expected.len()];
                kernel.transpose(shape, &from, &mut to);
                assert!(to == expected, "{kernel:?}, {rows} by {columns}");
            }
        }
    }
}
