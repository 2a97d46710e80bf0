//! Arithmetic on words whose bytes lie in separate planes.
//!
//! It is done a plane at a time, with borrows and carries passed from plane to plane. Every step is
//! then a loop over bytes, the same for any size and byte order, and the compiler vectorises it.

use super::layout::{Across, MAX_ORDER, Transform, Word};
use crate::kernel::Kernel;

/// The most records in a tile. Eight planes of this length stay in the first-level cache.
pub const MAX_TILE_LEN: usize = 1024;

/// For each order of difference, a plane's byte in the record before the tile.
pub type Before = [u8; MAX_ORDER];

/// The planes of a run of records.
pub struct Tile<'a> {
    pub planes: &'a mut [u8],
    /// The distance from the start of one plane to that of the next.
    pub stride: usize,
    /// The number of records, which is not 0.
    pub len: usize,
}

impl Tile<'_> {
    #[inline(always)]
    pub fn plane(&mut self, index: usize) -> &mut [u8] {
        &mut self.planes[index * self.stride..][..self.len]
    }

    #[inline(always)]
    fn two_planes(&mut self, indices: [usize; 2]) -> [&mut [u8]; 2] {
        let ranges = indices.map(|index| index * self.stride..index * self.stride + self.len);
        let planes = self.planes.get_disjoint_mut(ranges);
        planes.expect("two words share no plane")
    }
}

/// Transforms tiles. It holds two working planes, which as local variables would not be aligned.
#[repr(C, align(64))]
pub struct Arithmetic {
    /// What one plane passes to the next: a borrow, a carry or a bit.
    passed: [u8; MAX_TILE_LEN],
    /// A copy of a plane that is being changed.
    kept: [u8; MAX_TILE_LEN],
}

impl Arithmetic {
    pub fn new() -> Self {
        Self {
            passed: [0; MAX_TILE_LEN],
            kept: [0; MAX_TILE_LEN],
        }
    }

    /// Takes the differences across words, and then applies each word's transform, unless that is
    /// a grid's. `before` has an entry for each plane, which it brings up to date.
    pub fn forward(
        &mut self,
        kernel: Kernel,
        words: &[Word],
        tile: &mut Tile,
        before: &mut [Before],
    ) {
        kernel.run(
            #[inline(always)]
            || self.forward_steps(words, tile, before),
        );
    }

    /// Undoes [`Self::forward`].
    pub fn backward(
        &mut self,
        kernel: Kernel,
        words: &[Word],
        tile: &mut Tile,
        before: &mut [Before],
    ) {
        kernel.run(
            #[inline(always)]
            || self.backward_steps(kernel, words, tile, before),
        );
    }

    #[inline(always)]
    fn forward_steps(&mut self, words: &[Word], tile: &mut Tile, before: &mut [Before]) {
        for pair in words.windows(2) {
            if pair[0].across == Across::Next {
                self.combine(&pair[0], &pair[1], tile, subtract);
            }
        }
        for pair in words.windows(2).rev() {
            if pair[1].across == Across::Previous {
                self.combine(&pair[1], &pair[0], tile, subtract);
            }
        }
        for word in words {
            match word.transform {
                Transform::None | Transform::Grid(_) => {}
                Transform::Rotate => self.rotate_left(word, tile, false),
                Transform::Delta(orders) => {
                    for order in 0..orders {
                        self.take_differences(word, tile, before, order);
                    }
                    self.rotate_left(word, tile, true);
                }
            }
        }
    }

    #[inline(always)]
    fn backward_steps(
        &mut self,
        kernel: Kernel,
        words: &[Word],
        tile: &mut Tile,
        before: &mut [Before],
    ) {
        for word in words {
            match word.transform {
                Transform::None | Transform::Grid(_) => {}
                Transform::Rotate => self.rotate_right(word, tile, false),
                Transform::Delta(orders) => {
                    self.rotate_right(word, tile, true);
                    for order in 0..orders {
                        self.sum_up(kernel, word, tile, before, order);
                    }
                }
            }
        }
        for pair in words.windows(2) {
            if pair[1].across == Across::Previous {
                self.combine(&pair[1], &pair[0], tile, add);
            }
        }
        for pair in words.windows(2).rev() {
            if pair[0].across == Across::Next {
                self.combine(&pair[0], &pair[1], tile, add);
            }
        }
    }

    /// Adds `other` to `word`, or subtracts it.
    #[inline(always)]
    fn combine(
        &mut self,
        word: &Word,
        other: &Word,
        tile: &mut Tile,
        step: impl Fn(u8, u8, u8) -> Digit + Copy,
    ) {
        for byte in 0..word.size {
            let [plane, others] = tile.two_planes([word.plane(byte), other.plane(byte)]);
            apply(
                step,
                plane,
                others,
                &mut self.passed,
                Carries::of(word, byte),
            );
        }
    }

    /// Subtracts from the word the same word of the record before.
    #[inline(always)]
    fn take_differences(
        &mut self,
        word: &Word,
        tile: &mut Tile,
        before: &mut [Before],
        order: usize,
    ) {
        for byte in 0..word.size {
            let before = &mut before[word.plane(byte)][order];
            let plane = tile.plane(word.plane(byte));
            let last = plane.len() - 1;
            self.kept[0] = std::mem::replace(before, plane[last]);
            self.kept[1..=last].copy_from_slice(&plane[..last]);
            let carries = Carries::of(word, byte);
            apply(subtract, plane, &self.kept, &mut self.passed, carries);
        }
    }

    /// Undoes [`Self::take_differences`], with a running sum along each plane.
    #[inline(always)]
    fn sum_up(
        &mut self,
        kernel: Kernel,
        word: &Word,
        tile: &mut Tile,
        before: &mut [Before],
        order: usize,
    ) {
        for byte in 0..word.size {
            let before = &mut before[word.plane(byte)][order];
            let plane = tile.plane(word.plane(byte));
            let carries = Carries::of(word, byte);
            let added = &mut self.kept[..plane.len()];
            if carries.takes {
                for (value, carry) in plane.iter_mut().zip(&mut self.passed) {
                    *value = value.wrapping_add(*carry);
                    *carry = u8::from(*value < *carry);
                }
            } else if carries.leaves {
                self.passed[..plane.len()].fill(0);
            }
            if carries.leaves {
                added.copy_from_slice(plane);
            }
            *before = kernel.running_sum(*before, plane);
            if carries.leaves {
                // A running sum has wrapped wherever it is less than what was just added.
                for ((carry, sum), added) in self.passed.iter_mut().zip(&*plane).zip(&*added) {
                    *carry |= u8::from(sum < added);
                }
            }
        }
    }

    /// Turns the word one bit to the left. A zigzag then flips the other bits where the sign is
    /// set.
    #[inline(always)]
    fn rotate_left(&mut self, word: &Word, tile: &mut Tile, is_zigzag: bool) {
        let flips = if is_zigzag { u8::MAX } else { 0 };
        let signs = &mut self.kept[..tile.len];
        for (sign, &top) in signs
            .iter_mut()
            .zip(&*tile.plane(word.plane(word.size - 1)))
        {
            *sign = (top as i8 >> 7) as u8;
        }
        for byte in (1..word.size).rev() {
            let [plane, below] = tile.two_planes([word.plane(byte), word.plane(byte - 1)]);
            for ((value, &below), &sign) in plane.iter_mut().zip(&*below).zip(&*signs) {
                *value = (*value << 1 | below >> 7) ^ (sign & flips);
            }
        }
        for (value, &sign) in tile.plane(word.plane(0)).iter_mut().zip(&*signs) {
            *value = *value << 1 ^ (sign & (flips | 1));
        }
    }

    /// Undoes [`Self::rotate_left`].
    #[inline(always)]
    fn rotate_right(&mut self, word: &Word, tile: &mut Tile, is_zigzag: bool) {
        const TOP_BIT: u8 = 0x80;
        let flips = if is_zigzag { u8::MAX } else { 0 };
        let signs = &mut self.kept[..tile.len];
        for (sign, &bottom) in signs.iter_mut().zip(&*tile.plane(word.plane(0))) {
            *sign = (bottom & 1).wrapping_neg();
        }
        let top = word.size - 1;
        for byte in 0..top {
            let [plane, above] = tile.two_planes([word.plane(byte), word.plane(byte + 1)]);
            for ((value, &above), &sign) in plane.iter_mut().zip(&*above).zip(&*signs) {
                *value = (*value >> 1 | above << 7) ^ (sign & flips);
            }
        }
        for (value, &sign) in tile.plane(word.plane(top)).iter_mut().zip(&*signs) {
            *value = *value >> 1 ^ (sign & (flips | TOP_BIT));
        }
    }
}

/// Whether a plane takes a carry or borrow from the one below, and leaves one for the one above.
#[derive(Clone, Copy)]
struct Carries {
    takes: bool,
    leaves: bool,
}

impl Carries {
    #[inline(always)]
    fn of(word: &Word, byte: usize) -> Self {
        Self {
            takes: byte > 0,
            leaves: byte + 1 < word.size,
        }
    }
}

/// One byte of a sum or a difference, and its carry or borrow.
struct Digit {
    value: u8,
    carry: bool,
}

#[inline(always)]
fn add(byte: u8, other: u8, carry: u8) -> Digit {
    let sum = byte.wrapping_add(other);
    let value = sum.wrapping_add(carry);
    Digit {
        value,
        carry: (sum < other) | (value < sum),
    }
}

#[inline(always)]
fn subtract(byte: u8, other: u8, borrow: u8) -> Digit {
    let difference = byte.wrapping_sub(other);
    Digit {
        value: difference.wrapping_sub(borrow),
        carry: (byte < other) | (difference < borrow),
    }
}

/// Makes a `step` with each byte of `plane` and its match in `others`.
#[inline(always)]
fn apply(
    step: impl Fn(u8, u8, u8) -> Digit,
    plane: &mut [u8],
    others: &[u8],
    passed: &mut [u8],
    carries: Carries,
) {
    // The compiler makes a copy of the loop for each case of `carries`.
    for ((byte, &other), passed) in plane.iter_mut().zip(others).zip(passed) {
        let digit = step(*byte, other, if carries.takes { *passed } else { 0 });
        *byte = digit.value;
        if carries.leaves {
            *passed = u8::from(digit.carry);
        }
    }
}
