//! The smallest prefix tree that tells a bucket's cuts apart, coded as how many go left at each node.

use super::cdf::{CUT_BITS, Cell, MAX_DEPTH};
use super::range::{RangeDecoder, Sink};
use crate::support::fault::{Fault, ensure};

/// For a node of `n` cuts, where the share of each number that go left starts, and then the total.
/// The shares are binomial, scaled to 2048 in the middle, and each has 1 added so that none is impossible.
static STARTS: [[u16; 257]; 256] = {
    let mut starts = [[0; 257]; 256];
    let mut n = 0;
    while n < 256 {
        let (mut sizes, mut left, mut size) = ([0; 256], n - n / 2, 2048);
        while left <= n {
            (sizes[left], sizes[n - left]) = (size, size);
            size = size * (n - left) / (left + 1);
            left += 1;
        }
        left = 0;
        while left <= n {
            starts[n][left + 1] = starts[n][left] + sizes[left] as u16 + 1;
            left += 1;
        }
        n += 1;
    }
    starts
};

/// Each cut's leaf: one bit deeper than what it shares with a neighbour, and no shallower than the buckets.
#[inline(always)]
pub fn leaves(cuts: &[u32], bucket_bits: u32, cells: &mut [Cell]) {
    let mut differences = [u32::MAX; 257];
    differences[1..]
        .iter_mut()
        .zip(cuts.windows(2))
        .for_each(|(difference, pair)| *difference = pair[0] ^ pair[1]);
    for ((cell, &cut), near) in cells.iter_mut().zip(cuts).zip(differences.windows(2)) {
        let width = 1
            << (near[0].min(near[1]) | 1)
                .ilog2()
                .min(CUT_BITS - bucket_bits);
        *cell = Cell {
            start: cut & !(width - 1),
            width,
        };
    }
}

/// Codes the tree above `leaves`, which share their first `depth` bits.
pub fn write(leaves: &[Cell], depth: u32, sink: &mut impl Sink) {
    if leaves.len() > 1 {
        let left = leaves.partition_point(|leaf| leaf.start >> (CUT_BITS - 1 - depth) & 1 == 0);
        let starts = &STARTS[leaves.len()];
        sink.share(
            starts[left].into(),
            (starts[left + 1] - starts[left]).into(),
            starts[leaves.len() + 1].into(),
        );
        write(&leaves[..left], depth + 1, sink);
        write(&leaves[left..], depth + 1, sink);
    }
}

/// Finds the `leaves` under `node`.
pub fn read(node: Cell, leaves: &mut [Cell], coded: &mut RangeDecoder) -> Result<(), Fault> {
    if leaves.len() <= 1 {
        leaves.fill(node);
        return Ok(());
    }
    ensure(
        node.width > 1 << (CUT_BITS - MAX_DEPTH),
        "a header's tree is too deep",
    )?;
    let starts = &STARTS[leaves.len()][..leaves.len() + 2];
    let left = coded.share(starts[leaves.len() + 1].into(), |point| {
        let left = starts.partition_point(|&start| u32::from(start) <= point) - 1;
        (
            left,
            starts[left].into(),
            (starts[left + 1] - starts[left]).into(),
        )
    });
    let ((left, right), width) = (leaves.split_at_mut(left), node.width / 2);
    read(
        Cell {
            start: node.start,
            width,
        },
        left,
        coded,
    )?;
    read(
        Cell {
            start: node.start + width,
            width,
        },
        right,
        coded,
    )
}
