//! The row coders in safe Rust.

use super::rows::{DecodeEntries, EncodeEntries, Lanes, ROW_REACH};

/// Kept out of line like the other kernels' copies, so that a caller's frame does not grow by all three.
#[inline(never)]
pub fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Decodes rows while a row's reach of `words` is left. Gives the bytes read and written.
pub fn decode<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: &[u8],
    out: &mut [u8],
) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    for row in out.as_chunks_mut::<LANES>().0 {
        let Some(window) = words[read..].first_chunk::<ROW_REACH>() else { break };
        let window = window.as_chunks::<2>().0;
        // The look-ups have a loop of their own, which leaves the second one fit for the compiler to vectorise.
        let (mut entries, mut incoming, mut taken) = ([0; LANES], [0; LANES], 0);
        for lane in 0..LANES {
            entries[lane] = table[usize::from(lanes.state[lane])];
            incoming[lane] = u16::from_le_bytes(window[taken % (ROW_REACH / 2)]);
            taken += usize::from((lanes.used[lane] + (entries[lane] >> 16) as u16) >> 4 & 1);
        }
        for lane in 0..LANES {
            let (entry, word, used) = (entries[lane], lanes.word[lane], lanes.used[lane]);
            let bits = (entry >> 16) as u16 & 15;
            let ahead = shift_in(word, incoming[lane], used);
            lanes.state[lane] = shift_in(entry as u16, ahead, bits);
            lanes.word[lane] = if used + bits >= 16 { incoming[lane] } else { word };
            lanes.used[lane] = (used + bits) & 15;
            row[lane] = (entry >> 24) as u8;
        }
        read += 2 * taken;
        written += LANES;
    }
    (read, written)
}

/// `high` shifted left by `bits`, with the top bits of `low` following it.
#[inline(always)]
fn shift_in(high: u16, low: u16, bits: u16) -> u16 {
    let power = 1u16 << (bits & 15);
    high.wrapping_mul(power) | ((u32::from(low) * u32::from(power)) >> 16) as u16
}

pub fn encode<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    let rows = rows.as_chunks::<LANES>().0;
    let mut start = words.len();
    for at in (usize::from(PAIRS)..rows.len()).rev() {
        let (row, above) = (&rows[at], &rows[at - usize::from(PAIRS)]);
        let window = words[start - 2 * LANES..start].as_chunks_mut::<2>().0;
        let mut free = LANES;
        for lane in (0..LANES).rev() {
            let previous = if PAIRS { usize::from(above[lane]) } else { 0 };
            let entry = table.symbols[previous << 8 | usize::from(row[lane])];
            let (state, used) = (lanes.state[lane], lanes.used[lane] & 15);
            let bits = state.wrapping_add(entry as u16) >> 12;
            let shed = u32::from(state) << 16 | u32::from(lanes.word[lane]);
            // Writing every time, and keeping the word only if it is complete, avoids a branch that cannot be predicted.
            window[free.wrapping_sub(1) % LANES] = ((shed >> used) as u16).to_le_bytes();
            free -= usize::from(used < bits);
            lanes.word[lane] = (shed >> bits) as u16;
            lanes.used[lane] = used.wrapping_sub(bits) & 15;
            lanes.state[lane] = table.next[usize::from((state >> bits).wrapping_add((entry >> 16) as u16))];
        }
        start -= 2 * (LANES - free);
    }
    start
}
