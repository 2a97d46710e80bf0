//! Cutting bytes into blocks where their statistics change.
//!
//! Each granule starts as a block. Then the two neighbours that gain most by sharing a table are
//! joined, again and again while any do. A table is charged for its header, and for the time that
//! it takes to build.

use super::price::{Kind, Price, Pricing};
use super::{Effort, sparse};
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::support::cost::joined;
use std::collections::BinaryHeap;

/// A block without contexts, counted and priced.
#[derive(Clone)]
pub struct PlainBlock {
    pub len: usize,
    pub counts: Counts,
    pub price: Price,
}

/// Two neighbours that gain by sharing a table. The greatest gain is the greatest value.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Join {
    /// The bits of a positive float, which are ordered as it is.
    gain: u32,
    /// The granule at which the first of them starts.
    first: usize,
    /// Their length together. The join is stale if either has grown since.
    len: usize,
    /// Their price together, with its float as bits.
    kind: Kind,
    bits: u32,
}

/// Cuts bytes, keeping scratch memory from one call to the next.
#[derive(Default)]
pub struct Splitter {
    granule: usize,
    /// At each granule, the block that starts there. It has length 0 once it has been joined to
    /// the block before it.
    blocks: Vec<PlainBlock>,
    /// At each block, the granule at which the one before it starts.
    previous: Vec<usize>,
    joins: BinaryHeap<Join>,
}

impl Splitter {
    /// Cuts `bytes` at multiples of the effort's granule.
    pub fn split(
        &mut self,
        kernel: Kernel,
        bytes: &[u8],
        effort: Effort,
        is_sparse: bool,
    ) -> Vec<PlainBlock> {
        let pricing = Pricing {
            table_charge: effort.table_charge,
            is_sparse,
        };
        self.granule = effort.granule * if is_sparse { sparse::GRANULES } else { 1 };
        self.blocks.clear();
        kernel.run(
            #[inline(always)]
            || {
                for granule in bytes.chunks(self.granule) {
                    let len = granule.len();
                    let counts = if is_sparse {
                        sparse::estimated(kernel, granule)
                    } else {
                        kernel.count(granule)
                    };
                    let price = pricing.price(len, &counts);
                    self.blocks.push(PlainBlock { len, counts, price });
                }
                self.join_all(pricing);
            },
        );
        let remaining = self.blocks.iter().filter(|block| block.len > 0);
        let mut blocks: Vec<_> = remaining.cloned().collect();
        if is_sparse {
            complete_counts(kernel, &mut blocks, bytes, effort.table_charge);
        }
        blocks
    }

    /// The granule after the block that starts at `first`.
    #[inline(always)]
    fn after(&self, first: usize) -> usize {
        first + self.blocks[first].len.div_ceil(self.granule)
    }

    #[inline(always)]
    fn join_all(&mut self, pricing: Pricing) {
        let granules = 0..self.blocks.len();
        self.previous.clear();
        // The first block has none before it, and gets a place that no block has.
        self.previous
            .extend(granules.clone().map(|at| at.wrapping_sub(1)));
        // One loop offers every join, so that the pricing is compiled into it only once.
        let mut to_offer: Vec<_> = granules.collect();
        loop {
            for first in to_offer.drain(..) {
                self.offer_join(first, pricing);
            }
            let Some(join) = self.joins.pop() else { return };
            if self.apply(&join) {
                to_offer.extend([self.previous[join.first], join.first]);
            }
        }
    }

    /// Notes the join of the block at `first` with the next, if both exist and it gains.
    #[inline(always)]
    fn offer_join(&mut self, first: usize, pricing: Pricing) {
        if let Some(one) = self.blocks.get(first)
            && let Some(other) = self.blocks.get(self.after(first))
        {
            let len = one.len + other.len;
            let together = pricing.price(len, &joined(&one.counts, &other.counts));
            let gain = one.price.bits + other.price.bits - together.bits;
            if gain > 0.0 {
                self.joins.push(Join {
                    gain: gain.to_bits(),
                    first,
                    len,
                    kind: together.kind,
                    bits: together.bits.to_bits(),
                });
            }
        }
    }

    /// Makes a join, unless it is stale.
    #[inline(always)]
    fn apply(&mut self, join: &Join) -> bool {
        let second = self.after(join.first);
        // A block that is gone has no length, and so comes after itself.
        let Ok([one, other]) = self.blocks.get_disjoint_mut([join.first, second]) else {
            return false;
        };
        if one.len + other.len != join.len {
            return false;
        }
        one.counts = joined(&one.counts, &other.counts);
        one.len = join.len;
        one.price = Price {
            kind: join.kind,
            bits: f32::from_bits(join.bits),
        };
        other.len = 0;
        let next = self.after(join.first);
        if let Some(previous) = self.previous.get_mut(next) {
            *previous = join.first;
        }
        true
    }
}

/// Makes the estimated counts of the blocks of `bytes` fit for their tables.
fn complete_counts(kernel: Kernel, blocks: &mut [PlainBlock], mut bytes: &[u8], table_charge: f32) {
    let pricing = Pricing {
        table_charge,
        is_sparse: false,
    };
    for block in blocks {
        let own = bytes
            .split_off(..block.len)
            .expect("the blocks are of these");
        if block.price.kind == Kind::Table {
            block.counts = sparse::completed(kernel, block.counts, block.price.bits, own);
            block.price = kernel.run(
                #[inline(always)]
                || pricing.price(block.len, &block.counts),
            );
        }
    }
}
