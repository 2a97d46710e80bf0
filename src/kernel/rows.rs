//! Coding rows of symbols, one symbol for each lane.
//!
//! The lanes share one stream of 16-bit words. Each holds a word and reads it from the top bit
//! down, and takes the stream's next word in the step that uses its last bit. A vector of lanes
//! thus refills with one "expand", and no prefix sum of bit counts is needed. The encoder runs
//! backwards and emits each word where the decoder will take it.

use super::dispatch::Kernel;
pub use super::portable::lanes::{
    DecodeEntries, DecodeStep, EncodeEntries, EncodeStep, Lanes, MAX_LANES, encode_room,
};
use super::portable::lanes::{Progress, ROW_REACH};

impl Kernel {
    /// Fills `out`, which is whole rows, from `words`. Gives the bytes read, or `None` if they ran
    /// out.
    pub fn decode_rows(
        self,
        table: &DecodeEntries,
        lanes: &mut Lanes,
        words: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        let Progress { read, written } = self.decode_within_reach(table, lanes, words, out);
        if written == out.len() {
            return Some(read);
        }
        let rest = &words[read..];
        let mut padded = [0; 2 * ROW_REACH];
        padded[..rest.len()].copy_from_slice(rest);
        let last = self.decode_within_reach(table, lanes, &padded, &mut out[written..]);
        let is_whole = written + last.written == out.len() && last.read <= rest.len();
        is_whole.then_some(read + last.read)
    }

    /// Decodes up to the first row that could look past the end of `words`.
    fn decode_within_reach(
        self,
        table: &DecodeEntries,
        lanes: &mut Lanes,
        words: &[u8],
        out: &mut [u8],
    ) -> Progress {
        match lanes.count() {
            32 => dispatch!(self, decode_rows::<32>(table, lanes, words, out)),
            64 => dispatch!(self, decode_rows::<64>(table, lanes, words, out)),
            _ => dispatch!(self, decode_rows::<128>(table, lanes, words, out)),
        }
    }

    /// Codes `rows`, last row first, into the end of `words`. Gives the index of the first byte
    /// written.
    ///
    /// With `PAIRS`, the first row is not coded, and each symbol is looked up together with the
    /// one above it. Panics unless `words` has [`encode_room`] for the rows.
    pub fn encode_rows<const PAIRS: bool>(
        self,
        table: &EncodeEntries,
        lanes: &mut Lanes,
        rows: &[u8],
        words: &mut [u8],
    ) -> usize {
        match lanes.count() {
            32 => dispatch!(self, encode_rows::<32, PAIRS>(table, lanes, rows, words)),
            64 => dispatch!(self, encode_rows::<64, PAIRS>(table, lanes, rows, words)),
            _ => dispatch!(self, encode_rows::<128, PAIRS>(table, lanes, rows, words)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::buffers::zeroed;
    use crate::support::testing::Random;

    fn random_lanes(random: &mut Random, count: usize) -> Lanes {
        let mut lanes = Lanes::new(count);
        for lane in 0..count {
            lanes.state[lane] = random.below(2048) as u16;
            lanes.word[lane] = random.below(1 << 16) as u16;
            lanes.used[lane] = random.below(16) as u16;
        }
        lanes
    }

    /// Arbitrary entries: the kernels must agree even on tables that no spread gives.
    #[test]
    fn every_kernel_decodes_as_the_portable_one() {
        let mut random = Random::new(1);
        let mut table: Box<DecodeEntries> = zeroed();
        for entry in table.iter_mut() {
            let symbol = random.below(256) as u32;
            let bits = random.below(12) as u32;
            let next = random.below(1 << 15) as u32 >> bits;
            *entry = symbol << 24 | bits << 16 | next;
        }
        let shapes = [(0, 0), (1, 9), (1, 300), (9, 700), (40, 1000), (40, 9000)];
        for count in Lanes::COUNTS {
            for (rows, words_len) in shapes {
                let words = random.bytes(words_len);
                let start = random_lanes(&mut random, count);
                let decode = |kernel: Kernel| {
                    let mut lanes = start.clone();
                    let mut out = vec![0; rows * count];
                    let read = kernel.decode_rows(&table, &mut lanes, &words, &mut out)?;
                    Some((read, lanes, out))
                };
                let expected = decode(Kernel::PORTABLE);
                assert!(words_len < 2 * rows * count || expected.is_some());
                for kernel in Kernel::available() {
                    assert!(decode(kernel) == expected, "{kernel:?}, {count} by {rows}");
                }
            }
        }
    }

    #[test]
    fn every_kernel_encodes_as_the_portable_one() {
        let mut random = Random::new(2);
        let mut table = EncodeEntries {
            symbols: zeroed(),
            next: zeroed(),
        };
        for (index, entry) in table.symbols.iter_mut().enumerate() {
            // States from some point on shed one bit more than those below it.
            let most_bits = 1 + random.below(11) as u16;
            let turning_state = (2048 + random.below(2048) as u16) >> most_bits << most_bits;
            // Without contexts, what is left of any state leads to one of the first 2048 places.
            let least_left = turning_state >> most_bits;
            let first_place = random.below(2049 - usize::from(least_left)) as u16;
            let offset = match index {
                0..256 => first_place.wrapping_sub(least_left),
                _ => random.below(1 << 16) as u16,
            };
            *entry = u32::from(EncodeStep {
                bias: (most_bits << EncodeStep::BITS_PLACE) - turning_state,
                offset,
            });
        }
        table.next.fill_with(|| 2048 + random.below(2048) as u16);
        for count in Lanes::COUNTS {
            for rows in [1, 2, 3, 50] {
                let symbols = random.bytes(rows * count);
                let mut start = random_lanes(&mut random, count);
                start.state[..count]
                    .iter_mut()
                    .for_each(|state| *state += 2048);
                let encode = |kernel: Kernel| {
                    let mut lanes = start.clone();
                    let mut words = vec![0; encode_room(2 * symbols.len())];
                    let end = kernel.encode_rows::<false>(&table, &mut lanes, &symbols, &mut words);
                    let free = &mut words[..end];
                    let first = kernel.encode_rows::<true>(&table, &mut lanes, &symbols, free);
                    (words.split_off(first), lanes)
                };
                let expected = encode(Kernel::PORTABLE);
                assert!(!expected.0.is_empty());
                for kernel in Kernel::available() {
                    assert!(encode(kernel) == expected, "{kernel:?}, {count} by {rows}");
                }
            }
        }
    }
}
