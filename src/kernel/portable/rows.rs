//! The row coders in safe Rust.
//!
//! A row takes several short passes. The look-ups have their own, which leaves the arithmetic fit for the compiler to
//! vectorise for any CPU. Few have a shift by a different count in each lane, so that is a multiplication.

use super::lanes::{DecodeEntries, EncodeEntries, Lanes, MAX_LANES, Progress, ROW_REACH};

/// Sixteen bits for each lane and one spare, which can also be reached two lanes at a time. Table entries and floats
/// have 32 bits, and joining those of two neighbours takes far fewer vector instructions than narrowing each.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Row([[u8; 2]; MAX_LANES + 1]);

impl Row {
    const ZERO: Self = Self([[0; 2]; _]);

    #[inline(always)]
    fn get(&self, lane: usize) -> u16 {
        u16::from_le_bytes(self.0[lane])
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: u16) {
        self.0[lane] = value.to_le_bytes();
    }

    /// The even lane's bits, under those of the odd lane.
    #[inline(always)]
    fn pair(&self, pair: usize) -> u32 {
        u32::from_le_bytes(self.0.as_flattened().as_chunks().0[pair])
    }

    #[inline(always)]
    fn set_pair(&mut self, pair: usize, even: u32, odd: u32) {
        self.0.as_flattened_mut().as_chunks_mut().0[pair] =
            (even & 0xffff | odd << 16).to_le_bytes();
    }
}

/// In the low 16 bits: `1 << count`, for the low four bits of `count`, by way of a float's exponent.
#[inline(always)]
fn power(count: u32) -> u32 {
    // Adding 2^23 leaves a small whole number in the low bits.
    (f32::from_bits((127 + (count & 15)) << 23) + (1 << 23) as f32).to_bits()
}

/// The 16 bits that are `power` times further down the 32 of `high` and `low`.
#[inline(always)]
fn shift_in(high: u16, low: u16, power: u16) -> u16 {
    high.wrapping_mul(power) | ((u32::from(low) * u32::from(power)) >> 16) as u16
}

/// A bit for each of at most 64 `flags`, which are 0 or 1 and come in eights.
#[inline(always)]
fn packed(flags: &[u8]) -> u64 {
    let eight =
        |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags
        .as_chunks()
        .0
        .iter()
        .enumerate()
        .fold(0, |bits, (at, flags)| bits | eight(flags) << (8 * at))
}

/// Decodes rows while a row's reach of `words` is left. Gives the bytes read and written.
pub fn decode_rows<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: &[u8],
    out: &mut [u8],
) -> Progress {
    let (mut read, mut written) = (0, 0);
    let ([mut evens, mut odds], mut refills) = ([[0; MAX_LANES / 2]; 2], [0u8; LANES]);
    let [
        mut nexts,
        mut highs,
        mut steps,
        mut incoming,
        mut used_powers,
    ] = [Row::ZERO; 5];
    (0..LANES).for_each(|lane| used_powers.set(lane, 1 << (lanes.used[lane] & 15)));
    for row in out.as_chunks_mut::<LANES>().0 {
        let Some(window) = words[read..].first_chunk::<ROW_REACH>() else {
            break;
        };
        for (pair, states) in lanes.state[..LANES].as_chunks::<2>().0.iter().enumerate() {
            [evens[pair], odds[pair]] = states.map(|state| table[usize::from(state)]);
        }
        for pair in 0..LANES / 2 {
            let (even, odd) = (evens[pair], odds[pair]);
            nexts.set_pair(pair, even, odd);
            highs.set_pair(pair, even >> 16, odd >> 16);
            steps.set_pair(pair, power(even >> 16), power(odd >> 16));
        }
        for (lane, symbol) in row.iter_mut().enumerate() {
            *symbol = (highs.get(lane) >> 8) as u8;
        }
        for (lane, refill) in refills.iter_mut().enumerate() {
            *refill = u8::from(used_powers.get(lane).wrapping_mul(steps.get(lane)) == 0);
        }
        let (window, mut taken) = (window.as_chunks::<2>().0, 0);
        for (half, refills) in refills.chunks(64).enumerate() {
            // Dealing words in eights makes the loop's length easier to predict. The excess goes to the lane after
            // these 64, which heeds its incoming word only when it is dealt one of its own.
            let (incoming, mut refills) = (&mut incoming.0[64 * half..][..65], packed(refills));
            let count = refills.count_ones() as usize;
            for eight in window[taken..][..count.next_multiple_of(8)]
                .as_chunks::<8>()
                .0
            {
                for &word in eight {
                    incoming[refills.trailing_zeros() as usize] = word;
                    refills &= refills.wrapping_sub(1);
                }
            }
            taken += count;
        }
        for lane in 0..LANES {
            let (word, used, step) = (lanes.word[lane], used_powers.get(lane), steps.get(lane));
            lanes.state[lane] = shift_in(
                nexts.get(lane),
                shift_in(word, incoming.get(lane), used),
                step,
            );
            lanes.word[lane] = if used.wrapping_mul(step) == 0 {
                incoming.get(lane)
            } else {
                word
            };
            used_powers.set(lane, shift_in(used, used, step));
        }
        (read, written) = (read + 2 * taken, written + LANES);
    }
    (0..LANES).for_each(|lane| lanes.used[lane] = used_powers.get(lane).trailing_zeros() as u16);
    Progress { read, written }
}

pub fn encode_rows<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    let (rows, mut start) = (rows.as_chunks::<LANES>().0, words.len());
    let ([mut evens, mut odds], mut complete) = ([[0; MAX_LANES / 2]; 2], [0u8; LANES]);
    let [
        mut biases,
        mut indices,
        mut bits,
        mut used,
        mut downs,
        mut used_downs,
        mut full,
    ] = [Row::ZERO; 7];
    for at in (usize::from(PAIRS)..rows.len()).rev() {
        let (row, above) = (&rows[at], &rows[at - usize::from(PAIRS)]);
        let entry = |lane: usize| {
            table.symbols[usize::from(u16::from_le_bytes([
                row[lane],
                if PAIRS { above[lane] } else { 0 },
            ]))]
        };
        for pair in 0..LANES / 2 {
            (evens[pair], odds[pair]) = (entry(2 * pair), entry(2 * pair + 1));
        }
        for pair in 0..LANES / 2 {
            biases.set_pair(pair, evens[pair], odds[pair]);
            indices.set_pair(pair, evens[pair] >> 16, odds[pair] >> 16);
        }
        for lane in 0..LANES {
            bits.set(lane, lanes.state[lane].wrapping_add(biases.get(lane)) >> 12);
            used.set(lane, lanes.used[lane] & 15);
        }
        // A right shift by n is a left shift by 15 - n of the value moved up by one, which needs no power 2^16.
        for pair in 0..LANES / 2 {
            downs.set_pair(pair, power(!bits.pair(pair)), power(!bits.pair(pair) >> 16));
            used_downs.set_pair(pair, power(!used.pair(pair)), power(!used.pair(pair) >> 16));
        }
        for (lane, complete) in complete.iter_mut().enumerate() {
            *complete = u8::from(used.get(lane) < bits.get(lane));
        }
        for lane in 0..LANES {
            let (shed, down) = (lanes.word[lane], downs.get(lane));
            let (high, low) = (lanes.state[lane] << 1 | shed >> 15, shed << 1);
            indices.set(
                lane,
                indices.get(lane).wrapping_add(shift_in(0, high, down)),
            );
            full.set(lane, shift_in(high, low, used_downs.get(lane)));
            lanes.word[lane] = shift_in(high, low, down);
            lanes.used[lane] = used.get(lane).wrapping_sub(bits.get(lane)) & 15;
        }
        for lane in 0..LANES {
            lanes.state[lane] = table.next[usize::from(indices.get(lane))];
        }
        for (full, complete) in full.0[..LANES].chunks(64).zip(complete.chunks(64)).rev() {
            let (mut complete, end) = (packed(complete), start);
            start -= 2 * complete.count_ones() as usize;
            for word in words[start..end].as_chunks_mut::<2>().0 {
                *word = full[complete.trailing_zeros() as usize % full.len()];
                complete &= complete - 1;
            }
        }
    }
    start
}
