//! Cutting bytes into blocks where their statistics change.
//!
//! The bytes are counted in granules, and then the two neighbours that gain most by sharing a table are joined, again
//! and again while any do. A table is charged for its header, and for the time that it takes to build.

use crate::cost::{entropy, float, joined, present};
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use std::collections::BinaryHeap;

/// What it takes to name a block's type and length, in bits.
const BLOCK_BITS: f32 = 24.0;

/// A guess at a table's header and its loss, in bits.
#[inline(always)]
pub fn table_bits(counts: &Counts) -> f32 {
    48.0 + crate::tune("HB", 3.6) * float(present(counts))
}

/// The cheapest way to hold some bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Raw,
    Run,
    Table,
}

/// A stretch of bytes, counted and priced.
#[derive(Clone)]
pub struct Stretch {
    pub len: usize,
    pub counts: Counts,
    pub kind: Kind,
    /// An estimate of its size, with the charge for its table.
    pub bits: f32,
}

impl Stretch {
    #[inline(always)]
    fn new(len: usize, counts: Counts, table_charge: f32) -> Self {
        // A table of 2048 states falls short of the entropy by about this much a symbol.
        let coded = entropy(&counts) + table_bits(&counts) + table_charge + 0.003 * len as f32;
        let (kind, bits) = match present(&counts) {
            1 => (Kind::Run, 8.0),
            _ if coded < 8.0 * len as f32 => (Kind::Table, coded),
            _ => (Kind::Raw, 8.0 * len as f32),
        };
        Self { len, counts, kind, bits: bits + BLOCK_BITS }
    }

    #[inline(always)]
    fn join(&self, next: &Self, table_charge: f32) -> Self {
        Self::new(self.len + next.len, joined(&self.counts, &next.counts), table_charge)
    }
}

/// Cuts bytes, keeping scratch memory from one call to the next.
#[derive(Default)]
pub struct Splitter {
    /// At each granule, the stretch that starts there. One that was joined to the stretch before it has length 0.
    stretches: Vec<Stretch>,
}

impl Splitter {
    /// Cuts `bytes` at multiples of `granule`.
    pub fn split(&mut self, kernel: Kernel, bytes: &[u8], granule: usize, table_charge: f32) -> Vec<Stretch> {
        let stretches = &mut self.stretches;
        stretches.clear();
        kernel.run(
            #[inline(always)]
            || {
                for bytes in bytes.chunks(granule) {
                    stretches.push(Stretch::new(bytes.len(), kernel.count(bytes), table_charge));
                }
                // Joins that pay, best first, each with its start and length. A join is stale if either side has grown.
                let (mut joins, mut before): (_, Vec<_>) =
                    (BinaryHeap::new(), (0..stretches.len()).map(|at| at.wrapping_sub(1)).collect());
                let after = |stretches: &[Stretch], at: usize| at + stretches[at].len.div_ceil(granule);
                let mut unpriced: Vec<_> = (0..stretches.len()).collect();
                loop {
                    for at in unpriced.drain(..) {
                        if let Some(first) = stretches.get(at)
                            && let Some(second) = stretches.get(after(stretches, at))
                        {
                            let both = first.join(second, table_charge);
                            let gain = first.bits + second.bits - both.bits;
                            if gain > 0.0 {
                                // Positive floats are ordered as their bits are.
                                joins.push((gain.to_bits(), at, both.len, both.kind as u8, both.bits.to_bits()));
                            }
                        }
                    }
                    let Some((_, at, len, kind, bits)) = joins.pop() else { break };
                    let next = after(stretches, at);
                    if stretches[at].len > 0
                        && stretches.get(next).is_some_and(|second| stretches[at].len + second.len == len)
                    {
                        let (counts, kind) = (
                            joined(&stretches[at].counts, &stretches[next].counts),
                            [Kind::Raw, Kind::Run, Kind::Table][usize::from(kind)],
                        );
                        stretches[at] = Stretch { len, counts, kind, bits: f32::from_bits(bits) };
                        stretches[next].len = 0;
                        if let Some(before) = before.get_mut(after(stretches, at)) {
                            *before = at;
                        }
                        unpriced.extend([before[at], at]);
                    }
                }
            },
        );
        stretches.iter().filter(|stretch| stretch.len > 0).cloned().collect()
    }
}
