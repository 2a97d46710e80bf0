//! The two headers that describe the cumulative distribution function (CDF): buckets and the tree.
//!
//! Both take three steps to say where the cuts are.
//!
//! 1. They divide the interval into equal *buckets*, and say how many cuts each holds. The tree
//!    header often has just one bucket.
//! 2. They give each cut a cell of its own within its bucket: an equal share, or a tree's leaf.
//! 3. They spend extra bits to narrow the cells beside small probabilities.
//!
//! The decoder puts each cut at the centre of its final cell.

use super::cuts::{CUT_BITS, Cell, Cuts, MAX_DEPTH, WHOLE};
use super::encoding::Header;
use super::range::{Price, RangeDecoder, Sink};
use super::target::{Compact, Target};
use super::{composition, tree};
use crate::support::cost::log2;
use crate::support::fault::Fault;

/// The values of `bucket_bits`. Buckets need be no narrower than the least gap between cuts.
const BUCKET_BITS_LIMIT: u32 = MAX_DEPTH + 1;
/// The values of `precision`.
const PRECISIONS: u32 = 32;
/// The range coder takes no more bits than this in one step.
const MAX_EXTRA_BITS: u32 = 16;

/// A tree expects evenly scattered cuts. If they are this many times as crowded as that, buckets
/// cost less than the top of the tree.
const CROWDING_FOR_BUCKETS: f32 = 3.0;
/// Equal shares are rough, so buckets should be narrow enough that few hold two cuts.
const BUCKETS_PER_CROWDING: f32 = 1.5;
/// A short block cannot pay for many buckets. Their cost meets their gain at about this multiple
/// of the square root of its length times the crowding.
const AFFORDABLE_BUCKETS: f32 = 0.5;
/// An extra bit repays itself when the precision is this much below log2 of the block's length.
const PRECISION_BELOW_LEN: f32 = 2.0;

/// How a bucket is divided among its cuts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    EqualShares,
    Trees,
}

impl Layout {
    #[inline(always)]
    pub fn of(header: Header) -> Self {
        if header == Header::Tree {
            Self::Trees
        } else {
            Self::EqualShares
        }
    }
}

/// A buckets header or a tree header.
pub struct Cdf {
    layout: Layout,
    /// There are `2^bucket_bits` buckets.
    bucket_bits: u32,
    /// Whether the numbers of cuts in the buckets are written in unary, or as a composition.
    is_unary: bool,
    /// The higher this is, the more extra bits the cuts get.
    precision: u32,
    cut_count: usize,
    /// Each cut's cell, before its extra bits narrow it.
    cells: Compact<Cell>,
    /// How many extra bits each cut has.
    extra_bits: Compact<u32>,
    /// The value of each cut's extra bits.
    extras: Compact<u32>,
}

impl Cdf {
    #[inline(always)]
    pub fn fit(target: &Target, cuts: &Cuts, layout: Layout) -> Self {
        let bucket_bits = choose_bucket_bits(target, cuts, layout);
        let cuts = cuts.positions();
        let mut cells = [Cell::default(); 256];
        match layout {
            Layout::EqualShares => find_equal_shares(cuts, bucket_bits, &mut cells),
            Layout::Trees => tree::find_leaves(cuts, bucket_bits, &mut cells),
        }

        let precision = (log2(target.len_to_fit()) - PRECISION_BELOW_LEN) as u32;
        let extra_bits = extra_bits(&cells[..cuts.len()], precision);
        let mut extras = [0; 256];
        for (at, &cut) in cuts.iter().enumerate().take(256) {
            extras[at] = nearest_subcell(cells[at], extra_bits[at], cut);
        }

        let mut cdf = Self {
            layout,
            bucket_bits,
            is_unary: false,
            precision,
            cut_count: cuts.len(),
            cells,
            extra_bits,
            extras,
        };
        cdf.is_unary = cdf.unary_bits() < cdf.composition_bits();
        cdf
    }

    fn cells(&self) -> &[Cell] {
        &self.cells[..self.cut_count]
    }

    fn bucket_count(&self) -> usize {
        1 << self.bucket_bits
    }

    fn bucket_of(&self, cell: &Cell) -> usize {
        (cell.start >> (CUT_BITS - self.bucket_bits)) as usize
    }

    /// The size of what [`write_unary`] writes.
    fn unary_bits(&self) -> f32 {
        let cells = self.cells();
        let last_bucket = self.bucket_count() - 1;
        let ones = cells.partition_point(|cell| self.bucket_of(cell) < last_bucket);
        let zeros = cells.last().map_or(0, |cell| self.bucket_of(cell));
        (ones + zeros) as f32
    }

    fn composition_bits(&self) -> f32 {
        composition::bits(self.cut_count as u32, self.bucket_count())
    }

    /// The header's size without its trees, which take longer to price.
    pub fn bits_outside_trees(&self) -> f32 {
        let parameters = log2((BUCKET_BITS_LIMIT * 2 * PRECISIONS) as f32);
        let counts = if self.is_unary {
            self.unary_bits()
        } else {
            self.composition_bits()
        };
        let extras = self.extra_bits.iter().sum::<u32>() as f32;
        parameters + counts + extras
    }

    pub fn bits_of_trees(&self) -> f32 {
        let mut price = Price::default();
        self.write_trees(&mut price);
        price.bits
    }

    /// The distances from each cut to the next, with 0 before the first and 1 after the last.
    #[inline(always)]
    pub fn weights(&self) -> Compact<u32> {
        let mut cuts = [WHOLE; 257];
        cuts[0] = 0;
        for at in 0..self.cut_count.min(256) {
            let cell = self.cells[at];
            let final_width = cell.width >> self.extra_bits[at];
            cuts[at + 1] = cell.subcell(self.extras[at], final_width).centre();
        }
        let mut weights = [0; 256];
        for at in 0..256 {
            weights[at] = cuts[at + 1] - cuts[at];
        }
        weights
    }

    fn write_trees(&self, sink: &mut impl Sink) {
        if self.layout == Layout::Trees {
            let same_bucket = |a: &Cell, b: &Cell| self.bucket_of(a) == self.bucket_of(b);
            for leaves in self.cells().chunk_by(same_bucket) {
                tree::write(leaves, self.bucket_bits, sink);
            }
        }
    }

    pub fn write(&self, sink: &mut impl Sink) {
        sink.uniform(self.bucket_bits, BUCKET_BITS_LIMIT);
        sink.flag(self.is_unary);
        sink.uniform(self.precision, PRECISIONS);

        let mut counts = vec![0; self.bucket_count()];
        for cell in self.cells() {
            counts[self.bucket_of(cell)] += 1;
        }
        if self.is_unary {
            write_unary(self.cut_count as u32, &counts, sink);
        } else {
            composition::write(&counts, sink);
        }

        self.write_trees(sink);
        for at in 0..self.cut_count {
            sink.uniform(self.extras[at], 1 << self.extra_bits[at]);
        }
    }

    pub fn read(layout: Layout, symbols: usize, coded: &mut RangeDecoder) -> Result<Self, Fault> {
        let bucket_bits = coded.uniform(BUCKET_BITS_LIMIT);
        let is_unary = coded.flag();
        let precision = coded.uniform(PRECISIONS);

        let cut_count = symbols - 1;
        let mut counts = vec![0; 1 << bucket_bits];
        if is_unary {
            read_unary(cut_count as u32, &mut counts, coded);
        } else {
            composition::read(cut_count as u32, &mut counts, coded);
        }

        let width = WHOLE >> bucket_bits;
        let mut cells = [Cell::default(); 256];
        let mut rest = &mut cells[..];
        for (at, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            let start = at as u32 * width;
            let bucket = Cell { start, width };
            let cells = rest.split_off_mut(..count as usize).unwrap_or_default();
            match layout {
                Layout::EqualShares => share_equally(bucket, cells),
                Layout::Trees => tree::read(bucket, cells, coded)?,
            }
        }

        let extra_bits = extra_bits(&cells[..cut_count], precision);
        let mut extras = [0; 256];
        for at in 0..cut_count {
            extras[at] = coded.uniform(1 << extra_bits[at]);
        }
        Ok(Self {
            layout,
            bucket_bits,
            is_unary,
            precision,
            cut_count,
            cells,
            extra_bits,
            extras,
        })
    }
}

#[inline(always)]
fn choose_bucket_bits(target: &Target, cuts: &Cuts, layout: Layout) -> u32 {
    let symbols = target.alphabet.len();
    match layout {
        Layout::Trees if cuts.crowding > CROWDING_FOR_BUCKETS * symbols as f32 => symbols.ilog2(),
        Layout::Trees => 0,
        Layout::EqualShares => {
            let wanted = BUCKETS_PER_CROWDING * cuts.crowding;
            let affordable = AFFORDABLE_BUCKETS * (target.len_to_fit() * cuts.crowding).sqrt();
            let nearest = (log2(wanted.min(affordable)) + 0.5) as u32;
            nearest.min(MAX_DEPTH)
        }
    }
}

/// Gives each cut an equal share of its bucket.
#[inline(always)]
fn find_equal_shares(cuts: &[u32], bucket_bits: u32, mut cells: &mut [Cell]) {
    let width = WHOLE >> bucket_bits;
    let same_bucket = |a: &u32, b: &u32| a ^ b < width;
    for cuts in cuts.chunk_by(same_bucket) {
        let cells = cells.split_off_mut(..cuts.len()).unwrap_or_default();
        share_equally(Cell::around(cuts[0], width), cells);
    }
}

#[inline(always)]
fn share_equally(bucket: Cell, cells: &mut [Cell]) {
    let width = bucket.width / cells.len() as u32;
    for (index, cell) in (0..).zip(cells) {
        *cell = bucket.subcell(index, width);
    }
}

/// Which of the `2^bits` subcells of `cell` is nearest to `cut`. An equal share of a bucket need
/// not hold its cut, which then goes to the nearer end.
#[inline(always)]
fn nearest_subcell(cell: Cell, bits: u32, cut: u32) -> u32 {
    let distance = cut.saturating_sub(cell.start);
    // Floats are divided in vectors, and integers are not.
    let index = (distance as f32 / (cell.width >> bits) as f32) as u32;
    index.min((1 << bits) - 1)
}

/// Writes a 1 for each of `cuts` in a bucket, and a 0 to go on to the next bucket. The code ends
/// with the last cut, or where the last bucket begins.
fn write_unary(mut cuts: u32, counts: &[u32], sink: &mut impl Sink) {
    for &count in &counts[..counts.len() - 1] {
        for cut in 0..cuts.min(count + 1) {
            sink.flag(cut < count);
        }
        cuts -= count;
    }
}

fn read_unary(mut cuts: u32, counts: &mut [u32], coded: &mut RangeDecoder) {
    let last = counts.len() - 1;
    for count in &mut counts[..last] {
        *count = (0..cuts).take_while(|_| coded.flag()).count() as u32;
        cuts -= *count;
    }
    counts[last] = cuts;
}

/// How many extra bits each cut gets.
///
/// By Duda's equation 11, a bit gains in proportion to `N · width² / gap`, where the gap is the
/// smaller probability beside the cut. Each bit quarters the gain of the next, so half the
/// logarithm of that is worth spending. `precision` stands for the logarithm of `N`.
#[inline(always)]
fn extra_bits(cells: &[Cell], precision: u32) -> Compact<u32> {
    let mut centres = [WHOLE; 258];
    centres[0] = 0;
    for (centre, cell) in centres[1..].iter_mut().zip(cells) {
        *centre = cell.centre();
    }
    let mut extra_bits = [0; 256];
    for ((bits, cell), near) in extra_bits.iter_mut().zip(cells).zip(centres.windows(3)) {
        let gap = (near[1] - near[0]).min(near[2] - near[1]);
        // Neither is 0, but `| 1` tells the compiler so, and lets it vectorise.
        let width_log = (cell.width | 1).ilog2();
        let gap_log = (gap | 1).ilog2();
        let gain_log = (2 * width_log + precision).saturating_sub(CUT_BITS + gap_log);
        // A final cell is at least two units wide, which keeps every weight above 0.
        *bits = (gain_log / 2).min(width_log - 1).min(MAX_EXTRA_BITS);
    }
    extra_bits
}
