//! How far two strings of bytes agree.

const WORD: usize = size_of::<u128>();

/// The number of bytes at the start that are the same in both.
#[inline]
pub fn common_start(first: &[u8], second: &[u8]) -> usize {
    let mut len = 0;
    let words = first.as_chunks::<WORD>().0.iter();
    for (ours, theirs) in words.zip(second.as_chunks().0) {
        let difference = u128::from_le_bytes(*ours) ^ u128::from_le_bytes(*theirs);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += WORD;
    }
    let rest = first[len..].iter().zip(&second[len..]);
    len + rest.take_while(|(ours, theirs)| ours == theirs).count()
}

/// The number of bytes at the end that are the same in both.
#[inline]
pub fn common_end(first: &[u8], second: &[u8]) -> usize {
    let mut len = 0;
    let words = first.as_rchunks::<WORD>().1.iter().rev();
    for (ours, theirs) in words.zip(second.as_rchunks().1.iter().rev()) {
        let difference = u128::from_le_bytes(*ours) ^ u128::from_le_bytes(*theirs);
        if difference != 0 {
            return len + difference.leading_zeros() as usize / 8;
        }
        len += WORD;
    }
    let rest = first.iter().rev().zip(second.iter().rev()).skip(len);
    len + rest.take_while(|(ours, theirs)| ours == theirs).count()
}
