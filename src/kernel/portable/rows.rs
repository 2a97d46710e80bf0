//! The row coders in safe Rust.
//!
//! A row takes several short passes. The look-ups have their own, which leaves the arithmetic fit
//! for the compiler to vectorise for any CPU. Few CPUs can shift each lane by its own count, so a
//! shift is a multiplication by a *power* of two.

use super::lanes::{
    DecodeEntries, EncodeEntries, EncodeStep, Lanes, MAX_LANES, Progress, ROW_REACH,
};

/// The lanes that one mask has a bit for.
const MASK_LANES: usize = u64::BITS as usize;

/// Sixteen bits for each lane and one spare, which can also be reached two lanes at a time.
///
/// Table entries and floats have 32 bits, and joining those of two neighbours takes far fewer
/// vector instructions than narrowing each.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Row {
    words: [[u8; 2]; MAX_LANES + 1],
}

impl Row {
    const ZERO: Self = Self { words: [[0; 2]; _] };

    #[inline(always)]
    fn get(&self, lane: usize) -> u16 {
        u16::from_le_bytes(self.words[lane])
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: u16) {
        self.words[lane] = value.to_le_bytes();
    }

    /// The even lane's bits, under those of the odd lane.
    #[inline(always)]
    fn pair(&self, pair: usize) -> u32 {
        let (pairs, _) = self.words.as_flattened().as_chunks();
        u32::from_le_bytes(pairs[pair])
    }

    /// Takes the low 16 bits of each value.
    #[inline(always)]
    fn set_pair(&mut self, pair: usize, even: u32, odd: u32) {
        let (pairs, _) = self.words.as_flattened_mut().as_chunks_mut();
        pairs[pair] = (even & 0xffff | odd << 16).to_le_bytes();
    }
}

/// In the low 16 bits: `1 << count`, for the low four bits of `count`.
#[inline(always)]
fn power(count: u32) -> u32 {
    const EXPONENT_PLACE: u32 = f32::MANTISSA_DIGITS - 1;
    let power = f32::from_bits(1f32.to_bits() + ((count & 15) << EXPONENT_PLACE));
    // Adding 2^23 leaves a small whole number in the low bits.
    (power + (1 << EXPONENT_PLACE) as f32).to_bits()
}

/// The 16 bits that are `power` times further down the 32 of `high` and `low`.
#[inline(always)]
fn shift_in(high: u16, low: u16, power: u16) -> u16 {
    high.wrapping_mul(power) | ((u32::from(low) * u32::from(power)) >> 16) as u16
}

/// A bit for each of at most 64 `flags`, which are 0 or 1 and come in eights.
#[inline(always)]
fn mask_of(flags: &[u8]) -> u64 {
    // Multiplying by this gathers the lowest bit of each byte in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut mask = 0;
    for (index, &eight) in flags.as_chunks().0.iter().enumerate() {
        mask |= u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56 << (8 * index);
    }
    mask
}

/// Gives the next of `words` to each lane that `needs_word`, and tells how many that took.
#[inline(always)]
fn deal_words(needs_word: &[u8], words: &[[u8; 2]], incoming: &mut Row) -> usize {
    let mut taken = 0;
    for (index, flags) in needs_word.chunks(MASK_LANES).enumerate() {
        // Dealing words in eights makes the loop's length easier to predict. The excess goes to the
        // lane after these, which heeds its incoming word only when it is dealt one of its own.
        let incoming = &mut incoming.words[MASK_LANES * index..][..=MASK_LANES];
        let mut mask = mask_of(flags);
        let count = mask.count_ones() as usize;
        let (eights, _) = words[taken..][..count.next_multiple_of(8)].as_chunks::<8>();
        for eight in eights {
            for &word in eight {
                incoming[mask.trailing_zeros() as usize] = word;
                mask &= mask.wrapping_sub(1);
            }
        }
        taken += count;
    }
    taken
}

/// Decodes rows while a row's reach of `words` is left.
pub fn decode_rows<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: &[u8],
    out: &mut [u8],
) -> Progress {
    let mut read = 0;
    let mut written = 0;
    let mut even_entries = [0; MAX_LANES / 2];
    let mut odd_entries = [0; MAX_LANES / 2];
    let mut nexts = Row::ZERO;
    let mut symbols_and_bits = Row::ZERO;
    let mut bit_powers = Row::ZERO;
    let mut used_powers = Row::ZERO;
    let mut needs_word = [0u8; LANES];
    let mut incoming = Row::ZERO;
    for lane in 0..LANES {
        used_powers.set(lane, 1 << (lanes.used[lane] & 15));
    }
    for row in out.as_chunks_mut::<LANES>().0 {
        let Some(window) = words[read..].first_chunk::<ROW_REACH>() else {
            break;
        };
        for (pair, &[even, odd]) in lanes.state[..LANES].as_chunks().0.iter().enumerate() {
            even_entries[pair] = table[usize::from(even)];
            odd_entries[pair] = table[usize::from(odd)];
        }
        for pair in 0..LANES / 2 {
            let even = even_entries[pair];
            let odd = odd_entries[pair];
            nexts.set_pair(pair, even, odd);
            symbols_and_bits.set_pair(pair, even >> 16, odd >> 16);
            bit_powers.set_pair(pair, power(even >> 16), power(odd >> 16));
        }
        for (lane, symbol) in row.iter_mut().enumerate() {
            *symbol = (symbols_and_bits.get(lane) >> 8) as u8;
        }
        // A power overflows just when its word is used up.
        for (lane, flag) in needs_word.iter_mut().enumerate() {
            *flag = u8::from(used_powers.get(lane).wrapping_mul(bit_powers.get(lane)) == 0);
        }
        read += 2 * deal_words(&needs_word, window.as_chunks().0, &mut incoming);
        for lane in 0..LANES {
            let word = lanes.word[lane];
            let used = used_powers.get(lane);
            let bits = bit_powers.get(lane);
            let ahead = shift_in(word, incoming.get(lane), used);
            lanes.state[lane] = shift_in(nexts.get(lane), ahead, bits);
            let is_used_up = used.wrapping_mul(bits) == 0;
            lanes.word[lane] = if is_used_up { incoming.get(lane) } else { word };
            used_powers.set(lane, shift_in(used, used, bits));
        }
        written += LANES;
    }
    for lane in 0..LANES {
        lanes.used[lane] = used_powers.get(lane).trailing_zeros() as u16;
    }
    Progress { read, written }
}

/// Writes the words of the lanes that are `complete` at the end of `free`, and gives their start.
#[inline(always)]
fn collect_words(complete: &[u8], whole_words: &Row, free: &mut [u8]) -> usize {
    let mut start = free.len();
    let words = whole_words.words[..complete.len()].chunks(MASK_LANES);
    for (words, flags) in words.zip(complete.chunks(MASK_LANES)).rev() {
        let mut mask = mask_of(flags);
        let end = start;
        start -= 2 * mask.count_ones() as usize;
        for word in free[start..end].as_chunks_mut::<2>().0 {
            *word = words[mask.trailing_zeros() as usize % words.len()];
            mask &= mask - 1;
        }
    }
    start
}

pub fn encode_rows<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    let (rows, _) = rows.as_chunks::<LANES>();
    let mut start = words.len();
    let mut even_entries = [0; MAX_LANES / 2];
    let mut odd_entries = [0; MAX_LANES / 2];
    let mut biases = Row::ZERO;
    // First the steps' offsets, and then the places of the next states.
    let mut places = Row::ZERO;
    let mut bits = Row::ZERO;
    let mut used = Row::ZERO;
    // The powers of 15 less those two counts.
    let mut down_by_bits = Row::ZERO;
    let mut down_by_used = Row::ZERO;
    let mut complete = [0u8; LANES];
    let mut whole_words = Row::ZERO;
    for at in (usize::from(PAIRS)..rows.len()).rev() {
        let row = &rows[at];
        let above = &rows[at - usize::from(PAIRS)];
        let entry = |lane: usize| {
            let context = if PAIRS { above[lane] } else { 0 };
            table.symbols[usize::from(u16::from_le_bytes([row[lane], context]))]
        };
        for pair in 0..LANES / 2 {
            even_entries[pair] = entry(2 * pair);
            odd_entries[pair] = entry(2 * pair + 1);
        }
        for pair in 0..LANES / 2 {
            biases.set_pair(pair, even_entries[pair], odd_entries[pair]);
            places.set_pair(pair, even_entries[pair] >> 16, odd_entries[pair] >> 16);
        }
        for lane in 0..LANES {
            let biased = lanes.state[lane].wrapping_add(biases.get(lane));
            bits.set(lane, biased >> EncodeStep::BITS_PLACE);
            used.set(lane, lanes.used[lane] & 15);
        }
        for pair in 0..LANES / 2 {
            down_by_bits.set_pair(pair, power(!bits.pair(pair)), power(!bits.pair(pair) >> 16));
            down_by_used.set_pair(pair, power(!used.pair(pair)), power(!used.pair(pair) >> 16));
        }
        for (lane, flag) in complete.iter_mut().enumerate() {
            *flag = u8::from(used.get(lane) < bits.get(lane));
        }
        for lane in 0..LANES {
            // A right shift by n is a left shift by 15 - n of the value moved up by one, which
            // needs no power 2^16.
            let earlier_bits = lanes.word[lane];
            let high = lanes.state[lane] << 1 | earlier_bits >> 15;
            let low = earlier_bits << 1;
            let down = down_by_bits.get(lane);
            places.set(lane, places.get(lane).wrapping_add(shift_in(0, high, down)));
            whole_words.set(lane, shift_in(high, low, down_by_used.get(lane)));
            lanes.word[lane] = shift_in(high, low, down);
            lanes.used[lane] = used.get(lane).wrapping_sub(bits.get(lane)) & 15;
        }
        for lane in 0..LANES {
            lanes.state[lane] = table.next[usize::from(places.get(lane))];
        }
        start = collect_words(&complete, &whole_words, &mut words[..start]);
    }
    start
}
