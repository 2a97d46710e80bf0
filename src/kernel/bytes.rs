//! Loops that count, find and rearrange bytes.

use super::Kernel;

pub use crate::support::cost::Counts;

/// A sparse count takes one byte in this many.
pub const SPARSENESS: usize = 5;

/// A set of byte values, laid out for a look-up by the low four bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ByteSet(pub(super) [u8; 32]);

impl ByteSet {
    fn place(byte: u8) -> (usize, u8) {
        (
            usize::from(byte >> 7 << 4 | byte & 15),
            1 << (byte >> 4 & 7),
        )
    }

    /// Whether `byte` is in the set.
    pub fn contains(&self, byte: u8) -> bool {
        let (at, bit) = Self::place(byte);
        self.0[at] & bit != 0
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut set = Self::default();
        bytes
            .into_iter()
            .map(Self::place)
            .for_each(|(at, bit)| set.0[at] |= bit);
        set
    }
}

/// Whether `bytes`, which is not empty, is one byte repeated.
pub fn is_run(bytes: &[u8]) -> bool {
    bytes[1..] == bytes[..bytes.len() - 1]
}

impl Kernel {
    /// Counts the byte values.
    pub fn count(self, bytes: &[u8]) -> Counts {
        let (blocks, rest) = bytes.as_chunks::<16>();
        self.count_blocks(blocks, rest, |block, at| {
            u32::from_le_bytes(block.as_chunks().0[at / 4]).to_le_bytes()[at % 4]
        })
    }

    /// Counts about one byte in [`SPARSENESS`]. The stride is odd and slips by one now and then, so it meets every
    /// column of a record or a table.
    pub fn count_sparsely(self, bytes: &[u8]) -> Counts {
        let (blocks, rest) = bytes.as_chunks::<{ 16 * SPARSENESS - 1 }>();
        self.count_blocks(
            blocks,
            &rest[..rest.len().div_ceil(SPARSENESS)],
            |block, at| block[SPARSENESS * at],
        )
    }

    /// Counts the 16 bytes that `pick` takes from each block, and the `rest`.
    #[inline(always)]
    fn count_blocks<B>(self, blocks: &[B], rest: &[u8], pick: impl Fn(&B, usize) -> u8) -> Counts {
        // An increment must wait for the last one of the same counter, so neighbours use different tables.
        // 16-bit counters would be less to clear and sum, but take half as long again to increment on Zen 3.
        const TABLES: usize = 4;
        self.run(
            #[inline(always)]
            || {
                let mut tables = [[0u32; 256 + 8]; TABLES];
                for block in blocks {
                    for at in 0..16 {
                        tables[at % TABLES][usize::from(pick(block, at))] += 1;
                    }
                }
                let mut counts = [0; 256];
                for (byte, count) in counts.iter_mut().enumerate() {
                    *count = tables.iter().map(|table| table[byte]).sum();
                }
                rest.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
                counts
            },
        )
    }

    /// Calls `found` with the position of each of `bytes` that is in the set, in order.
    pub fn find(self, set: &ByteSet, bytes: &[u8], mut found: impl FnMut(usize)) {
        let done: usize = vectorised!(self, bytes_avx2::find(set, bytes, &mut found));
        let rest = &bytes[done..];
        if rest.len() < 256 {
            return (done..bytes.len())
                .filter(|&at| set.contains(bytes[at]))
                .for_each(&mut found);
        }
        let members: [bool; 256] = std::array::from_fn(|byte| set.contains(byte as u8));
        let is_member = |byte: &u8| members[usize::from(*byte)];
        if let [only] = (0..=255).filter(is_member).collect::<Vec<_>>()[..] {
            return memchr::memchr_iter(only, rest).for_each(|at| found(done + at));
        }
        // Members are rare, so one branch serves sixteen bytes.
        let (blocks, tail) = rest.as_chunks::<16>();
        let hits = blocks
            .iter()
            .enumerate()
            .filter(|(_, block)| block.iter().fold(false, |any, byte| any | is_member(byte)));
        let places = hits
            .flat_map(|(block, _)| 16 * block..16 * (block + 1))
            .chain(rest.len() - tail.len()..rest.len());
        places
            .filter(|&at| is_member(&rest[at]))
            .for_each(|at| found(done + at));
    }

    /// Replaces each byte with the wrapping sum of `before` and the bytes up to it, and gives the last sum.
    pub fn running_sum(self, before: u8, bytes: &mut [u8]) -> u8 {
        let done: usize = vectorised!(self, bytes_avx2::running_sum(before, bytes));
        let (done, rest) = bytes.split_at_mut(done);
        rest.iter_mut()
            .fold(done.last().copied().unwrap_or(before), |sum, byte| {
                *byte = byte.wrapping_add(sum);
                *byte
            })
    }

    /// Copies a matrix of `rows` by `columns` bytes, turning rows into columns. Each side has its row stride.
    pub fn transpose(
        self,
        rows: usize,
        columns: usize,
        from: (&[u8], usize),
        to: (&mut [u8], usize),
    ) {
        let done: bool = vectorised!(
            self,
            bytes_avx2::transpose(rows, columns, from, (&mut *to.0, to.1))
        );
        if !done {
            for column in 0..columns {
                let target = &mut to.0[column * to.1..][..rows];
                target
                    .iter_mut()
                    .zip(from.0[column..].iter().step_by(from.1))
                    .for_each(|(to, from)| *to = *from);
            }
        }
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
        bytes
            .iter()
            .for_each(|&byte| expected[usize::from(byte)] += 1);
        Kernel::available()
            .into_iter()
            .for_each(|kernel| assert_eq!(kernel.count(&bytes), expected));
    }

    #[test]
    fn finds_exactly_the_members_of_a_set() {
        let mut random = Random::new(3);
        for (kernel, len) in Kernel::available()
            .into_iter()
            .flat_map(|kernel| (0..400).map(move |len| (kernel, len)))
        {
            let (members, bytes, mut found) = (
                random.bytes([1, 2, len / 3][len % 3]),
                random.bytes(len),
                Vec::new(),
            );
            kernel.find(&members.iter().copied().collect(), &bytes, |at| {
                found.push(at)
            });
            assert_eq!(
                found,
                (0..len)
                    .filter(|&at| members.contains(&bytes[at]))
                    .collect::<Vec<_>>()
            );
        }
    }

    #[test]
    fn transposes_every_shape() {
        let from = Random::new(4).bytes(70 * 140);
        for kernel in Kernel::available() {
            for (rows, columns) in (1..70).flat_map(|rows| [(rows, 32), (rows, 128), (64, rows)]) {
                let mut to = vec![0; 128 * 75];
                kernel.transpose(rows, columns, (&from, 140), (&mut to, 75));
                for (at, &byte) in to.iter().enumerate() {
                    let (column, row) = (at / 75, at % 75);
                    assert_eq!(
                        byte,
                        if row < rows && column < columns {
                            from[row * 140 + column]
                        } else {
                            0
                        }
                    );
                }
            }
        }
    }
}
