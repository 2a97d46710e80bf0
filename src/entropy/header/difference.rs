//! The code for one difference in a history header.
//!
//! The differences 0, -1, 1, -2, 2 and so on have the *numbers* 0, 1, 2, 3, 4 and so on. A number
//! is written as a *token*, which names a range of numbers, and then its place in that range.
//! The tokens' probabilities come from a *row*; there is one for each expected size of difference.

use super::range::{CERTAIN, RangeDecoder, Share, Sink};
use crate::support::cost::log2;

const TOKENS: usize = 16;
/// The first number of each token, and then the end of the last. Small numbers are the common
/// ones, so they have a token each.
const TOKEN_STARTS: [u32; TOKENS + 1] = [
    0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 15, 23, 39, 71, 135, 263, 1023,
];
/// Row `i` expects a size of `half_octaves(i) / 16`, so these reach from 1/8 to 96.
const ROWS: usize = 20;
/// Every token's share is at least this large, so that any difference can be written in any row.
const LEAST_SHARE: u16 = 4;

/// The token of each number.
static TOKEN_OF: [u8; 1024] = {
    let mut tokens = [0; 1024];
    let mut token = 0;
    let mut number = 0;
    while number < TOKEN_STARTS[TOKENS] {
        if number == TOKEN_STARTS[token + 1] {
            token += 1;
        }
        tokens[number as usize] = token as u8;
        number += 1;
    }
    tokens
};

/// For each row, where each token's share starts, and then the total.
static SHARE_STARTS: [[u16; TOKENS + 1]; ROWS] = {
    let mut starts = [[0; TOKENS + 1]; ROWS];
    let mut row = 0;
    while row < ROWS {
        starts[row] = share_starts(half_octaves(row as u32) as u64);
        row += 1;
    }
    starts
};

/// For each row, the bits that a number of each token takes.
static BITS: [[f32; TOKENS]; ROWS] = {
    let mut bits = [[0.0; TOKENS]; ROWS];
    let mut row = 0;
    while row < ROWS {
        let mut token = 0;
        while token < TOKENS {
            let share = Share::at(&SHARE_STARTS[row], token);
            bits[row][token] = log2(numbers_in(token) as f32 * CERTAIN as f32 / share.size as f32);
            token += 1;
        }
        row += 1;
    }
    bits
};

/// The row for differences whose mean size is `sixteenths / 16`.
///
/// Tables drift a little in most symbols and jump in a few. So the shares follow a law with heavy
/// tails, Student's t with three degrees of freedom, whose density is `(a / (a + size²))²`.
const fn share_starts(sixteenths: u64) -> [u16; TOKENS + 1] {
    // The format's formula for `a`, in units of 1/64.
    let a = 12 + 3 * sixteenths + 5 * sixteenths * sixteenths / 8;
    let mut mass_before = [0; TOKENS + 1];
    let mut token = 0;
    while token < TOKENS {
        let middle_size = (TOKEN_STARTS[token] + TOKEN_STARTS[token + 1] + 1) as u64 / 4;
        let root_of_density = (a << 16) / (a + 64 * middle_size * middle_size);
        let mass = numbers_in(token) as u64 * root_of_density * root_of_density;
        mass_before[token + 1] = mass_before[token] + mass;
        token += 1;
    }

    let to_share_by_mass = CERTAIN as u64 - LEAST_SHARE as u64 * TOKENS as u64;
    let mut starts = [0; TOKENS + 1];
    let mut token = 0;
    while token <= TOKENS {
        let by_mass = mass_before[token] * to_share_by_mass / mass_before[TOKENS];
        starts[token] = by_mass as u16 + LEAST_SHARE * token as u16;
        token += 1;
    }
    starts
}

#[inline(always)]
const fn numbers_in(token: usize) -> u32 {
    TOKEN_STARTS[token + 1] - TOKEN_STARTS[token]
}

/// The series 2, 3, 4, 6, 8, 12 and so on, which doubles every two steps.
pub const fn half_octaves(steps: u32) -> u32 {
    (2 + steps % 2) << (steps / 2)
}

/// The most steps for which [`half_octaves`] is at most `value`, or 0 if there are none.
#[inline(always)]
pub fn half_octaves_within(value: u32) -> u32 {
    let value = value.max(2);
    let octaves = value.ilog2() - 1;
    let second_bit = (value >> octaves) & 1;
    2 * octaves + second_bit
}

/// The row for a difference whose expected size is `sixteenths / 16`.
#[inline(always)]
pub fn row_for(sixteenths: u32) -> usize {
    (half_octaves_within(sixteenths) as usize).min(ROWS - 1)
}

/// The number of the difference that leads from `predicted` to `actual`.
#[inline(always)]
pub fn number(predicted: u32, actual: u32) -> u32 {
    2 * actual.abs_diff(predicted) - u32::from(actual < predicted)
}

/// Undoes [`number`]. A result below 0 wraps around, so one upper limit catches it too.
#[inline(always)]
pub fn apply(predicted: u32, number: u32) -> u32 {
    let sign_mask = (number % 2).wrapping_neg();
    predicted.wrapping_add((number / 2) ^ sign_mask)
}

#[inline(always)]
pub fn bits(row: usize, number: u32) -> f32 {
    BITS[row][usize::from(TOKEN_OF[number as usize])]
}

#[inline(always)]
pub fn write(row: usize, number: u32, sink: &mut impl Sink) {
    let token = usize::from(TOKEN_OF[number as usize]);
    sink.share(Share::at(&SHARE_STARTS[row], token), CERTAIN);
    if numbers_in(token) > 1 {
        sink.uniform(number - TOKEN_STARTS[token], numbers_in(token));
    }
}

#[inline(always)]
pub fn read(row: usize, coded: &mut RangeDecoder) -> u32 {
    let starts = &SHARE_STARTS[row];
    let token = coded.share(CERTAIN, |point| {
        // Counting the shares that end by the point is one vector comparison, with no branch.
        let ends = starts[1..].iter();
        let passed: u16 = ends.map(|&end| u16::from(end <= point as u16)).sum();
        // The last share is never passed. The remainder only saves a bounds check.
        let token = usize::from(passed) % TOKENS;
        (token, Share::at(starts, token))
    });
    let place = if numbers_in(token) > 1 {
        coded.uniform(numbers_in(token))
    } else {
        0
    };
    TOKEN_STARTS[token] + place
}
