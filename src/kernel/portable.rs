//! The row coders in safe Rust.
//!
//! A row takes several short passes. The look-ups have their own, which leaves the arithmetic fit for the compiler to
//! vectorise for any CPU. Few have a shift by a different count in each lane, so that is a multiplication.

use super::rows::{DecodeEntries, EncodeEntries, Lanes, MAX_LANES, ROW_REACH};

/// Kept out of line like the other kernels' copies, so that a caller's frame does not grow by all three.
#[inline(never)]
pub fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// `1 << count`, for the low four bits of `count`, by way of a float's exponent.
#[inline(always)]
fn power(count: u32) -> u16 {
    // Adding 2^23 leaves a small whole number in the low bits.
    (f32::from_bits((127 + (count & 15)) << 23) + (1 << 23) as f32).to_bits() as u16
}

/// The 16 bits that are `power` times further down the 32 of `high` and `low`.
#[inline(always)]
fn shift_in(high: u16, low: u16, power: u16) -> u16 {
    high.wrapping_mul(power) | ((u32::from(low) * u32::from(power)) >> 16) as u16
}

/// A bit for each of at most 64 `flags`, which are 0 or 1 and come in eights.
#[inline(always)]
fn packed(flags: &[u8]) -> u64 {
    let eight = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |bits, flags| bits << 8 | eight(flags))
}

/// Decodes rows while a row's reach of `words` is left. Gives the bytes read and written.
pub fn decode<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: &[u8],
    out: &mut [u8],
) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    let (mut entries, mut refills) = ([0; LANES], [0u8; LANES]);
    let [mut nexts, mut steps, mut incoming] = [[0u16; LANES]; 3];
    let mut used_powers: [u16; LANES] = std::array::from_fn(|lane| 1 << (lanes.used[lane] & 15));
    for row in out.as_chunks_mut::<LANES>().0 {
        let Some(window) = words[read..].first_chunk::<ROW_REACH>() else { break };
        for (entry, &state) in entries.iter_mut().zip(&lanes.state) {
            *entry = table[usize::from(state)];
        }
        for lane in 0..LANES {
            (nexts[lane], steps[lane]) = (entries[lane] as u16, power(entries[lane] >> 16));
        }
        for lane in 0..LANES {
            row[lane] = (entries[lane] >> 24) as u8;
        }
        for lane in 0..LANES {
            refills[lane] = u8::from(used_powers[lane].wrapping_mul(steps[lane]) == 0);
        }
        let (window, mut taken) = (window.as_chunks::<2>().0, 0);
        for (incoming, refills) in incoming.chunks_mut(64).zip(refills.chunks(64)) {
            let mut refills = packed(refills);
            while refills != 0 {
                incoming[refills.trailing_zeros() as usize % incoming.len()] =
                    u16::from_le_bytes(window[taken % MAX_LANES]);
                (refills, taken) = (refills & (refills - 1), taken + 1);
            }
        }
        for lane in 0..LANES {
            let (word, used, step) = (lanes.word[lane], used_powers[lane], steps[lane]);
            lanes.state[lane] = shift_in(nexts[lane], shift_in(word, incoming[lane], used), step);
            lanes.word[lane] = if used.wrapping_mul(step) == 0 { incoming[lane] } else { word };
            used_powers[lane] = shift_in(used, used, step);
        }
        (read, written) = (read + 2 * taken, written + LANES);
    }
    lanes.used.iter_mut().zip(used_powers).for_each(|(used, power)| *used = power.trailing_zeros() as u16);
    (read, written)
}

pub fn encode<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    let (rows, mut start) = (rows.as_chunks::<LANES>().0, words.len());
    let (mut entries, mut complete) = ([0; LANES], [0u16; LANES]);
    let [mut bits, mut indices, mut full, mut downs, mut used_downs] = [[0u16; LANES]; 5];
    for at in (usize::from(PAIRS)..rows.len()).rev() {
        for ((entry, &symbol), &above) in entries.iter_mut().zip(&rows[at]).zip(&rows[at - usize::from(PAIRS)]) {
            *entry = table.symbols[usize::from(u16::from_le_bytes([symbol, if PAIRS { above } else { 0 }]))];
        }
        for lane in 0..LANES {
            bits[lane] = lanes.state[lane].wrapping_add(entries[lane] as u16) >> 12;
            indices[lane] = (entries[lane] >> 16) as u16;
        }
        // A right shift by n is a left shift by 15 - n of the value moved up by one, which needs no power 2^16.
        for lane in 0..LANES {
            (downs[lane], used_downs[lane]) = (power(!u32::from(bits[lane])), power(!u32::from(lanes.used[lane])));
        }
        for lane in 0..LANES {
            let (shed, used) = (lanes.word[lane], lanes.used[lane] & 15);
            let (high, low) = (lanes.state[lane] << 1 | shed >> 15, shed << 1);
            indices[lane] = indices[lane].wrapping_add(shift_in(0, high, downs[lane]));
            (full[lane], complete[lane]) = (shift_in(high, low, used_downs[lane]), (used < bits[lane]).into());
            (lanes.word[lane], lanes.used[lane]) =
                (shift_in(high, low, downs[lane]), used.wrapping_sub(bits[lane]) & 15);
        }
        let (window, mut last) = (words[start - 2 * LANES..start].as_chunks_mut::<2>().0, LANES - 1);
        for lane in (0..LANES).rev() {
            lanes.state[lane] = table.next[usize::from(indices[lane])];
            // Writing every time, and keeping the word only if it is complete, avoids a branch that cannot be predicted.
            window[last % LANES] = full[lane].to_le_bytes();
            last = last.wrapping_sub(complete[lane].into());
        }
        start -= 2 * (LANES - 1).wrapping_sub(last);
    }
    start
}
