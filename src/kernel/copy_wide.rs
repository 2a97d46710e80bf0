//! Copying literals and matches with wide moves, for every instruction set that has vectors.
//!
//! The loop moves a fixed width whatever the length, and lets the next move overwrite the excess.
//! It leaves the last few steps, and any that is wrong, to the portable loop, so both give the same
//! errors.

use super::portable::{self, copy::Cursor, copy::SLACK, copy::Steps};
use crate::support::fault::Fault;

/// The widths are chosen from this many steps.
const SAMPLE: usize = 64;
/// A wider move is worth its time if more than this many steps of the sample need it.
const RARE: usize = 3;
/// The width of the moves in a long copy.
const VECTOR: usize = 32;

#[inline(always)]
pub fn copy_matches(steps: Steps, cursor: &mut Cursor) -> Result<(), Fault> {
    let often_above = |lens: &[u32], width: u32| {
        let sample = lens.iter().take(SAMPLE);
        sample.map(|&len| u32::from(len > width)).sum::<u32>() > RARE as u32
    };
    let has_long_literals = often_above(steps.literal_lens, 16);
    let done = if often_above(steps.match_lens, 32) {
        match has_long_literals {
            true => copy::<32, 64>(steps, cursor),
            false => copy::<16, 64>(steps, cursor),
        }
    } else if has_long_literals {
        copy::<32, 32>(steps, cursor)
    } else if often_above(steps.match_lens, 16) {
        copy::<16, 32>(steps, cursor)
    } else {
        copy::<16, 16>(steps, cursor)
    };
    portable::copy_matches(steps.after(done), cursor)
}

/// Takes steps until one is wrong or comes near an end, and gives their number. A usual step has at
/// most `LITERALS` literals, and a match of at most `MATCH` bytes that does not overlap itself.
#[inline(always)]
fn copy<const LITERALS: usize, const MATCH: usize>(steps: Steps, cursor: &mut Cursor) -> usize {
    const { assert!(LITERALS <= SLACK && MATCH <= SLACK) };
    let count = steps.offsets.len();
    let literal_lens = &steps.literal_lens[..count];
    let match_lens = &steps.match_lens[..count];
    let literals = cursor.literals.as_ptr();
    let out = cursor.out.as_mut_ptr();
    // In 64 bits no sum of a position and two lengths can overflow.
    let literals_limit = (cursor.literals.len() - SLACK) as u64;
    let Some(out_limit) = (cursor.out.len() as u64).checked_sub(SLACK as u64) else {
        return 0;
    };
    let mut read = 0u64;
    let mut written = cursor.written as u64;
    let mut step = 0;
    while step < count {
        let literal_len = u64::from(literal_lens[step]);
        let match_len = u64::from(match_lens[step]);
        let offset = u64::from(steps.offsets[step]);
        let start = written + literal_len;
        if start + match_len > out_limit || read + literal_len > literals_limit || offset > start {
            break;
        }
        // SAFETY: the literals and the match both end `SLACK` bytes before their buffers do, and no
        // move's excess is longer. The match's source lies in `out`.
        unsafe {
            let from = literals.add(read as usize);
            let to = out.add(written as usize);
            move_bytes::<LITERALS>(from, to);
            if literal_len > LITERALS as u64 {
                std::hint::cold_path();
                move_vectors(from, to, LITERALS, literal_len as usize);
            }
            let from = out.add((start - offset) as usize);
            let to = out.add(start as usize);
            if match_len <= offset.min(MATCH as u64) {
                move_bytes::<MATCH>(from, to);
            } else {
                std::hint::cold_path();
                copy_unusual_match(from, to, offset as usize, match_len as usize);
            }
        }
        read += literal_len;
        written = start + match_len;
        step += 1;
    }
    cursor.literals = &cursor.literals[read as usize..];
    cursor.written = written as usize;
    step
}

/// Reads `N` bytes, and then writes them.
///
/// # Safety
/// `from` is valid for reading `N` bytes, and `to` for writing them.
#[inline(always)]
unsafe fn move_bytes<const N: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: the caller vouches for both.
    unsafe {
        let bytes = from.cast::<[u8; N]>().read_unaligned();
        to.cast::<[u8; N]>().write_unaligned(bytes);
    }
}

/// Moves the bytes from `done` up to `len`, a vector at a time and in order.
///
/// # Safety
/// Both buffers have `len + VECTOR` bytes.
#[inline(always)]
unsafe fn move_vectors(from: *const u8, to: *mut u8, mut done: usize, len: usize) {
    while done < len {
        // SAFETY: the move starts before `len`.
        unsafe { move_bytes::<VECTOR>(from.add(done), to.add(done)) };
        done += VECTOR;
    }
}

/// Writes `pattern` at every multiple of `step` below `len`.
///
/// # Safety
/// `to` has room for `len` bytes and a pattern more.
#[inline(always)]
unsafe fn stamp<T: Copy>(pattern: T, to: *mut u8, step: usize, len: usize) {
    let mut done = 0;
    while done < len {
        // SAFETY: the write starts before `len`.
        unsafe { to.add(done).cast::<T>().write_unaligned(pattern) };
        done += step;
    }
}

/// Copies a match of any length, which may overlap itself.
///
/// # Safety
/// `to` is `offset` bytes after `from`, in a buffer that has `len + SLACK` bytes from `to` on.
#[inline(always)]
unsafe fn copy_unusual_match(from: *const u8, to: *mut u8, offset: usize, len: usize) {
    const WORD: usize = size_of::<u64>();
    /// For each period, the factor that repeats it through a word.
    const REPEATERS: [u64; WORD + 1] = {
        let mut repeaters = [0; WORD + 1];
        let mut at = WORD;
        while at < WORD * (WORD + 1) {
            let (period, byte) = (at / WORD, at % WORD);
            repeaters[period] |= ((byte % period == 0) as u64) << (8 * byte);
            at += 1;
        }
        repeaters
    };
    // SAFETY: every write starts less than `len` or one vector after `to`, and every read starts no
    // further on than a write.
    unsafe {
        if offset >= VECTOR {
            move_bytes::<VECTOR>(from, to);
            move_bytes::<VECTOR>(from.add(VECTOR), to.add(VECTOR));
            move_vectors(from, to, 2 * VECTOR, len);
        } else if offset > WORD {
            // Loading what was just stored would stall, so the period is read only once.
            let period = from.cast::<[u8; VECTOR]>().read_unaligned();
            stamp(period, to, offset, len);
        } else if offset > 0 {
            let word = u64::from_le(from.cast::<u64>().read_unaligned());
            let period = word & (u64::MAX >> (8 * (WORD - offset)));
            let pattern = period.wrapping_mul(REPEATERS[offset]).to_le();
            if offset.is_power_of_two() {
                stamp([pattern; VECTOR / WORD], to, VECTOR, len);
            } else {
                stamp(pattern, to, if offset == 3 { 6 } else { offset }, len);
            }
        }
    }
}
