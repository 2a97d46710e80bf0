//! The decoder's loops for short channels.

use std::arch::x86_64::*;

use crate::kernel::portable::short::{
    self as portable, LANES, Lanes, MOST_STATES, STRIPE_OF_COLUMN, STRIPES, Step, Steps,
};

/// The whole bytes that a window is sure to hold.
const AHEAD: usize = 7;

/// It is scalar code, but BMI2 takes a step's number of bits as it lies, without unpacking.
#[target_feature(enable = "bmi1,bmi2")]
pub fn decode_short(steps: &Steps, stream: &[u8], mut lanes: Lanes, out: &mut [u8]) -> Lanes {
    let Some(last_word) = stream.len().checked_sub(8) else {
        return portable::decode_short(steps, stream, lanes, out);
    };
    let word_at = |at: usize| {
        // SAFETY: both uses below pass at most `last_word`, which is eight bytes before the end.
        unsafe { stream.as_ptr().add(at).cast::<u64>().read_unaligned() }
    };
    let window_at = |bit_pos: usize| {
        let at = (bit_pos / 8).min(last_word);
        word_at(at).unbounded_shr((bit_pos - 8 * at) as u32)
    };
    let (rows, rest) = out.as_chunks_mut::<LANES>();
    let mut rows = rows.iter_mut();
    // The window is topped up from a word that is loaded a row ahead, so no step waits for a load.
    let mut window = window_at(lanes.bit_pos);
    while lanes.bit_pos / 8 + AHEAD <= last_word
        && let Some(row) = rows.next()
    {
        let start = lanes.bit_pos;
        let ahead = word_at(start / 8 + AHEAD) >> (start % 8);
        let unread = decode_row(steps, window, &mut lanes, row);
        window = unread | ahead << (8 * AHEAD - (lanes.bit_pos - start));
    }
    for row in rows {
        decode_row(steps, window_at(lanes.bit_pos), &mut lanes, row);
    }
    decode_row(steps, window_at(lanes.bit_pos), &mut lanes, rest);
    lanes
}

/// Gives the bits of `window` that it has not read.
#[inline]
#[target_feature(enable = "bmi1,bmi2")]
fn decode_row(steps: &Steps, mut window: u64, lanes: &mut Lanes, row: &mut [u8]) -> u64 {
    let mut sum = 0u32;
    for (byte, state) in row.iter_mut().zip(&mut lanes.states) {
        let packed = steps[*state as usize % MOST_STATES];
        let step = Step::unpack(packed);
        *byte = step.symbol;
        *state = step.baseline + _bzhi_u32(window as u32, packed);
        window = window.wrapping_shr(packed);
        sum = sum.wrapping_add(packed);
    }
    lanes.bit_pos += usize::from(sum as u8);
    window
}

/// Transposes eight rows at a time.
#[target_feature(enable = "avx2")]
pub fn lay_stripes(rows: &[[u32; STRIPES]], steps: &mut Steps) {
    let (squares, rest) = rows.as_chunks::<STRIPES>();
    if !rest.is_empty() {
        return portable::lay_stripes(rows, steps);
    }
    let vectors = steps.as_chunks_mut::<STRIPES>().0;
    for (at, square) in squares.iter().enumerate() {
        for first_column in [0, 4] {
            // Four columns of row `row`, beside the same of row `row + 4`.
            let halves = |row: usize| {
                let low = square[row][first_column..].as_ptr().cast();
                let high = square[row + 4][first_column..].as_ptr().cast();
                // SAFETY: a row has four words from either first column.
                unsafe { _mm256_loadu2_m128i(high, low) }
            };
            let left_of_01 = _mm256_unpacklo_epi32(halves(0), halves(1));
            let right_of_01 = _mm256_unpackhi_epi32(halves(0), halves(1));
            let left_of_23 = _mm256_unpacklo_epi32(halves(2), halves(3));
            let right_of_23 = _mm256_unpackhi_epi32(halves(2), halves(3));
            let columns = [
                _mm256_unpacklo_epi64(left_of_01, left_of_23),
                _mm256_unpackhi_epi64(left_of_01, left_of_23),
                _mm256_unpacklo_epi64(right_of_01, right_of_23),
                _mm256_unpackhi_epi64(right_of_01, right_of_23),
            ];
            for (column, &stripe) in columns.into_iter().zip(&STRIPE_OF_COLUMN[first_column..]) {
                let to = &mut vectors[usize::from(stripe) * squares.len() + at];
                // SAFETY: `to` is eight words.
                unsafe { _mm256_storeu_si256(to.as_mut_ptr().cast(), column) };
            }
        }
    }
}
