//! The headers that describe the cumulative distribution: buckets, and the prefix tree alone or inside buckets.
//!
//! `D` symbols have `D - 1` cuts between 0 and 1. Both headers first place each cut in a cell of its own, and then
//! spend additional bits on the cuts beside small probabilities. A cut stands at the centre of its final cell.

use super::range::{Price, RangeDecoder, Sink};
use super::target::{Packed, Target};
use super::{composition, tree};
use crate::support::cost::{log2, sum};
use crate::support::fault::Fault;

/// Cuts are in units of 2^-24.
pub const CUT_BITS: u32 = 24;
/// `p_min` is 2^-12, so that many bits tell any two cuts apart.
pub const MAX_DEPTH: u32 = 12;
const PRECISIONS: u32 = 32;

/// Where a cut is known to lie.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub start: u32,
    pub width: u32,
}

/// The exact cuts of a target, once every probability is raised to `p_min`.
pub struct Cuts {
    cuts: Packed<u32>,
    len: usize,
    /// The mean of `1 / p`, which tells how crowded the cuts get.
    crowding: f32,
}

impl Cuts {
    #[inline(always)]
    pub fn new(target: &Target) -> Self {
        let (symbols, least) = (target.alphabet.len(), 1.0 / (1 << MAX_DEPTH) as f32);
        let excess = |at: usize| (target.probabilities[at] - least).max(0.0);
        let scale = (1 << CUT_BITS) as f32 * (1.0 - least * symbols as f32) / sum(excess);
        let mut cuts = [0; 256];
        for (at, gap) in cuts.iter_mut().enumerate() {
            *gap = (1 << (CUT_BITS - MAX_DEPTH)) + (excess(at) * scale) as u32;
        }
        let crowding = sum(|at| {
            if at < symbols {
                (1 << CUT_BITS) as f32 / cuts[at] as f32
            } else {
                0.0
            }
        });
        (1..symbols).for_each(|at| cuts[at] += cuts[at - 1]);
        Self {
            cuts,
            len: symbols - 1,
            crowding: crowding / symbols as f32,
        }
    }
}

pub struct Cdf {
    /// Whether a bucket holds a tree, or shares itself equally among its cuts.
    has_trees: bool,
    bucket_bits: u32,
    is_unary: bool,
    precision: u32,
    len: usize,
    /// The cells that the buckets and trees give.
    cells: Packed<Cell>,
    /// The number of additional bits of each cut, and their value.
    extra_bits: Packed<u32>,
    extras: Packed<u32>,
}

impl Cdf {
    #[inline(always)]
    pub fn fit(target: &Target, cuts: &Cuts, has_trees: bool) -> Self {
        let bucket_bits = if has_trees {
            // The tree expects evenly scattered cuts. Where they crowd together, buckets above it cost less.
            if cuts.crowding > 3.0 * (cuts.len + 1) as f32 {
                (cuts.len + 1).ilog2()
            } else {
                0
            }
        } else {
            // About one bucket for each small probability, or fewer if the block is too short to pay for them.
            let buckets =
                (1.5 * cuts.crowding).min(0.5 * (target.len_to_fit() * cuts.crowding).sqrt());
            ((log2(buckets) + 0.5) as u32).min(MAX_DEPTH)
        };
        let (len, cuts) = (cuts.len, &cuts.cuts[..cuts.len]);
        let (mut cells, width) = ([Cell::default(); 256], 1 << (CUT_BITS - bucket_bits));
        if has_trees {
            tree::leaves(cuts, bucket_bits, &mut cells);
        } else {
            let mut rest = &mut cells[..];
            for bucket in cuts.chunk_by(|a, b| a ^ b < width) {
                let cells = rest.split_off_mut(..bucket.len()).unwrap_or_default();
                share_equally(
                    Cell {
                        start: bucket[0] & !(width - 1),
                        width,
                    },
                    cells,
                );
            }
        }
        let precision = (log2(target.len_to_fit()) - 2.0) as u32;
        let (extra_bits, mut extras) = (extra_bits(&cells[..len], precision), [0; 256]);
        for (((extra, &bits), cell), &cut) in
            extras.iter_mut().zip(&extra_bits).zip(&cells).zip(cuts)
        {
            // An equal share of a bucket need not hold its cut, which then goes to the nearest end.
            *extra = ((cut.saturating_sub(cell.start) as f32 / (cell.width >> bits) as f32) as u32)
                .min((1 << bits) - 1);
        }
        let mut cdf = Self {
            has_trees,
            bucket_bits,
            is_unary: false,
            precision,
            len,
            cells,
            extra_bits,
            extras,
        };
        cdf.is_unary = cdf.unary_bits() < composition::bits(len as u32, 1 << bucket_bits);
        cdf
    }

    fn bucket_of(&self, cell: &Cell) -> usize {
        (cell.start >> (CUT_BITS - self.bucket_bits)) as usize
    }

    /// The unary code ends with the last cut, or where the last bucket begins.
    fn unary_bits(&self) -> f32 {
        let (cells, last) = (&self.cells[..self.len], (1 << self.bucket_bits) - 1);
        let ones = cells.partition_point(|cell| self.bucket_of(cell) < last);
        (ones + cells.last().map_or(0, |cell| self.bucket_of(cell))) as f32
    }

    /// The header's size without its trees, which take longer to price.
    pub fn bits_outside_trees(&self) -> f32 {
        let counts = if self.is_unary {
            self.unary_bits()
        } else {
            composition::bits(self.len as u32, 1 << self.bucket_bits)
        };
        log2(((MAX_DEPTH + 1) * 2 * PRECISIONS) as f32)
            + counts
            + self.extra_bits.iter().sum::<u32>() as f32
    }

    pub fn bits_of_trees(&self) -> f32 {
        let mut price = Price::default();
        self.write_trees(&mut price);
        price.0
    }

    #[inline(always)]
    pub fn weights(&self) -> Packed<u32> {
        let mut centres = [1 << CUT_BITS; 257];
        centres[0] = 0;
        for at in 0..self.len.min(256) {
            let width = self.cells[at].width >> self.extra_bits[at];
            centres[at + 1] = self.cells[at].start + self.extras[at] * width + width / 2;
        }
        let mut weights = [0; 256];
        (0..256).for_each(|at| weights[at] = centres[at + 1] - centres[at]);
        weights
    }

    fn write_trees(&self, sink: &mut impl Sink) {
        if self.has_trees {
            for bucket in
                self.cells[..self.len].chunk_by(|a, b| self.bucket_of(a) == self.bucket_of(b))
            {
                tree::write(bucket, self.bucket_bits, sink);
            }
        }
    }

    pub fn write(&self, sink: &mut impl Sink) {
        sink.uniform(self.bucket_bits, MAX_DEPTH + 1);
        sink.flag(self.is_unary);
        sink.uniform(self.precision, PRECISIONS);
        let mut counts = vec![0; 1 << self.bucket_bits];
        self.cells[..self.len]
            .iter()
            .for_each(|cell| counts[self.bucket_of(cell)] += 1);
        if self.is_unary {
            let mut left = self.len as u32;
            for &count in &counts[..counts.len() - 1] {
                (0..left.min(count + 1)).for_each(|cut| sink.flag(cut < count));
                left -= count;
            }
        } else {
            composition::write(&counts, sink);
        }
        self.write_trees(sink);
        (0..self.len).for_each(|at| sink.uniform(self.extras[at], 1 << self.extra_bits[at]));
    }

    pub fn read(has_trees: bool, symbols: usize, coded: &mut RangeDecoder) -> Result<Self, Fault> {
        let (bucket_bits, is_unary, precision) = (
            coded.uniform(MAX_DEPTH + 1),
            coded.flag(),
            coded.uniform(PRECISIONS),
        );
        let (len, mut counts) = (symbols - 1, vec![0; 1 << bucket_bits]);
        if is_unary {
            let (mut left, last) = (len as u32, counts.len() - 1);
            for count in &mut counts[..last] {
                *count = (0..left).take_while(|_| coded.flag()).count() as u32;
                left -= *count;
            }
            counts[last] = left;
        } else {
            composition::read(len as u32, &mut counts, coded);
        }
        let (mut cells, width) = ([Cell::default(); 256], 1 << (CUT_BITS - bucket_bits));
        let mut rest = &mut cells[..];
        for (at, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            let bucket = Cell {
                start: at as u32 * width,
                width,
            };
            let cells = rest.split_off_mut(..count as usize).unwrap_or_default();
            if has_trees {
                tree::read(bucket, cells, coded)?
            } else {
                share_equally(bucket, cells)
            }
        }
        let (extra_bits, mut extras) = (extra_bits(&cells[..len], precision), [0; 256]);
        (0..len).for_each(|at| extras[at] = coded.uniform(1 << extra_bits[at]));
        Ok(Self {
            has_trees,
            bucket_bits,
            is_unary,
            precision,
            len,
            cells,
            extra_bits,
            extras,
        })
    }
}

#[inline(always)]
fn share_equally(bucket: Cell, cells: &mut [Cell]) {
    let width = bucket.width / cells.len() as u32;
    (0..).zip(cells).for_each(|(at, cell)| {
        *cell = Cell {
            start: bucket.start + at * width,
            width,
        }
    });
}

/// Duda's equation 11: a bit gains in proportion to the cell's width squared over the probabilities beside it, and
/// each bit quarters the gain of the next. `precision` stands for the logarithm of the block's length.
#[inline(always)]
fn extra_bits(cells: &[Cell], precision: u32) -> Packed<u32> {
    let mut centres = [1 << CUT_BITS; 258];
    centres[0] = 0;
    centres[1..]
        .iter_mut()
        .zip(cells)
        .for_each(|(centre, cell)| *centre = cell.start + cell.width / 2);
    let mut bits = [0; 256];
    for ((bits, cell), near) in bits.iter_mut().zip(cells).zip(centres.windows(3)) {
        let (width_log, gap) = (
            (cell.width | 1).ilog2(),
            (near[1] - near[0]).min(near[2] - near[1]),
        );
        let wanted = (2 * width_log + precision).saturating_sub(CUT_BITS + (gap | 1).ilog2()) / 2;
        // A final cell is at least two units wide, which keeps every weight above 0.
        *bits = wanted.min(width_log - 1).min(16);
    }
    bits
}
