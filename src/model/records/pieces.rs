//! Comparing and hashing short pieces of a text, a word at a time.

use crate::kernel::prefetch;
use crate::kernel::records::Span;
use crate::support::bits::padded;

pub const WORD: usize = size_of::<u64>();
/// An odd number whose bits look random: 2^64 over the golden ratio.
pub const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline(always)]
pub fn word_at(text: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(padded(text, at))
}

/// The first eight bytes of a piece, with zeros for those that it lacks.
#[inline(always)]
pub fn head(text: &[u8], piece: Span) -> u64 {
    let past_end = u64::MAX.unbounded_shl(8 * piece.len.min(WORD as u32));
    word_at(text, piece.start()) & !past_end
}

#[inline(always)]
pub fn are_same(text: &[u8], first: Span, second: Span) -> bool {
    const SHORT: usize = size_of::<u128>();
    if first.len != second.len {
        return false;
    }
    if first.len() > SHORT {
        return first.of(text) == second.of(text);
    }
    let load = |piece: Span| u128::from_le_bytes(padded(text, piece.start()));
    (load(first) ^ load(second)).trailing_zeros() >= 8 * first.len
}

#[inline(always)]
pub fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * u128::from(SCATTER);
    (product >> 64) as u64 ^ product as u64
}

/// A hash whose high bits are the best.
#[inline(always)]
pub fn hash(text: &[u8], piece: Span, seed: u64) -> u64 {
    let seed = seed.wrapping_add(piece.len.into()).wrapping_mul(SCATTER);
    let mut hash = mix(seed, head(text, piece));
    if piece.len() > WORD {
        let (words, _) = piece.of(text)[WORD..].as_chunks();
        for word in words {
            hash = mix(hash, u64::from_le_bytes(*word));
        }
        hash = mix(hash, word_at(text, piece.end() - WORD));
    }
    hash
}

/// Asks for the bytes of a value that comes a little after value `at`. A column's values lie too far
/// apart in the text for the CPU to guess.
#[inline(always)]
pub fn fetch_ahead(text: &[u8], values: &[Span], at: usize) {
    const AHEAD: usize = 24;
    if let Some(value) = values.get(at + AHEAD) {
        prefetch(text, value.start());
    }
}

/// At most `count` of the items, evenly spread, with the first and the last.
pub fn spread<T>(items: &[T], count: usize) -> impl ExactSizeIterator<Item = &T> + Clone {
    let count = count.min(items.len());
    let gaps = count.saturating_sub(1).max(1) as u64;
    // In units of 2^-32, and rounded up so that the last is reached.
    let stride = ((items.len().saturating_sub(1) as u64) << 32).div_ceil(gaps);
    (0..count).map(move |number| &items[((number as u64 * stride) >> 32) as usize])
}
