//! The loop that finds relative addresses in x86 code.

use super::dispatch::Kernel;
pub use super::portable::branches::{CALL, GROUP};

impl Kernel {
    /// Sets a bit of `marks` for each byte that may start an x86 instruction with a relative
    /// address, from the lowest bit up. `bytes` has a [`GROUP`] for each mark, and one more byte.
    pub fn mark_x86(self, bytes: &[u8], marks: &mut [u64]) {
        assert!(bytes.len() > marks.len() * GROUP);
        dispatch!(self, mark_x86(bytes, marks))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_exactly_the_calls_and_the_relative_addresses() {
        // Every pair of bytes, at even places and at odd ones.
        let pairs: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_le_bytes).collect();
        let bytes = [&pairs[..], &[0], &pairs].concat();
        for kernel in Kernel::available() {
            let mut marks = vec![0; bytes.len() / GROUP];
            kernel.mark_x86(&bytes, &mut marks);
            for (at, pair) in bytes.windows(2).enumerate() {
                let is_address = matches!(pair[0], 0x8b | 0x8d | 0xff) && pair[1] & 0xc7 == 5;
                let is_marked = marks[at / GROUP] >> (at % GROUP) & 1 == 1;
                assert_eq!(
                    is_marked,
                    pair[0] == 0xe8 || is_address,
                    "{kernel:?}, {pair:x?}"
                );
            }
        }
    }
}
