//! The decoder's loops for short channels.

use std::arch::x86_64::*;

use crate::kernel::portable::short::{
    self as portable, FEWEST_LANES, Lanes, MOST_STATES, STRIPE_OF_COLUMN, STRIPES, Step, Steps,
};

/// Four steps move the stream on by at most this many bytes, whatever their table holds, since
/// their bits are summed in a byte.
const MOST_ADVANCE: usize = (u8::MAX as usize).div_ceil(8);

/// It is scalar code, but BMI2 takes a step's number of bits as it lies, without unpacking.
#[target_feature(enable = "bmi1,bmi2")]
pub fn decode_short<const N: usize>(
    steps: &Steps,
    stream: &[u8],
    lanes: Lanes<N>,
    out: &mut [u8],
) -> Lanes<N> {
    let Some(last_word) = stream.len().checked_sub(8) else {
        return portable::decode_short(steps, stream, lanes, out);
    };
    let word_at = |at: usize| {
        // SAFETY: both uses below pass at most `last_word`, which is eight bytes before the end.
        unsafe { stream.as_ptr().add(at).cast::<u64>().read_unaligned() }
    };
    let Lanes {
        mut states,
        mut bit_pos,
    } = lanes;
    let mut rest = out;
    let reach = (N / FEWEST_LANES - 1) * MOST_ADVANCE;
    while bit_pos / 8 + reach <= last_word && rest.len() >= N {
        let row;
        (row, rest) = rest.split_at_mut(N);
        let fours = row.as_chunks_mut::<FEWEST_LANES>().0;
        for (four, states) in fours.iter_mut().zip(states.as_chunks_mut().0) {
            let window = word_at(bit_pos / 8) >> (bit_pos % 8);
            bit_pos += decode_four(steps, window, states, four);
        }
    }
    // A copy, since an index that varies would keep the states above out of registers.
    let mut last_states = states;
    let groups = last_states.as_chunks_mut().0;
    for (at, few) in rest.chunks_mut(FEWEST_LANES).enumerate() {
        let start = (bit_pos / 8).min(last_word);
        let window = word_at(start).unbounded_shr((bit_pos - 8 * start) as u32);
        bit_pos += decode_four(steps, window, &mut groups[at % groups.len()], few);
    }
    Lanes {
        states: last_states,
        bit_pos,
    }
}

/// Makes a step for each byte of `out`, which has up to four, and gives the bits that they read.
#[inline]
#[target_feature(enable = "bmi1,bmi2")]
fn decode_four(
    steps: &Steps,
    mut window: u64,
    states: &mut [u32; FEWEST_LANES],
    out: &mut [u8],
) -> usize {
    let mut sum = 0u32;
    for (byte, state) in out.iter_mut().zip(states) {
        let packed = steps[*state as usize % MOST_STATES];
        let step = Step::unpack(packed);
        *byte = step.symbol;
        *state = step.baseline + _bzhi_u32(window as u32, packed);
        window = window.wrapping_shr(packed);
        sum = sum.wrapping_add(packed);
    }
    usize::from(sum as u8)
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
