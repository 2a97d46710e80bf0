//! Cutting bytes into blocks where their statistics change.
//!
//! The bytes are counted in granules, and then the two neighbours that gain most by sharing a table are joined, again
//! and again while any do. A table is charged for its header, and for the time that it takes to build.

use super::{Effort, sparse};
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::support::cost::{entropy, float, joined, present};
use std::collections::BinaryHeap;

/// What it takes to name a block's type and length, in bits.
const BLOCK_BITS: f32 = 24.0;

/// The part of the whole `table_charge` that a table takes. Much of its time goes on each symbol that it has.
#[inline(always)]
pub fn charge(counts: &Counts, table_charge: f32) -> f32 {
    table_charge * (0.5 + float(present(counts)) / 512.0)
}

/// A guess at a table's header and its loss, in bits.
#[inline(always)]
pub fn table_bits(counts: &Counts) -> f32 {
    48.0 + 3.0 * float(present(counts))
}

/// The cheapest way to hold some bytes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Raw,
    Run,
    Table,
}

/// A stretch of bytes, counted and priced.
#[derive(Clone)]
pub struct PlainBlock {
    pub len: usize,
    pub counts: Counts,
    pub kind: Kind,
    /// An estimate of its size, with the charge for its table.
    pub bits: f32,
}

/// How stretches are priced.
#[derive(Clone, Copy)]
struct Pricing {
    table_charge: f32,
    /// Whether the counts are estimates, scaled up from a sparse count.
    is_sparse: bool,
}

impl Pricing {
    #[inline(always)]
    fn stretch(self, len: usize, counts: Counts) -> PlainBlock {
        // A table of 2048 states falls short of the entropy by about this much a symbol.
        let shortfall = 0.003 * len as f32;
        // Estimates fit themselves too well, and the real bytes too badly, by the same amount.
        let error = if self.is_sparse {
            2.0 * sparse::loss(&counts)
        } else {
            0.0
        };
        let coded = entropy(&counts)
            + table_bits(&counts)
            + charge(&counts, self.table_charge)
            + shortfall
            + error;
        let (kind, bits) = match present(&counts) {
            1 => (Kind::Run, 8.0),
            _ if coded < 8.0 * len as f32 => (Kind::Table, coded),
            _ => (Kind::Raw, 8.0 * len as f32),
        };
        PlainBlock {
            len,
            counts,
            kind,
            bits: bits + BLOCK_BITS,
        }
    }
}

/// Two neighbours that gain by sharing a table. The greatest gain is the greatest value.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Join {
    /// The bits of a positive float, which are ordered as it is.
    gain: u32,
    at: usize,
    /// Their length together. The join is stale if either has grown since.
    len: usize,
    kind: Kind,
    bits: u32,
}

/// Cuts bytes, keeping scratch memory from one call to the next.
#[derive(Default)]
pub struct Splitter {
    /// At each granule, the stretch that starts there. One that was joined to the stretch before it has length 0.
    stretches: Vec<PlainBlock>,
}

impl Splitter {
    /// Cuts `bytes` at multiples of the effort's granule, or of twice that under a sparse count, which is noisier.
    pub fn split(&mut self, kernel: Kernel, mut bytes: &[u8], effort: Effort) -> Vec<PlainBlock> {
        let is_sparse = effort.counts_sparsely && bytes.len() >= sparse::LEAST_LEN;
        let pricing = Pricing {
            table_charge: effort.table_charge,
            is_sparse,
        };
        let granule = if is_sparse {
            2 * effort.granule
        } else {
            effort.granule
        };
        self.stretches.clear();
        kernel.run(
            #[inline(always)]
            || {
                for bytes in bytes.chunks(granule) {
                    let counts = if is_sparse {
                        sparse::estimated(kernel, bytes)
                    } else {
                        kernel.count(bytes)
                    };
                    self.stretches.push(pricing.stretch(bytes.len(), counts));
                }
                self.join_all(granule, pricing);
                let mut stretches: Vec<_> = self
                    .stretches
                    .iter()
                    .filter(|stretch| stretch.len > 0)
                    .cloned()
                    .collect();
                for stretch in stretches.iter_mut().filter(|_| is_sparse) {
                    let bytes = bytes
                        .split_off(..stretch.len)
                        .expect("the stretches are of these bytes");
                    if stretch.kind == Kind::Table {
                        let counts = sparse::completed(kernel, stretch.counts, stretch.bits, bytes);
                        *stretch = Pricing {
                            is_sparse: false,
                            ..pricing
                        }
                        .stretch(stretch.len, counts);
                    }
                }
                stretches
            },
        )
    }

    #[inline(always)]
    fn join_all(&mut self, granule: usize, pricing: Pricing) {
        let (stretches, mut joins) = (&mut self.stretches[..], BinaryHeap::new());
        let mut before: Vec<_> = (0..stretches.len()).map(|at| at.wrapping_sub(1)).collect();
        let after = |stretches: &[PlainBlock], at: usize| at + stretches[at].len.div_ceil(granule);
        let mut unpriced: Vec<_> = (0..stretches.len()).collect();
        loop {
            for at in unpriced.drain(..) {
                if let Some(first) = stretches.get(at)
                    && let Some(second) = stretches.get(after(stretches, at))
                {
                    let PlainBlock {
                        len, kind, bits, ..
                    } = pricing.stretch(
                        first.len + second.len,
                        joined(&first.counts, &second.counts),
                    );
                    let gain = first.bits + second.bits - bits;
                    if gain > 0.0 {
                        joins.push(Join {
                            gain: gain.to_bits(),
                            at,
                            len,
                            kind,
                            bits: bits.to_bits(),
                        });
                    }
                }
            }
            let Some(Join {
                at,
                len,
                kind,
                bits,
                ..
            }) = joins.pop()
            else {
                return;
            };
            let next = after(stretches, at);
            if stretches[at].len > 0
                && stretches
                    .get(next)
                    .is_some_and(|second| stretches[at].len + second.len == len)
            {
                let counts = joined(&stretches[at].counts, &stretches[next].counts);
                stretches[at] = PlainBlock {
                    len,
                    counts,
                    kind,
                    bits: f32::from_bits(bits),
                };
                stretches[next].len = 0;
                if let Some(before) = before.get_mut(after(stretches, at)) {
                    *before = at;
                }
                unpriced.extend([before[at], at]);
            }
        }
    }
}
