//! Turning packed streams into one value for each item.

use crate::support::bits::BitReader;

/// The widest field that [`read_fields`] reads.
pub const MAX_FIELD_BITS: u8 = 24;
/// The number of values that [`move_to_front`] keeps.
pub const LIST_LEN: usize = 3;

pub fn expand(flags: &[u8], values: &[u8], out: &mut [u8]) -> usize {
    let mut taken = 0;
    for (&flag, out) in flags.iter().zip(out) {
        let is_set = flag >> 7;
        *out = is_set * values.get(taken).copied().unwrap_or(0);
        taken += usize::from(is_set);
    }
    taken
}

pub fn read_fields(widths: &[u8], bytes: &[u8], bit_pos: usize, out: &mut [u32]) -> usize {
    let mut reader = BitReader::at(bytes, bit_pos);
    for (&width, out) in widths.iter().zip(out) {
        *out = reader.take(width.into());
    }
    reader.bit_pos()
}

pub fn move_to_front(ranks: &[u8], values: &mut [u32], list: &mut [u32; LIST_LEN]) {
    use std::hint::select_unpredictable as select;
    let [mut first, mut second, mut third] = *list;
    for (&rank, value) in ranks.iter().zip(values) {
        let near = select(rank == 0, first, second);
        let far = select(rank == 2, third, *value);
        *value = select(rank < 2, near, far);
        third = select(rank < 2, third, second);
        second = select(rank == 0, second, first);
        first = *value;
    }
    *list = [first, second, third];
}
