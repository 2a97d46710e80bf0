//! Writing integers as decimal text, four at a time.
//!
//! The steps from an integer to its text each wait for the one before. So they are taken in several
//! short loops over the cells, in which the CPU can overlap many numbers.

use std::arch::x86_64::*;

use super::vector::{load, load_table, store};
use crate::kernel::portable::digits::{
    self, Cells, EIGHT_DIGITS, Fixed, MEDIUM_CELL, SHORT_CELL, ZERO_TO_MINUS,
};
use crate::kernel::portable::records::Span;

const LANES: usize = 4;
/// A float of this size holds a smaller whole number in its low bits.
const WHOLE_FLOAT: f64 = (1u64 << 52) as f64;

#[inline]
#[target_feature(enable = "avx2")]
fn load_integers(integers: &[u64; LANES]) -> __m256i {
    // SAFETY: the array is as long as a vector.
    unsafe { _mm256_loadu_si256(integers.as_ptr().cast()) }
}

/// Stores spans, given as 64 bits each for their places in their cells, and their cells' origins.
#[inline]
#[target_feature(enable = "avx2")]
fn store_spans(spans: &mut [Span; LANES], origins: __m256i, starts: __m256i, ends: __m256i) {
    let lens = _mm256_slli_epi64::<32>(_mm256_sub_epi64(ends, starts));
    let both = _mm256_or_si256(_mm256_add_epi64(origins, starts), lens);
    // SAFETY: a span is its start and then its length, as any two `u32`, so the array is a vector.
    unsafe { _mm256_storeu_si256(spans.as_mut_ptr().cast(), both) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn splat(word: u64) -> __m256i {
    _mm256_set1_epi64x(word as i64)
}

#[inline]
#[target_feature(enable = "avx2")]
fn first_origins(origin: usize, cell: usize) -> __m256i {
    let [a, b, c, d] = std::array::from_fn(|lane| (origin + lane * cell) as i64);
    _mm256_setr_epi64x(a, b, c, d)
}

#[inline]
#[target_feature(enable = "avx2")]
fn magnitudes(integers: __m256i) -> __m256i {
    let is_negative = _mm256_cmpgt_epi64(_mm256_setzero_si256(), integers);
    _mm256_sub_epi64(_mm256_xor_si256(integers, is_negative), is_negative)
}

/// As [`digits::eight_digits`], for each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn eight_digits(values: __m256i) -> __m256i {
    let high = _mm256_srli_epi64::<40>(_mm256_mul_epu32(values, splat(109_951_163)));
    let low = _mm256_sub_epi32(values, _mm256_mul_epu32(high, splat(10_000)));
    let fours = _mm256_or_si256(high, _mm256_slli_epi64::<32>(low));
    let hundreds = _mm256_srli_epi16::<3>(_mm256_mulhi_epu16(fours, _mm256_set1_epi16(5243)));
    let rest = _mm256_sub_epi16(fours, _mm256_mullo_epi16(hundreds, _mm256_set1_epi16(100)));
    let pairs = _mm256_or_si256(hundreds, _mm256_slli_epi32::<16>(rest));
    let tens = _mm256_mulhi_epu16(pairs, _mm256_set1_epi16(6554));
    // The ones go to the high byte: 256 * (pairs - 10 * tens) + tens.
    _mm256_sub_epi16(
        _mm256_slli_epi16::<8>(pairs),
        _mm256_mullo_epi16(tens, _mm256_set1_epi16(2559)),
    )
}

/// All ones in each byte of a lane that comes before its first byte that is not 0.
#[inline]
#[target_feature(enable = "avx2")]
fn zeros_in_front(digits: __m256i) -> __m256i {
    let all_ones = splat(u64::MAX);
    let below_lowest_bit = _mm256_andnot_si256(digits, _mm256_add_epi64(digits, all_ones));
    _mm256_cmpeq_epi8(below_lowest_bit, all_ones)
}

/// The bytes of each lane that are all ones.
#[inline]
#[target_feature(enable = "avx2")]
fn count_bytes(mask: __m256i) -> __m256i {
    _mm256_sad_epu8(_mm256_abs_epi8(mask), _mm256_setzero_si256())
}

/// Digits as text, with a minus in the bytes that `signs` has set.
#[inline]
#[target_feature(enable = "avx2")]
fn as_text(digits: __m256i, signs: __m256i, zeros: __m256i) -> __m256i {
    let minus = _mm256_and_si256(signs, _mm256_set1_epi8(ZERO_TO_MINUS as i8));
    _mm256_xor_si256(_mm256_xor_si256(digits, zeros), minus)
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
pub fn print_short(width: usize, cells: Cells) -> usize {
    let first_needed = splat(1 << (8 * (SHORT_CELL - width)));
    let mut origins = first_origins(cells.origin, SHORT_CELL);
    let (integers, _) = cells.integers.as_chunks();
    let (room, _) = cells.room.as_chunks_mut::<{ LANES * SHORT_CELL }>();
    let (spans, _) = cells.spans.as_chunks_mut();
    let room = &mut room[..integers.len()];
    for (integers, room) in integers.iter().zip(&mut *room) {
        store(room, eight_digits(magnitudes(load_integers(integers))));
    }
    for ((integers, room), spans) in integers.iter().zip(room).zip(spans) {
        let is_negative = _mm256_cmpgt_epi64(_mm256_setzero_si256(), load_integers(integers));
        let digits = load(room);
        let needless = zeros_in_front(_mm256_or_si256(digits, first_needed));
        // Every needless zero of a negative number becomes a minus, and one of them is used.
        let signs = _mm256_and_si256(needless, is_negative);
        store(room, as_text(digits, signs, _mm256_set1_epi8(b'0' as i8)));
        let starts = _mm256_add_epi64(count_bytes(needless), is_negative);
        store_spans(spans, origins, starts, splat(SHORT_CELL as u64));
        origins = _mm256_add_epi64(origins, splat((LANES * SHORT_CELL) as u64));
    }
    let done = LANES * integers.len();
    done * SHORT_CELL + digits::print_short(width, cells.skip(done, SHORT_CELL))
}

/// Values below 10^14 over 10^8.
#[inline]
#[target_feature(enable = "avx2")]
fn high_parts(values: __m256i) -> __m256i {
    let whole = _mm256_set1_pd(WHOLE_FLOAT);
    let floats = _mm256_or_pd(_mm256_castsi256_pd(values), whole);
    // Adding the large float rounds to the nearest, so start from half a divisor less half a unit.
    let lowered = _mm256_sub_pd(
        _mm256_sub_pd(floats, whole),
        _mm256_set1_pd((EIGHT_DIGITS - 1) as f64 / 2.0),
    );
    let quotients = _mm256_mul_pd(lowered, _mm256_set1_pd(1.0 / EIGHT_DIGITS as f64));
    let rounded = _mm256_add_pd(quotients, _mm256_set1_pd(1.5 * WHOLE_FLOAT));
    _mm256_and_si256(_mm256_castpd_si256(rounded), splat(u32::MAX.into()))
}

/// A vector with `byte(place)` at each place of two medium cells.
#[inline]
#[target_feature(enable = "avx2")]
fn cell_pattern(byte: impl Fn(usize) -> u8) -> __m256i {
    load_table(&std::array::from_fn::<u8, MEDIUM_CELL, _>(byte))
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
pub fn print_medium(fixed: Fixed, cells: Cells) -> usize {
    let point = fixed.point_place();
    let gap_maker = load_table(&fixed.gap_maker());
    let zeros = load_table(&fixed.zeros());
    let first_needed = cell_pattern(|at| u8::from(at == point - fixed.width));
    let ends = cell_pattern(|at| at as u8 + 1);
    let least_ends = splat(fixed.least_end() as u64);
    let has_fixed_end = fixed.least_decimals == fixed.scale;

    let mut origins = first_origins(cells.origin, MEDIUM_CELL);
    let (integers, _) = cells.integers.as_chunks();
    let (room, _) = cells.room.as_chunks_mut::<{ LANES * MEDIUM_CELL }>();
    let (spans, _) = cells.spans.as_chunks_mut();
    let zero = _mm256_setzero_si256();
    let room = &mut room[..integers.len()];
    // In this order, the low halves of a vector's two halves are the first two numbers.
    let in_pairs = |integers| _mm256_permute4x64_epi64::<0b11_01_10_00>(load_integers(integers));
    for (integers, room) in integers.iter().zip(&mut *room) {
        let values = magnitudes(in_pairs(integers));
        let high = high_parts(values);
        let low = _mm256_sub_epi64(values, _mm256_mul_epu32(high, splat(EIGHT_DIGITS)));
        store(room, _mm256_unpacklo_epi64(high, low));
        store(
            &mut room[2 * MEDIUM_CELL..],
            _mm256_unpackhi_epi64(high, low),
        );
    }
    for pair in room.as_flattened_mut().chunks_exact_mut(2 * MEDIUM_CELL) {
        let digits = eight_digits(load(pair));
        store(pair, _mm256_shuffle_epi8(digits, gap_maker));
    }
    for ((integers, room), spans) in integers.iter().zip(room).zip(spans) {
        let is_negative = _mm256_cmpgt_epi64(zero, in_pairs(integers));

        // Prints two numbers. Each half of a cell gives its needless zeros, and its digits' end.
        let print = |is_negative: __m256i, room: &mut [u8]| {
            let digits = load(room);
            let needed = _mm256_or_si256(digits, first_needed);
            let follows_digits = _mm256_bslli_epi128::<8>(_mm256_cmpgt_epi64(needed, zero));
            let needless = _mm256_andnot_si256(follows_digits, zeros_in_front(needed));
            store(
                room,
                as_text(digits, _mm256_and_si256(needless, is_negative), zeros),
            );
            (
                count_bytes(needless),
                _mm256_andnot_si256(_mm256_cmpeq_epi8(digits, zero), ends),
            )
        };
        let (first_room, second_room) = room.split_at_mut(2 * MEDIUM_CELL);
        let (first_zeros, first_ends) =
            print(_mm256_unpacklo_epi64(is_negative, is_negative), first_room);
        let (second_zeros, second_ends) =
            print(_mm256_unpackhi_epi64(is_negative, is_negative), second_room);

        let needless = _mm256_add_epi64(
            _mm256_unpacklo_epi64(first_zeros, second_zeros),
            _mm256_unpackhi_epi64(first_zeros, second_zeros),
        );
        let starts =
            _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_add_epi64(needless, is_negative));
        let mut ends = least_ends;
        if !has_fixed_end {
            let candidates = _mm256_max_epu8(
                _mm256_unpacklo_epi64(first_ends, second_ends),
                _mm256_unpackhi_epi64(first_ends, second_ends),
            );
            ends = _mm256_max_epu8(
                ends,
                _mm256_permute4x64_epi64::<0b11_01_10_00>(largest_bytes(candidates)),
            );
        }
        store_spans(spans, origins, starts, ends);
        origins = _mm256_add_epi64(origins, splat((LANES * MEDIUM_CELL) as u64));
    }
    let done = LANES * integers.len();
    done * MEDIUM_CELL + digits::print_medium(fixed, cells.skip(done, MEDIUM_CELL))
}

/// The largest byte of each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn largest_bytes(mut bytes: __m256i) -> __m256i {
    bytes = _mm256_max_epu8(bytes, _mm256_slli_epi64::<32>(bytes));
    bytes = _mm256_max_epu8(bytes, _mm256_slli_epi64::<16>(bytes));
    _mm256_srli_epi64::<56>(_mm256_max_epu8(bytes, _mm256_slli_epi64::<8>(bytes)))
}
