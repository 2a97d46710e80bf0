//! Dealing records to planes and transforming them, and the reverse.
//!
//! The arithmetic is done after dealing, a plane at a time, with borrows and carries passed from plane to plane. Every
//! step is then a loop over bytes, the same for any width and byte order, and the compiler vectorises it.

use super::records::{MAX_ORDER, MAX_WIDTH, Records, Transform};
use crate::kernel::Kernel;

/// The records that are worked on at a time, so that all steps stay in the first-level cache.
const TILE: usize = 1024;
type Row = [u8; TILE];

/// A run of records, one row for each plane. Past the last record, rows hold rubbish that affects nothing.
#[repr(C, align(64))]
struct Tile {
    rows: [Row; MAX_WIDTH],
    /// Working rows. As local variables they would not be aligned.
    spare: [Row; 2],
    /// For each order of difference and each plane, the byte of the record before the tile.
    last: [[u8; MAX_WIDTH]; MAX_ORDER],
}

/// Calls `$function::<WIDTH>`.
macro_rules! for_width {
    ($width:expr, $tile:ident.$function:ident $arguments:tt) => {
        match $width {
            1 => $tile.$function::<1> $arguments,
            2 => $tile.$function::<2> $arguments,
            3 => $tile.$function::<3> $arguments,
            4 => $tile.$function::<4> $arguments,
            5 => $tile.$function::<5> $arguments,
            6 => $tile.$function::<6> $arguments,
            7 => $tile.$function::<7> $arguments,
            _ => $tile.$function::<8> $arguments,
        }
    };
}

/// Deals `bytes`, which are whole records, to `planes`, which are as long together and lie end to end.
pub fn split(kernel: Kernel, records: &Records, bytes: &[u8], planes: &mut [u8]) {
    let (count, mut tile) = (bytes.len() / records.width, Tile::new());
    kernel.run(
        #[inline(always)]
        || {
            for (first, bytes) in (0..).step_by(TILE).zip(bytes.chunks(TILE * records.width)) {
                for_width!(records.width, tile.deal(bytes));
                tile.forward(records);
                let len = bytes.len() / records.width;
                for (plane, row) in planes.chunks_mut(count).zip(&tile.rows) {
                    plane[first..][..len].copy_from_slice(&row[..len]);
                }
            }
        },
    );
}

/// Fills `out`, which is whole records, from their planes.
pub fn join(kernel: Kernel, records: &Records, planes: &[&[u8]], out: &mut [u8]) {
    let mut tile = Tile::new();
    kernel.run(
        #[inline(always)]
        || {
            for (first, out) in (0..)
                .step_by(TILE)
                .zip(out.chunks_mut(TILE * records.width))
            {
                let len = out.len() / records.width;
                tile.rows
                    .iter_mut()
                    .zip(planes)
                    .for_each(|(row, plane)| row[..len].copy_from_slice(&plane[first..][..len]));
                tile.backward(kernel, records);
                for_width!(records.width, tile.gather(out));
            }
        },
    );
}

/// `row -= other + borrow`, which leaves the borrow for the next plane.
#[inline(always)]
fn subtract(row: &mut Row, other: &Row, borrow: &mut Row) {
    for ((byte, &other), borrow) in row.iter_mut().zip(other).zip(borrow) {
        let (difference, under) = (byte.wrapping_sub(other), *byte < other);
        (*byte, *borrow) = (
            difference.wrapping_sub(*borrow),
            u8::from(under | (difference < *borrow)),
        );
    }
}

/// `row += other + carry`, which leaves the carry for the next plane.
#[inline(always)]
fn add(row: &mut Row, other: &Row, carry: &mut Row) {
    for ((byte, &other), carry) in row.iter_mut().zip(other).zip(carry) {
        let sum = byte.wrapping_add(other);
        *byte = sum.wrapping_add(*carry);
        *carry = u8::from((sum < other) | (*byte < sum));
    }
}

/// Replaces one plane of differences with their running sums from `before`, and gives the last. `carries` says whether
/// the plane takes a `carry` from the one below, and whether it leaves one for the one above.
#[inline(always)]
fn sum_up(
    kernel: Kernel,
    before: u8,
    row: &mut Row,
    [carry, added]: [&mut Row; 2],
    carries: (bool, bool),
) -> u8 {
    match carries {
        (false, false) => {}
        (true, false) => row
            .iter_mut()
            .zip(&*carry)
            .for_each(|(byte, &carry)| *byte = byte.wrapping_add(carry)),
        (false, true) => {
            added.copy_from_slice(row);
            carry.fill(0);
        }
        (true, true) => {
            for ((byte, added), carry) in row.iter_mut().zip(&mut *added).zip(&mut *carry) {
                *added = byte.wrapping_add(*carry);
                (*carry, *byte) = (u8::from(*added < *byte), *added);
            }
        }
    }
    let last = kernel.running_sum(before, row);
    if carries.1 {
        // A running sum has wrapped wherever it is less than what was just added.
        carry
            .iter_mut()
            .zip(&*row)
            .zip(&*added)
            .for_each(|((carry, sum), added)| *carry |= u8::from(sum < added));
    }
    last
}

impl Tile {
    fn new() -> Self {
        Self {
            rows: [[0; TILE]; MAX_WIDTH],
            spare: [[0; TILE]; 2],
            last: Default::default(),
        }
    }

    #[inline(always)]
    fn deal<const WIDTH: usize>(&mut self, bytes: &[u8]) {
        for (at, record) in (0..TILE).zip(bytes.as_chunks::<WIDTH>().0) {
            self.rows
                .iter_mut()
                .zip(record)
                .for_each(|(row, &byte)| row[at] = byte);
        }
    }

    #[inline(always)]
    fn gather<const WIDTH: usize>(&self, out: &mut [u8]) {
        for (at, record) in (0..TILE).zip(out.as_chunks_mut::<WIDTH>().0) {
            self.rows
                .iter()
                .zip(record)
                .for_each(|(row, byte)| *byte = row[at]);
        }
    }

    #[inline(always)]
    fn forward(&mut self, records: &Records) {
        let (rows, [passed, kept]) = (&mut self.rows, &mut self.spare);
        for word in (0..records.words()).rev() {
            if records.across >> word & 1 == 1 {
                passed.fill(0);
                for byte in 0..records.word {
                    let (before, rest) = rows.split_at_mut(records.plane(word, byte));
                    subtract(&mut rest[0], &before[records.plane(word - 1, byte)], passed);
                }
            }
            if let Transform::Delta(orders) = records.transform {
                for last in &mut self.last[..orders] {
                    passed.fill(0);
                    for plane in (0..records.word).map(|byte| records.plane(word, byte)) {
                        kept[1..].copy_from_slice(&rows[plane][..TILE - 1]);
                        kept[0] = std::mem::replace(&mut last[plane], rows[plane][TILE - 1]);
                        subtract(&mut rows[plane], kept, passed);
                    }
                }
            }
            if records.transform != Transform::None {
                // A zigzag is the rotation, with every bit but the sign then flipped where the sign is set.
                let (top, is_delta) = (
                    &rows[records.plane(word, records.word - 1)],
                    records.transform != Transform::Rotate,
                );
                kept.copy_from_slice(top);
                passed.copy_from_slice(top);
                for byte in 0..records.word {
                    let flips = if is_delta {
                        0xfe | u8::from(byte > 0)
                    } else {
                        0
                    };
                    for ((byte, below), &top) in rows[records.plane(word, byte)]
                        .iter_mut()
                        .zip(&mut *passed)
                        .zip(&*kept)
                    {
                        (*byte, *below) = (
                            (*byte << 1 | *below >> 7) ^ (top as i8 >> 7) as u8 & flips,
                            *byte,
                        );
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn backward(&mut self, kernel: Kernel, records: &Records) {
        let (rows, [passed, kept]) = (&mut self.rows, &mut self.spare);
        for word in 0..records.words() {
            if records.transform != Transform::None {
                let (bottom, is_delta) = (
                    &rows[records.plane(word, 0)],
                    records.transform != Transform::Rotate,
                );
                kept.copy_from_slice(bottom);
                passed.copy_from_slice(bottom);
                for byte in (0..records.word).rev() {
                    let flips = if is_delta {
                        0x7f | u8::from(byte + 1 < records.word) << 7
                    } else {
                        0
                    };
                    for ((byte, above), &bottom) in rows[records.plane(word, byte)]
                        .iter_mut()
                        .zip(&mut *passed)
                        .zip(&*kept)
                    {
                        (*byte, *above) = (
                            (*byte >> 1 | *above << 7) ^ (bottom & 1).wrapping_neg() & flips,
                            *byte,
                        );
                    }
                }
            }
            if let Transform::Delta(orders) = records.transform {
                for last in self.last[..orders].iter_mut().rev() {
                    for byte in 0..records.word {
                        let plane = records.plane(word, byte);
                        let carries = (byte > 0, byte + 1 < records.word);
                        last[plane] = sum_up(
                            kernel,
                            last[plane],
                            &mut rows[plane],
                            [&mut *passed, &mut *kept],
                            carries,
                        );
                    }
                }
            }
            if records.across >> word & 1 == 1 {
                passed.fill(0);
                for byte in 0..records.word {
                    let (before, rest) = rows.split_at_mut(records.plane(word, byte));
                    add(&mut rest[0], &before[records.plane(word - 1, byte)], passed);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    /// The transforms as the format states them, on whole words.
    fn plainly(records: &Records, bytes: &[u8]) -> Vec<u8> {
        let (bits, words) = (8 * records.word as u32, records.words());
        let (mask, count) = (u64::MAX >> (64 - bits), bytes.len() / records.width);
        let value = |record: &[u8], word| {
            (0..records.word)
                .map(|byte| u64::from(record[records.plane(word, byte)]) << (8 * byte))
                .sum::<u64>()
        };
        let mut planes = vec![0; bytes.len()];
        for word in 0..words {
            let across = |record| {
                if records.across >> word & 1 == 1 {
                    value(record, word - 1)
                } else {
                    0
                }
            };
            let mut values: Vec<_> = bytes
                .chunks(records.width)
                .map(|record| value(record, word).wrapping_sub(across(record)))
                .collect();
            if let Transform::Delta(orders) = records.transform {
                (0..orders).for_each(|_| {
                    (1..count)
                        .rev()
                        .for_each(|at| values[at] = values[at].wrapping_sub(values[at - 1]))
                });
            }
            for (at, value) in values.into_iter().map(|value| value & mask).enumerate() {
                let value = match records.transform {
                    Transform::None => value,
                    Transform::Rotate => value << 1 | value >> (bits - 1),
                    Transform::Delta(_) => value << 1 ^ (value >> (bits - 1)).wrapping_neg(),
                };
                (0..records.word).for_each(|byte| {
                    planes[records.plane(word, byte) * count + at] = (value >> (8 * byte)) as u8
                });
            }
        }
        planes
    }

    #[test]
    fn every_transform_matches_word_arithmetic_and_comes_back_on_every_kernel() {
        let mut random = Random::new(12);
        let shapes = (1..=MAX_WIDTH).flat_map(|width| {
            (1..=width)
                .filter(move |word| width % word == 0)
                .map(move |word| (width, word))
        });
        let transforms = [
            Transform::None,
            Transform::Rotate,
            Transform::Delta(1),
            Transform::Delta(2),
            Transform::Delta(3),
        ];
        for ((width, word), transform) in
            shapes.flat_map(|shape| transforms.map(|transform| (shape, transform)))
        {
            for count in (0..70).chain([TILE - 1, TILE, TILE + 1, 2 * TILE + 37]) {
                let across = random.below(1 << (width / word)) as u8 & !1;
                let records = Records {
                    width,
                    word,
                    big_endian: random.below(2) == 1,
                    transform,
                    across,
                    skip: 0,
                };
                // Mostly the bytes at which borrows and carries ripple.
                let bytes: Vec<_> = (0..count * width)
                    .map(|_| [0, 0, 255, 255, 128, 1, random.below(256) as u8][random.below(7)])
                    .collect();
                for kernel in Kernel::available() {
                    let (mut planes, mut back) = (vec![0; bytes.len()], vec![0; bytes.len()]);
                    split(kernel, &records, &bytes, &mut planes);
                    assert_eq!(planes, plainly(&records, &bytes), "{records:?}");
                    join(
                        kernel,
                        &records,
                        &planes.chunks(count.max(1)).collect::<Vec<_>>(),
                        &mut back,
                    );
                    assert_eq!(back, bytes, "{records:?}");
                }
            }
        }
    }
}
