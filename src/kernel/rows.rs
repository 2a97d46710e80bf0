//! Coding rows of symbols, one symbol for each lane.
//!
//! The lanes share one stream of 16-bit words. Each holds a word and reads it from the top bit down, and takes the
//! stream's next word in the step that uses its last bit. A vector of lanes thus refills with one "expand", and no
//! prefix sum of bit counts is needed. The encoder runs backwards and emits each word where the decoder will take it.
//!
//! Tables have an entry for every 16-bit index, so no state, however it came about, can reach outside one.

use super::{Kernel, portable};
#[cfg(target_arch = "x86_64")]
use super::{Level, avx2, avx512};

/// The most lanes that a channel has.
pub const MAX_LANES: usize = 128;
/// The most bytes of the stream that decoding one row looks at: a word for each lane.
pub(super) const ROW_REACH: usize = 2 * MAX_LANES;

/// For each state: `symbol << 24 | bits << 16 | next`. The next state is `next`, with `bits` more bits shifted in.
pub type DecodeEntries = [u32; 1 << 16];

/// The encoder's table. Its states run from 2048 to 4095.
pub struct EncodeEntries {
    /// For each symbol, or each `previous << 8 | symbol`: `offset << 16 | bias`. With wrapping 16-bit sums, a state
    /// sheds `bits = (state + bias) >> 12` bits and becomes `next[offset + (state >> bits)]`.
    pub symbols: Box<[u32; 1 << 16]>,
    /// One entry longer than an index can reach, because the vector kernels load 32 bits.
    pub next: Box<[u16; (1 << 16) + 1]>,
}

/// The interleaved coders of a channel.
#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Lanes {
    /// Each lane's state.
    pub state: [u16; MAX_LANES],
    /// The decoder's current word. In the encoder, the last 16 bits shed, with the latest at the top.
    pub word: [u16; MAX_LANES],
    /// How many bits of its word the decoder has used at this point, from 0 to 15.
    pub used: [u16; MAX_LANES],
    count: usize,
}

impl Lanes {
    /// The numbers of lanes that the kernels handle.
    pub const COUNTS: [usize; 3] = [32, 64, 128];

    /// Panics unless `count` is one of [`Self::COUNTS`].
    pub fn new(count: usize) -> Self {
        assert!(Self::COUNTS.contains(&count));
        Self {
            state: [0; MAX_LANES],
            word: [0; MAX_LANES],
            used: [0; MAX_LANES],
            count,
        }
    }

    /// The number of lanes, which is the length of a row.
    pub fn count(&self) -> usize {
        self.count
    }
}

/// Calls `$function::<LANES, ..>` in the module of the kernel's instruction set.
macro_rules! dispatch {
    ($kernel:expr, $count:expr, $function:ident $arguments:tt $(, $flag:ident)?) => {
        match $count {
            32 => dispatch!(@level $kernel, $function::<32 $(, $flag)?> $arguments),
            64 => dispatch!(@level $kernel, $function::<64 $(, $flag)?> $arguments),
            _ => dispatch!(@level $kernel, $function::<128 $(, $flag)?> $arguments),
        }
    };
    (@level $kernel:expr, $($call:tt)*) => {
        match $kernel.0 {
            // SAFETY: a `Kernel` holds only a level that runs here.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::$($call)* },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 | Level::Avx2NoPdep => unsafe { avx2::$($call)* },
            _ => portable::$($call)*,
        }
    };
}

impl Kernel {
    /// Fills `out`, which is whole rows, from `words`. Gives the bytes used, or `None` if they ran out.
    pub fn decode_rows(
        self,
        table: &DecodeEntries,
        lanes: &mut Lanes,
        words: &[u8],
        out: &mut [u8],
    ) -> Option<usize> {
        // The loops stop at the first row that could look past the end. The rest is decoded from a padded copy.
        let mut decode = |words: &[u8], out: &mut [u8]| {
            dispatch!(self, lanes.count, decode(table, lanes, words, out))
        };
        let (read, written) = decode(words, out);
        if written == out.len() {
            return Some(read);
        }
        let (rest, out) = (&words[read..], &mut out[written..]);
        let mut padded = [0; 2 * ROW_REACH];
        padded[..rest.len()].copy_from_slice(rest);
        let (more, written) = decode(&padded, out);
        (written == out.len() && more <= rest.len()).then_some(read + more)
    }

    /// Codes `rows`, last row first, into the end of `words`, and gives the index of the first byte written.
    ///
    /// With `PAIRS`, the first row is not coded, and each symbol is looked up together with the one above it.
    /// Panics unless `words` has room for [`Self::encode_room`] bytes.
    pub fn encode_rows<const PAIRS: bool>(
        self,
        table: &EncodeEntries,
        lanes: &mut Lanes,
        rows: &[u8],
        words: &mut [u8],
    ) -> usize {
        dispatch!(self, lanes.count, encode(table, lanes, rows, words), PAIRS)
    }

    /// The bytes that coding `symbols` symbols may write to.
    pub const fn encode_room(symbols: usize) -> usize {
        2 * symbols + 64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::buffers::zeroed;
    use crate::support::testing::Random;

    /// Arbitrary entries: the kernels must agree even on tables that no spread gives.
    #[test]
    fn every_kernel_decodes_as_the_portable_one() {
        let mut random = Random::new(1);
        let mut table = zeroed::<u32, { 1 << 16 }>();
        for entry in table.iter_mut() {
            let bits = random.below(12) as u32;
            *entry = (random.below(256) as u32) << 24
                | bits << 16
                | random.below(1 << 15) as u32 >> bits;
        }
        for (count, rows, words_len) in Lanes::COUNTS.into_iter().flat_map(|count| {
            [(0, 0), (1, 9), (1, 300), (9, 700), (40, 1000), (40, 9000)].map(|(r, w)| (count, r, w))
        }) {
            let words = random.bytes(words_len);
            let mut start = Lanes::new(count);
            for lane in 0..count {
                (start.state[lane], start.word[lane]) =
                    (random.below(2048) as u16, random.below(1 << 16) as u16);
                start.used[lane] = random.below(16) as u16;
            }
            let results = Kernel::available().into_iter().map(|kernel| {
                let (mut lanes, mut out) = (start.clone(), vec![0; rows * count]);
                kernel
                    .decode_rows(&table, &mut lanes, &words, &mut out)
                    .map(|read| (read, lanes, out))
            });
            let results: Vec<_> = results.collect();
            assert!(
                results.iter().all(|result| *result == results[0]),
                "{count} lanes, {rows} rows"
            );
            assert!(words_len < 2 * rows * count || results[0].is_some());
        }
    }
}
