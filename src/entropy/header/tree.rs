//! The smallest prefix tree that tells a bucket's cuts apart.
//!
//! A node is a cell, and its children are its two halves. A node with one cut is that cut's leaf.
//! For each node with more, the header says how many of them lie in the left half.

use super::cuts::{CUT_BITS, Cell, LEAST_GAP};
use super::range::{RangeDecoder, Share, Sink};
use crate::support::fault::{Fault, ensure};

/// The size of the share of an even split. It keeps the total of a node's shares within 16 bits.
const EVEN_SPLIT: usize = 2048;

/// `STARTS[cuts][left]` is where the share for `left` of a node's `cuts` starts. After the last
/// share comes the total. Each cut is taken to go either way by chance, so the sizes are binomial.
static STARTS: [[u16; 257]; 256] = {
    let mut starts = [[0; 257]; 256];
    let mut cuts = 0;
    while cuts < 256 {
        let sizes = binomial_sizes(cuts);
        let mut left = 0;
        while left <= cuts {
            // The added 1 makes even the most lopsided split possible.
            starts[cuts][left + 1] = starts[cuts][left] + sizes[left] as u16 + 1;
            left += 1;
        }
        cuts += 1;
    }
    starts
};

/// Row `cuts` of Pascal's triangle, scaled so that its middle is [`EVEN_SPLIT`].
const fn binomial_sizes(cuts: usize) -> [usize; 256] {
    let mut sizes = [0; 256];
    let mut size = EVEN_SPLIT;
    let mut left = cuts.div_ceil(2);
    while left <= cuts {
        let right = cuts - left;
        sizes[left] = size;
        sizes[right] = size;
        size = size * right / (left + 1);
        left += 1;
    }
    sizes
}

/// Finds each cut's leaf: the widest node that holds neither neighbour and is within a bucket.
#[inline(always)]
pub fn find_leaves(cuts: &[u32], bucket_bits: u32, leaves: &mut [Cell]) {
    // Two cuts part at the highest bit in which they differ. The ends have no neighbour.
    let mut differences = [u32::MAX; 257];
    for (difference, pair) in differences[1..].iter_mut().zip(cuts.windows(2)) {
        *difference = pair[0] ^ pair[1];
    }
    for ((leaf, &cut), sides) in leaves.iter_mut().zip(cuts).zip(differences.windows(2)) {
        let parting_bit = (sides[0].min(sides[1]) | 1).ilog2();
        let width = 1 << parting_bit.min(CUT_BITS - bucket_bits);
        *leaf = Cell::around(cut, width);
    }
}

/// Writes the tree above `leaves`, which share their first `depth` bits.
pub fn write(leaves: &[Cell], depth: u32, sink: &mut impl Sink) {
    if leaves.len() <= 1 {
        return;
    }
    let next_bit = CUT_BITS - 1 - depth;
    let left = leaves.partition_point(|leaf| (leaf.start >> next_bit) & 1 == 0);
    let starts = &STARTS[leaves.len()];
    let total = starts[leaves.len() + 1];
    sink.share(Share::at(starts, left), total.into());
    write(&leaves[..left], depth + 1, sink);
    write(&leaves[left..], depth + 1, sink);
}

/// Reads the `leaves` under `node`.
pub fn read(node: Cell, leaves: &mut [Cell], coded: &mut RangeDecoder) -> Result<(), Fault> {
    if leaves.len() <= 1 {
        leaves.fill(node);
        return Ok(());
    }
    ensure(node.width > LEAST_GAP, "a header's tree is too deep")?;
    let starts = &STARTS[leaves.len()][..leaves.len() + 2];
    let total = starts[leaves.len() + 1];
    let left = coded.share(total.into(), |point| {
        let left = starts.partition_point(|&start| u32::from(start) <= point) - 1;
        (left, Share::at(starts, left))
    });
    let (left_leaves, right_leaves) = leaves.split_at_mut(left);
    let half = node.width / 2;
    read(node.subcell(0, half), left_leaves, coded)?;
    read(node.subcell(1, half), right_leaves, coded)
}
