//! The format's `varint`: a 64-bit LEB128 number in its shortest form.

pub use crate::support::bits::put_varint as put;
use crate::support::fault::Fault;

/// The most bytes that a number takes.
pub const MAX_LEN: usize = 10;
/// Each byte has this many bits of the number.
const BITS: usize = 7;
/// Set in every byte but the last.
const MORE: u8 = 0x80;

/// Why bytes are not a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoVarint {
    /// They stop before its last byte.
    Incomplete,
    /// It is too large, or not in its shortest form.
    Invalid,
}

/// The number of bytes that [`put`] appends.
#[inline]
pub fn len(value: u64) -> usize {
    (value | 1).ilog2() as usize / BITS + 1
}

/// Takes a number from the front of `rest`.
#[inline]
pub fn take(rest: &mut &[u8]) -> Result<u64, NoVarint> {
    let mut value = 0;
    for index in 0..MAX_LEN {
        let byte = *rest.split_off_first().ok_or(NoVarint::Incomplete)?;
        let is_padded = index > 0 && byte == 0;
        let overflows = index == MAX_LEN - 1 && byte > 1;
        if is_padded || overflows {
            break;
        }
        value |= u64::from(byte & !MORE) << (BITS * index);
        if byte < MORE {
            return Ok(value);
        }
    }
    Err(NoVarint::Invalid)
}

/// The same within a payload, which is always whole.
#[inline]
pub fn take_field(rest: &mut &[u8]) -> Result<u64, Fault> {
    take(rest).map_err(|_| Fault::Corrupt("a number in the payload is cut short or badly formed"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_must_be_shortest_and_fit_64_bits() {
        let ending_in = |last: u8| [&[0xFF; 9][..], &[last]].concat();
        assert_eq!(take(&mut &ending_in(1)[..]), Ok(u64::MAX));
        for bad in [vec![0x80, 0], ending_in(2), ending_in(0xFF)] {
            assert_eq!(take(&mut &bad[..]), Err(NoVarint::Invalid));
        }
    }
}
