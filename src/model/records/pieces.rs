//! Comparing and hashing short pieces of a text, a word at a time.

use crate::kernel::matches::wide_common_prefix;
use crate::kernel::records::Span;
use crate::support::bits::padded;

pub const WORD: usize = size_of::<u64>();
/// An odd number whose bits look random: 2^64 over the golden ratio.
pub const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
/// Pieces of up to this length are compared and hashed with no branch on their length.
const WIDE: usize = 4 * WORD;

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
    first.len == second.len && is_at(text, first, second.start())
}

/// Whether the text has the bytes of `piece` at `at` too.
#[inline(always)]
pub fn is_at(text: &[u8], piece: Span, at: usize) -> bool {
    let wide = |at: usize| text.get(at..at + WIDE)?.first_chunk();
    if piece.len() <= WIDE
        && let Some(first) = wide(piece.start())
        && let Some(second) = wide(at)
    {
        return wide_common_prefix(first, second) >= piece.len();
    }
    text.get(at..at + piece.len()) == Some(piece.of(text))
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

/// The words of a piece of at most [`WIDE`] bytes, with zeros for those that it lacks.
#[inline(always)]
fn wide_head(text: &[u8], piece: Span) -> [u64; WIDE / WORD] {
    static MASKS: [[u8; WIDE]; 2] = [[u8::MAX; WIDE], [0; WIDE]];
    let mask = &MASKS.as_flattened()[WIDE - piece.len()..][..WIDE];
    let masked = |bytes: &[u8], at: usize| word_at(bytes, at) & word_at(mask, at);
    let bytes = match text.get(piece.start()..piece.start() + WIDE) {
        Some(bytes) => bytes,
        None => &padded::<WIDE>(text, piece.start()),
    };
    [
        masked(bytes, 0),
        masked(bytes, WORD),
        masked(bytes, 2 * WORD),
        masked(bytes, 3 * WORD),
    ]
}

/// A hash whose high bits are the best.
#[inline(always)]
pub fn hash(text: &[u8], piece: Span, seed: u64) -> u64 {
    let mut hash = seed.wrapping_add(piece.len.into()).wrapping_mul(SCATTER);
    if piece.len() <= WIDE {
        let [first, second, third, fourth] = wide_head(text, piece);
        hash = folded_product(hash ^ first, SCATTER ^ second);
        return folded_product(hash ^ third, SCATTER ^ fourth);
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
