//! Comparing and hashing short pieces of a text, a word at a time.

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
    let load = |at: usize| u128::from_le_bytes(padded(text, at));
    let differences = |at: usize| load(first.start() + at) ^ load(second.start() + at);
    if first.len() <= SHORT {
        differences(0).trailing_zeros() >= 8 * first.len
    } else if first.len() <= 2 * SHORT {
        differences(0) | differences(first.len() - SHORT) == 0
    } else {
        first.of(text) == second.of(text)
    }
}

/// Both halves of a product, in one word.
#[inline(always)]
fn folded_product(first: u64, second: u64) -> u64 {
    let product = u128::from(first) * u128::from(second);
    (product >> 64) as u64 ^ product as u64
}

#[inline(always)]
pub fn mix(hash: u64, word: u64) -> u64 {
    folded_product(hash ^ word, SCATTER)
}

/// A hash whose high bits are the best.
#[inline(always)]
pub fn hash(text: &[u8], piece: Span, seed: u64) -> u64 {
    let mut hash = seed.wrapping_add(piece.len.into()).wrapping_mul(SCATTER);
    if piece.len() <= WORD {
        return mix(hash, head(text, piece));
    }
    let mut add = |first: usize, second: usize| {
        hash = folded_product(hash ^ word_at(text, first), SCATTER ^ word_at(text, second));
    };
    let mut at = piece.start();
    while at + 2 * WORD < piece.end() {
        add(at, at + WORD);
        at += 2 * WORD;
    }
    let last = piece.end() - WORD;
    add(at.min(last), last);
    hash
}

/// The first place from `at` on that has neither a line feed nor a carriage return.
#[inline(always)]
pub fn after_empty_lines(text: &[u8], at: usize) -> usize {
    let ends = text[at..]
        .iter()
        .take_while(|byte| matches!(byte, b'\r' | b'\n'));
    at + ends.count()
}

/// At most `count` of the items, evenly spread, with the first and the last.
pub fn spread<T>(items: &[T], count: usize) -> impl ExactSizeIterator<Item = &T> + Clone {
    let count = count.min(items.len());
    let gaps = count.saturating_sub(1).max(1) as u64;
    // In units of 2^-32, and rounded up so that the last is reached.
    let stride = ((items.len().saturating_sub(1) as u64) << 32).div_ceil(gaps);
    (0..count).map(move |number| &items[((number as u64 * stride) >> 32) as usize])
}
