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
/// The widest move. Moving two vectors for every match is a quarter slower on Zen 3, even where one
/// match in six needs it: the excess waits for cache lines and for stores that it does not need.
const VECTOR: usize = 32;
const HALF_VECTOR: usize = VECTOR / 2;

#[inline(always)]
pub fn copy_matches(steps: Steps, cursor: &mut Cursor) -> Result<(), Fault> {
    let often_above = |lens: &[u32], width: usize| {
        let sample = lens.iter().take(SAMPLE);
        sample
            .map(|&len| u32::from(len > width as u32))
            .sum::<u32>()
            > RARE as u32
    };
    let done = if often_above(steps.literal_lens, HALF_VECTOR) {
        copy::<VECTOR, VECTOR>(steps, cursor)
    } else if often_above(steps.match_lens, HALF_VECTOR) {
        copy::<HALF_VECTOR, VECTOR>(steps, cursor)
    } else {
        copy::<HALF_VECTOR, HALF_VECTOR>(steps, cursor)
    };
    portable::copy_matches(steps.after(done), cursor)
}

/// The number of steps whose literals and matches end at least [`SLACK`] bytes before their buffers
/// do. Adding the lengths up as vectors is quicker than a check in each step.
#[inline(always)]
fn steps_that_fit(steps: Steps, cursor: &Cursor) -> usize {
    let Some(out_room) = cursor.out.len().checked_sub(cursor.written + SLACK) else {
        return 0;
    };
    let literals_room = cursor.literals.len() - SLACK;
    let mut count = steps.offsets.len();
    let total = |lens: &[u32]| lens.iter().copied().map(u64::from).sum::<u64>();
    let mut literals = total(&steps.literal_lens[..count]);
    let mut matched = total(&steps.match_lens[..count]);
    while literals > literals_room as u64 || literals + matched > out_room as u64 {
        count -= 1;
        literals -= u64::from(steps.literal_lens[count]);
        matched -= u64::from(steps.match_lens[count]);
    }
    count
}

/// Takes steps until one is wrong or comes near an end, and gives their number. A usual step has at
/// most `LITERALS` literals, and a match of at most `MATCH` bytes that does not overlap itself.
#[inline(always)]
fn copy<const LITERALS: usize, const MATCH: usize>(steps: Steps, cursor: &mut Cursor) -> usize {
    const { assert!(LITERALS <= SLACK && MATCH <= SLACK) };
    let count = steps_that_fit(steps, cursor);
    let literal_lens = &steps.literal_lens[..count];
    let match_lens = &steps.match_lens[..count];
    let offsets = &steps.offsets[..count];
    let out = cursor.out.as_mut_ptr();
    let mut from = cursor.literals.as_ptr();
    let mut written = cursor.written;
    let mut step = 0;
    while step < count {
        let literal_len = literal_lens[step] as usize;
        let match_len = match_lens[step] as usize;
        let offset = offsets[step] as usize;
        let start = written + literal_len;
        let Some(source) = start.checked_sub(offset) else {
            break;
        };
        // SAFETY: by `steps_that_fit`, the literals and the match both end `SLACK` bytes before
        // their buffers do, and no move's excess is longer. The match's source lies in `out`.
        unsafe {
            move_bytes::<LITERALS>(from, out.add(written));
            if literal_len > LITERALS {
                std::hint::cold_path();
                move_vectors(from, out.add(written), LITERALS, literal_len);
            }
            if match_len <= MATCH && match_len <= offset {
                move_bytes::<MATCH>(out.add(source), out.add(start));
            } else {
                copy_unusual_match(out.add(source), out.add(start), offset, match_len);
            }
            from = from.add(literal_len);
        }
        written = start + match_len;
        step += 1;
    }
    cursor.literals = &cursor.literals[from.addr() - cursor.literals.as_ptr().addr()..];
    cursor.written = written;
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
        keep_rolled();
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
        keep_rolled();
    }
}

/// Keeps the compiler from unrolling the loop that calls it. These loops run a few times, so the
/// branches into an unrolled one would only be mispredicted.
#[inline(always)]
fn keep_rolled() {
    // SAFETY: there is no instruction.
    unsafe { std::arch::asm!("", options(nomem, nostack, preserves_flags)) };
}

/// Copies a match of any length, which may overlap itself.
///
/// # Safety
/// `to` is `offset` bytes after `from`, in a buffer that has `len + SLACK` bytes from `to` on.
#[inline(always)]
unsafe fn copy_unusual_match(from: *const u8, to: *mut u8, offset: usize, len: usize) {
    // SAFETY: every write starts less than `len` or one vector after `to`, and every read starts no
    // further on than a write.
    unsafe {
        if offset >= VECTOR {
            move_bytes::<VECTOR>(from, to);
            move_bytes::<VECTOR>(from.add(VECTOR), to.add(VECTOR));
            move_vectors(from, to, 2 * VECTOR, len);
        } else {
            copy_short_period(from, to, offset, len);
        }
    }
}

/// Copies a match whose offset is less than a vector. Out of line, it leaves the loop its
/// registers.
///
/// # Safety
/// As for [`copy_unusual_match`].
#[inline(never)]
unsafe fn copy_short_period(from: *const u8, to: *mut u8, offset: usize, len: usize) {
    const WORD: usize = size_of::<u64>();
    /// For each period, the factor that repeats it through a word.
    const REPEATERS: [u64; WORD + 1] = {
        let mut repeaters = [0; WORD + 1];
        let mut at = WORD;
        while at < WORD * (WORD + 1) {
            let period = at / WORD;
            let byte = at % WORD;
            repeaters[period] |= (byte.is_multiple_of(period) as u64) << (8 * byte);
            at += 1;
        }
        repeaters
    };
    // SAFETY: every write starts less than `len` after `to`, and the one read starts before `to`.
    unsafe {
        if offset > WORD {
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
                stamp(pattern, to, WORD / offset * offset, len);
            }
        }
    }
}
