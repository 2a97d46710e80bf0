//! Predicting a word of an image or a grid from the left and from above, in place in its planes.
//!
//! A word can be restored only after the one to its left, so a row cannot be a vector. The decoder
//! takes a band of rows instead, each one column behind the row above it. The words on that
//! diagonal do not depend on each other, and a transposition makes a vector of them.

use std::ops::Range;

use super::layout::{Predictor, Transform, Word};
use super::number::Number;
use crate::kernel::bytes::Transposition;
use crate::kernel::{Kernel, prefetch};

/// The rows in a band. A diagonal has to wait for the stores of the one before it, which takes
/// about as long as working on this many bytes.
const BAND: usize = 64;
/// The diagonals that are transposed at a time.
const BATCH: usize = 64;

/// The planes of a frame's records, and how they form a grid.
pub struct Grid<'a> {
    pub kernel: Kernel,
    pub planes: &'a mut [u8],
    /// The distance from the start of one plane to that of the next.
    pub stride: usize,
    /// The number of records. The last row may be short.
    pub count: usize,
    pub row_len: usize,
}

#[derive(Clone, Copy)]
pub enum Direction {
    /// From words to their zigzagged differences from the predictions.
    Forward,
    Backward,
}

/// The words from which one is predicted. Those outside the grid are 0.
struct Neighbours<T> {
    left: T,
    above: T,
    corner: T,
}

impl Grid<'_> {
    /// Changes each of `words` that is predicted in a grid.
    pub fn transform(&mut self, words: &[Word], direction: Direction) {
        for word in words {
            if let Transform::Grid(predictor) = word.transform {
                match word.size {
                    1 => self.with_size::<i8, 1>(word, predictor, direction),
                    2 => self.with_size::<i16, 2>(word, predictor, direction),
                    4 => self.with_size::<i32, 4>(word, predictor, direction),
                    8 => self.with_size::<i64, 8>(word, predictor, direction),
                    _ => unreachable!("a layout has no such word in a grid"),
                }
            }
        }
    }

    fn with_size<T: Number<SIZE>, const SIZE: usize>(
        &mut self,
        word: &Word,
        predictor: Predictor,
        direction: Direction,
    ) {
        let ranges = std::array::from_fn(|byte| {
            let start = word.plane(byte) * self.stride;
            start..start + self.count
        });
        let planes = self.planes.get_disjoint_mut(ranges);
        let mut word = WordGrid {
            kernel: self.kernel,
            planes: planes.expect("each byte has a plane of its own"),
            count: self.count,
            row_len: self.row_len,
        };
        match predictor {
            Predictor::Median => word.transform(direction, median::<T, SIZE>),
            Predictor::Mean => word.transform(direction, mean::<T, SIZE>),
            Predictor::Gradient => word.transform(direction, gradient::<T, SIZE>),
        }
    }
}

// The predictors compare only differences, so they suit signed and unsigned words alike.

#[inline(always)]
fn median<T: Number<SIZE>, const SIZE: usize>(near: Neighbours<T>) -> T {
    let to_left = near.left.minus(near.above);
    let to_gradient = near.left.minus(near.corner);
    let least = to_left.min(to_gradient);
    let most = to_left.max(to_gradient);
    near.above.plus(least.max(most.min(T::ZERO)))
}

#[inline(always)]
fn mean<T: Number<SIZE>, const SIZE: usize>(near: Neighbours<T>) -> T {
    near.above.plus(near.left.minus(near.above).half())
}

#[inline(always)]
fn gradient<T: Number<SIZE>, const SIZE: usize>(near: Neighbours<T>) -> T {
    near.above.plus(near.left.minus(near.corner))
}

/// The planes of one word, from least significant to most.
struct WordGrid<'a, const SIZE: usize> {
    kernel: Kernel,
    planes: [&'a mut [u8]; SIZE],
    count: usize,
    row_len: usize,
}

/// One plane's bytes on a batch of diagonals.
type Diagonals = [[u8; BAND]; BATCH];

impl<const SIZE: usize> WordGrid<'_, SIZE> {
    fn transform<T: Number<SIZE>>(
        &mut self,
        direction: Direction,
        predict: impl Fn(Neighbours<T>) -> T + Copy,
    ) {
        match direction {
            Direction::Forward => self.kernel.run(
                #[inline(always)]
                || self.forward(predict),
            ),
            Direction::Backward => self.backward(predict),
        }
    }

    #[inline(always)]
    fn forward<T: Number<SIZE>>(&mut self, predict: impl Fn(Neighbours<T>) -> T) {
        // Each starts with the 0 that is left of the grid.
        let mut upper = vec![T::ZERO; 1 + self.row_len.min(self.count)];
        let mut lower = upper.clone();
        let mut differences = upper.clone();
        for start in (0..self.count).step_by(self.row_len) {
            let len = self.row_len.min(self.count - start);
            // Built in a plain loop, so that the compiler sees the lengths and checks no bounds.
            let mut row: [&mut [u8]; SIZE] = std::array::from_fn(|_| &mut [][..]);
            for (part, plane) in row.iter_mut().zip(&mut self.planes) {
                *part = &mut plane[start..][..len];
            }
            for (at, word) in (0..len).zip(&mut lower[1..][..len]) {
                *word = T::load(&row, at);
            }
            let words = &lower[1..][..len];
            let lefts = &lower[..len];
            let aboves = &upper[1..][..len];
            let corners = &upper[..len];
            let differences = &mut differences[..len];
            let near = lefts.iter().zip(aboves).zip(corners);
            for ((difference, word), ((&left, &above), &corner)) in
                differences.iter_mut().zip(words).zip(near)
            {
                let prediction = predict(Neighbours {
                    left,
                    above,
                    corner,
                });
                *difference = word.minus(prediction).zigzag();
            }
            for (byte, plane) in row.into_iter().enumerate() {
                for (target, difference) in plane.iter_mut().zip(&*differences) {
                    *target = difference.byte(byte);
                }
            }
            std::mem::swap(&mut upper, &mut lower);
        }
    }

    fn backward<T: Number<SIZE>>(&mut self, predict: impl Fn(Neighbours<T>) -> T + Copy) {
        let mut bytes: [Diagonals; SIZE] = [[[0; BAND]; BATCH]; SIZE];
        // The batch's diagonals, after the two before it. Each starts with its word in the row
        // above the band.
        let mut words = [[T::ZERO; 1 + BAND]; 2 + BATCH];
        for batch in batches(self.count, self.row_len) {
            let Batch {
                band_start, first, ..
            } = batch;
            if first == 0 {
                words[..2].fill([T::ZERO; 1 + BAND]);
            }
            if let Some(upper_start) = band_start.checked_sub(self.row_len) {
                for (column, diagonal) in (first..self.row_len).zip(&mut words[1..]) {
                    diagonal[0] = T::load(&self.planes, upper_start + column);
                }
            }
            for (plane, diagonals) in self.planes.iter().zip(&mut bytes) {
                batch.read(self.kernel, plane, diagonals);
                // The CPU cannot follow so many rows, so each batch asks for its share of the
                // next band.
                let share = band_start + BAND * (self.row_len + first);
                (0..BAND).for_each(|line| prefetch(plane, share + line * BATCH));
            }
            self.kernel.run(
                #[inline(always)]
                || restore(&mut bytes, &mut words, predict),
            );
            for (plane, diagonals) in self.planes.iter_mut().zip(&bytes) {
                batch.write(self.kernel, diagonals, plane);
            }
            words.copy_within(BATCH.., 0);
        }
    }
}

/// Turns a batch's `bytes` from differences into words, which it also leaves in `words`.
#[inline(always)]
fn restore<T: Number<SIZE>, const SIZE: usize>(
    bytes: &mut [Diagonals; SIZE],
    words: &mut [[T; 1 + BAND]; 2 + BATCH],
    predict: impl Fn(Neighbours<T>) -> T,
) {
    for diagonal in 0..BATCH {
        let mut planes = bytes.each_mut().map(|plane| &mut plane[diagonal][..]);
        let [older, old, new] = &mut words[diagonal..diagonal + 3] else {
            unreachable!("the range has three");
        };
        for row in 0..BAND {
            let prediction = predict(Neighbours {
                left: old[1 + row],
                above: old[row],
                corner: older[row],
            });
            let word = T::load(&planes, row).unzigzag().plus(prediction);
            new[1 + row] = word;
            word.store(&mut planes, row);
        }
    }
}

/// Some diagonals of a band. Diagonal `d` meets row `r` of the band in column `d - r`.
struct Batch {
    /// The band's first record.
    band_start: usize,
    /// The first of the diagonals.
    first: usize,
    count: usize,
    row_len: usize,
}

/// The batches that cover a grid, in order. Their number is bounded by `count`, however long a row
/// claims to be.
fn batches(count: usize, row_len: usize) -> impl Iterator<Item = Batch> {
    (0..count)
        .step_by(BAND * row_len)
        .flat_map(move |band_start| {
            let columns = row_len.min(count - band_start);
            (0..columns + BAND - 1)
                .step_by(BATCH)
                .map(move |first| Batch {
                    band_start,
                    first,
                    count,
                    row_len,
                })
        })
}

/// What a row has of a batch: some records of the grid, which are these of the batch's diagonals.
struct Overlap {
    records: Range<usize>,
    diagonals: Range<usize>,
}

impl Batch {
    /// Whether all of it lies inside the grid.
    fn is_inside(&self) -> bool {
        self.first >= BAND - 1
            && self.first + BATCH <= self.row_len
            && self.band_start + BAND * self.row_len <= self.count
    }

    fn overlap(&self, row: usize) -> Option<Overlap> {
        let row_start = self.band_start + row * self.row_len;
        let row_len = self.row_len.min(self.count.saturating_sub(row_start));
        let start = self.first.saturating_sub(row);
        let end = row_len.min((self.first + BATCH).saturating_sub(row));
        (start < end).then(|| Overlap {
            records: row_start + start..row_start + end,
            diagonals: start + row - self.first..end + row - self.first,
        })
    }

    /// Takes the batch's bytes from a plane. Those outside the grid are 0, which restores to 0 on
    /// the grid's left, and affects nothing on its other sides.
    fn read(&self, kernel: Kernel, plane: &[u8], diagonals: &mut Diagonals) {
        let turn = |from_stride| Transposition {
            rows: BAND,
            columns: BATCH,
            from_stride,
            to_stride: BAND,
        };
        let diagonals = diagonals.as_flattened_mut();
        if self.is_inside() {
            let from = &plane[self.band_start + self.first..];
            return kernel.transpose(turn(self.row_len - 1), from, diagonals);
        }
        let mut rows = [[0; BATCH]; BAND];
        for (index, row) in rows.iter_mut().enumerate() {
            if let Some(overlap) = self.overlap(index) {
                row[overlap.diagonals].copy_from_slice(&plane[overlap.records]);
            }
        }
        kernel.transpose(turn(BATCH), rows.as_flattened(), diagonals);
    }

    /// Puts the batch's bytes back in their plane.
    fn write(&self, kernel: Kernel, diagonals: &Diagonals, plane: &mut [u8]) {
        let turn = |to_stride| Transposition {
            rows: BATCH,
            columns: BAND,
            from_stride: BAND,
            to_stride,
        };
        let diagonals = diagonals.as_flattened();
        if self.is_inside() {
            let to = &mut plane[self.band_start + self.first..];
            return kernel.transpose(turn(self.row_len - 1), diagonals, to);
        }
        let mut rows = [[0; BATCH]; BAND];
        kernel.transpose(turn(BATCH), diagonals, rows.as_flattened_mut());
        for (index, row) in rows.iter().enumerate() {
            if let Some(overlap) = self.overlap(index) {
                plane[overlap.records].copy_from_slice(&row[overlap.diagonals]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_work_is_bounded_by_the_records_at_any_row_length() {
        for row_len in [1, 2, 3, 64, 65, 1000, 65536] {
            for count in [0, 1, 63, 64, 65, 129, 4097, 70_000] {
                let most = count / BATCH + 2;
                assert!(
                    batches(count, row_len).count() <= most,
                    "{count} in rows of {row_len}"
                );
            }
        }
    }
}
