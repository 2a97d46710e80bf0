//! Hashing and comparing strings, for every parser.

use crate::kernel::matches::{common_prefix, wide_common_prefix};

/// No match starts this near the end of a text, so that a parser can always look ahead.
pub const END_MARGIN: usize = 48;
/// The bytes that one comparison covers.
pub const WIDE: usize = 32;
/// A prime near 2^64 over the golden ratio. Multiplying by it stirs every bit into the top ones.
const STIR: u64 = 0x9e37_79b1_85eb_ca87;

/// What a parser works on.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// Where the content starts. Matches may reach back into the bytes before it.
    pub start: usize,
}

/// The `N` bytes at `at`.
#[inline(always)]
pub fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> &[u8; N] {
    // Positions fit in 32 bits, and saying so saves a check for overflow.
    let at = at as u32 as usize;
    bytes[at..at + N].try_into().expect("the slice has N bytes")
}

#[inline(always)]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*bytes_at(bytes, at))
}

/// Whether two words agree in their first `len` bytes.
#[inline(always)]
pub fn start_alike(first: u64, second: u64, len: u32) -> bool {
    (first ^ second) << (64 - 8 * len) == 0
}

/// A hash of the first `len` bytes of a word, whose top bits are its best.
#[inline(always)]
pub fn mix(word: u64, len: u32) -> u64 {
    word.wrapping_mul(STIR << (64 - 8 * len))
}

/// A hash of `bits` bits of the first `len` bytes of a word.
#[inline(always)]
pub fn hash(word: u64, len: u32, bits: u32) -> u32 {
    (mix(word, len) >> (64 - bits)) as u32
}

/// How many bytes from `at` on equal those from `earlier` on, up to the end of `bytes`.
#[inline(always)]
pub fn common_len(bytes: &[u8], earlier: usize, at: usize) -> usize {
    const STEP: usize = 16;
    let step_at = |at: usize| bytes.get(at as u32 as usize..)?.first_chunk::<STEP>();
    let mut len = 0;
    // Most matches end within the first step, so its branch is seldom mispredicted.
    while let Some(here) = step_at(at + len)
        && let Some(there) = step_at(earlier + len)
    {
        let common = common_prefix(here, there);
        if common < STEP {
            return len + common;
        }
        len += STEP;
    }
    let pairs = bytes[at + len..].iter().zip(&bytes[earlier + len..]);
    len + pairs.take_while(|(here, there)| here == there).count()
}

/// The same in wider steps, for a match that is known to be long.
#[inline(always)]
pub fn long_common_len(bytes: &[u8], earlier: usize, at: usize) -> usize {
    let (here, _) = bytes[at..].as_chunks::<WIDE>();
    let (there, _) = bytes[earlier..].as_chunks::<WIDE>();
    let mut len = 0;
    for (here, there) in here.iter().zip(there) {
        let common = wide_common_prefix(here, there);
        if common < WIDE {
            return len + common;
        }
        len += WIDE;
    }
    len + common_len(bytes, earlier + len, at + len)
}

/// How many bytes before `at`, back to `floor`, equal those `offset` earlier.
#[inline(always)]
pub fn common_len_before(bytes: &[u8], at: usize, offset: usize, floor: usize) -> usize {
    const WORD: usize = size_of::<u64>();
    if let Some(earlier) = at.checked_sub(offset + WORD) {
        let difference = word_at(bytes, earlier) ^ word_at(bytes, at - WORD);
        let len = (difference.leading_zeros() as usize / 8).min(at - floor);
        if len < WORD {
            return len;
        }
    }
    slow_common_len_before(bytes, at, offset, floor)
}

#[cold]
fn slow_common_len_before(bytes: &[u8], at: usize, offset: usize, floor: usize) -> usize {
    let here = bytes[floor..at].iter().rev();
    let there = bytes[..at - offset].iter().rev();
    here.zip(there)
        .take_while(|(here, there)| here == there)
        .count()
}

/// How much further a parser steps after `barren` bytes without a match: one byte more for each
/// `patience` of them, up to a limit.
///
/// At the limit the step depends on the `word` where it stands. Two walks over the same bytes then
/// soon fall into step, so a repeat is found however far back it lies and however it is aligned.
#[inline(always)]
pub fn skip(barren: usize, patience: usize, word: u64) -> usize {
    /// Longer steps would take longer to fall in, and shorter ones would flood the tables.
    const LIMIT: usize = 64;
    let step = barren / patience;
    if step < LIMIT {
        return step;
    }
    std::hint::cold_path();
    LIMIT + hash(word, 8, LIMIT.ilog2()) as usize
}
