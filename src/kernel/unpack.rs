//! Turning packed streams into one value for each item.

use super::dispatch::Kernel;
pub use super::portable::unpack::{LIST_LEN, MAX_FIELD_BITS};

impl Kernel {
    /// Gives the next of `values` to each item whose flag has its top bit set, and 0 to the others.
    /// Tells how many it took. Past the end of `values` it takes zeros.
    pub fn expand(self, flags: &[u8], values: &[u8], out: &mut [u8]) -> usize {
        assert_eq!(flags.len(), out.len());
        dispatch!(self, expand(flags, values, out))
    }

    /// Reads a field of each width, at most [`MAX_FIELD_BITS`], from `bit_pos` on, and gives the
    /// position after them. Past the end of `bytes` it reads zeros.
    pub fn read_fields(
        self,
        widths: &[u8],
        bytes: &[u8],
        bit_pos: usize,
        out: &mut [u32],
    ) -> usize {
        assert_eq!(widths.len(), out.len());
        debug_assert!(widths.iter().all(|&width| width <= MAX_FIELD_BITS));
        dispatch!(self, read_fields(widths, bytes, bit_pos, out))
    }

    /// Replaces each value by the one of its rank in `list`, unless that rank is [`LIST_LEN`].
    /// Either way the value then goes to the front of the list.
    pub fn move_to_front(self, ranks: &[u8], values: &mut [u32], list: &mut [u32; LIST_LEN]) {
        assert_eq!(ranks.len(), values.len());
        debug_assert!(ranks.iter().all(|&rank| usize::from(rank) <= LIST_LEN));
        dispatch!(self, move_to_front(ranks, values, list));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::bits::BitWriter;
    use crate::support::testing::Random;

    /// Runs `check` on every kernel, at every length around a few groups.
    fn at_every_length(mut check: impl FnMut(Kernel, &mut Random, usize)) {
        let mut random = Random::new(42);
        for kernel in Kernel::available() {
            for len in (0..70).chain([5000]) {
                check(kernel, &mut random, len);
            }
        }
    }

    #[test]
    fn values_are_dealt_to_the_flagged_items_in_order() {
        at_every_length(|kernel, random, len| {
            let flags = random.bytes(len);
            let values = random.bytes(len / 2);
            let mut next = values.iter().copied();
            let mut deal = |&flag: &u8| (flag >= 128).then(|| next.next().unwrap_or(0));
            let expected: Vec<_> = flags.iter().map(&mut deal).collect();
            let mut out = vec![9; len];
            let taken = kernel.expand(&flags, &values, &mut out);
            assert_eq!(taken, expected.iter().flatten().count());
            assert!(
                out.into_iter()
                    .eq(expected.iter().map(|value| value.unwrap_or(0)))
            );
        });
    }

    #[test]
    fn fields_come_back_as_they_were_written() {
        at_every_length(|kernel, random, len| {
            let first = len % 11;
            let mut writer = BitWriter::default();
            let (mut bytes, mut widths, mut fields) = (vec![], vec![], vec![]);
            writer.put(0, first as u32, &mut bytes);
            for _ in 0..len {
                let width = MAX_FIELD_BITS.min(random.below(25 + len) as u8);
                let field = random.below(1 << width) as u32;
                writer.put(field, width.into(), &mut bytes);
                widths.push(width);
                fields.push(field);
            }
            writer.finish(&mut bytes);
            let mut out = vec![9; len];
            let end = kernel.read_fields(&widths, &bytes, first, &mut out);
            assert_eq!(out, fields);
            assert_eq!(
                end - first,
                widths
                    .iter()
                    .map(|&width| usize::from(width))
                    .sum::<usize>()
            );
        });
    }

    #[test]
    fn a_rank_takes_its_value_from_the_list_and_moves_it_to_the_front() {
        at_every_length(|kernel, random, len| {
            let ranks: Vec<u8> = (0..len).map(|_| random.below(LIST_LEN + 1) as u8).collect();
            let mut values: Vec<u32> = (0..len).map(|_| random.below(1 << 31) as u32).collect();
            let mut expected = values.clone();
            let mut expected_list = vec![1, 2, 4];
            for (&rank, value) in ranks.iter().zip(&mut expected) {
                expected_list.push(*value);
                *value = expected_list.remove(rank.into());
                expected_list.insert(0, *value);
                expected_list.truncate(LIST_LEN);
            }
            let mut list = [1, 2, 4];
            kernel.move_to_front(&ranks, &mut values, &mut list);
            assert_eq!((values, list.to_vec()), (expected, expected_list));
        });
    }
}
