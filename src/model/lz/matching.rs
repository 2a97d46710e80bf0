//! Hashing and comparing strings, for every parser.

/// No match starts this near the end of a frame, so a parser can always load a word or two ahead.
pub const END_MARGIN: usize = 16;
/// A hash table's entry is a position, above a tag of more bits of the hash. A wrong tag saves a look at the bytes,
/// which is likely to miss the cache.
pub const TAG_BITS: u32 = 7;
pub const TAG_MASK: u32 = (1 << TAG_BITS) - 1;
const _: () = assert!(crate::model::interface::MAX_FRAME_LEN <= 1 << (32 - TAG_BITS));

#[inline(always)]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    // Positions fit in 32 bits, and saying so saves a check for overflow.
    let at = at as u32 as usize;
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("the slice has 8 bytes"))
}

/// A hash of the first `len` bytes of a word, whose top bits are its best.
#[inline(always)]
pub fn mix(word: u64, len: u32) -> u64 {
    word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * len))
}

/// A hash of `bits` bits of the first `len` bytes of a word.
#[inline(always)]
pub fn hash(word: u64, len: u32, bits: u32) -> u32 {
    (mix(word, len) >> (64 - bits)) as u32
}

/// How many bytes from `at` on equal those from `earlier` on, up to the end of `bytes`.
#[inline(always)]
pub fn common_len(bytes: &[u8], earlier: usize, at: usize) -> usize {
    let sixteen = |at: usize| {
        bytes
            .get(at as u32 as usize..)?
            .first_chunk()
            .copied()
            .map(u128::from_le_bytes)
    };
    let mut len = 0;
    // Most matches end within the first step, so its branch is seldom mispredicted.
    while let Some((here, there)) = sixteen(at + len).zip(sixteen(earlier + len)) {
        if here != there {
            return len + (here ^ there).trailing_zeros() as usize / 8;
        }
        len += 16;
    }
    len + bytes[at + len..]
        .iter()
        .zip(&bytes[earlier + len..])
        .take_while(|(a, b)| a == b)
        .count()
}

/// How many bytes before `at`, back to `floor`, equal those `offset` earlier.
#[inline(always)]
pub fn common_len_before(bytes: &[u8], at: usize, offset: usize, floor: usize) -> usize {
    let mut start = at;
    if let Some(earlier) = at.checked_sub(offset + 8) {
        let len = ((word_at(bytes, earlier) ^ word_at(bytes, at - 8)).leading_zeros() as usize / 8)
            .min(at - floor);
        if len < 8 {
            return len;
        }
    }
    while start > floor.max(offset) && bytes[start - 1] == bytes[start - 1 - offset] {
        start -= 1;
    }
    at - start
}
