//! The headers that say where the cuts are (Duda's section III).
//!
//! They count the cuts in equal *buckets*, or tell them apart with a tree, or do both. *Extra bits*
//! may then narrow each cut's cell.

use super::block::{Block, best_of_each_method};
use super::cuts::{self, cell, cell_width, centres};
use super::tree::{TreeCoding, Trees};
use crate::lab::distribution::divergence;
use crate::lab::quantize::index_bits;
use crate::lab::report::PricedHeader;

/// The finest floor on probabilities is 2^-32, which keeps the trees shallow.
const MAX_FLOOR_BITS: u32 = 32;
/// The most buckets tried are four for each symbol, as in the paper's Fig. 2.
const BUCKETS_PER_SYMBOL: usize = 4;
/// How many numbers of buckets are tried, each half of the next. For bytes they start at 2.
const BUCKET_SIZES: u32 = 10;
/// A tree alone is listed with up to this many extra bits for each cut.
const MAX_EXTRA_BITS: u32 = 3;
/// Trees in buckets are listed with fewer, since they are listed for each size of bucket.
const MAX_EXTRA_BITS_IN_BUCKETS: u32 = 1;

/// Every header, with probabilities first raised to a floor of 1/L, as in the paper.
///
/// That floor can cost more than all else, and PVQ has none. So the best of each method with a
/// floor of 1/N is listed too.
pub fn headers(block: &Block, states: usize) -> Vec<PricedHeader> {
    let floor_bits = index_bits(states.max(2 * block.p.len()));
    let mut headers = Floored::new(block, floor_bits).headers();
    let fine_bits = (block.length.log2().ceil() as u32).min(MAX_FLOOR_BITS);
    let floor_matters = block.p.iter().any(|&p| p < cell_width(floor_bits));
    if fine_bits > floor_bits && floor_matters {
        let fine = Floored::new(block, fine_bits).headers();
        headers.extend(best_of_each_method(&fine).into_iter().cloned());
    }
    headers
}

/// The cuts of a block whose probabilities are raised to 2^-`floor_bits`.
struct Floored<'a> {
    block: &'a Block<'a>,
    floor_bits: u32,
    cuts: Vec<f64>,
}

/// One way to spend extra bits below the leaves of trees.
struct Refinement {
    name: String,
    bits: f64,
    /// What is left after them.
    redundancy: f64,
}

impl<'a> Floored<'a> {
    fn new(block: &'a Block, floor_bits: u32) -> Self {
        let cuts = cuts::from_probabilities(block.p, cell_width(floor_bits));
        Self {
            block,
            floor_bits,
            cuts,
        }
    }

    fn headers(&self) -> Vec<PricedHeader> {
        let deepest = index_bits(BUCKETS_PER_SYMBOL * self.block.p.len());
        let shallowest = deepest.saturating_sub(BUCKET_SIZES) + 1;
        let mut headers = Vec::new();
        for depth in shallowest..=deepest {
            headers.extend(self.bucket_headers(depth));
        }
        headers.extend(self.tree_headers());
        headers
    }

    /// The headers with 2^`depth` buckets.
    fn bucket_headers(&self, depth: u32) -> Vec<PricedHeader> {
        let same_bucket = |&a: &f64, &b: &f64| cell(a, depth) == cell(b, depth);
        let buckets: Vec<&[f64]> = self.cuts.chunk_by(same_bucket).collect();
        let even_redundancy = self.redundancy(&spaced_evenly(&buckets, depth));
        let trees = Trees::new(&buckets, depth);
        let refinements = self.refinements(&trees, MAX_EXTRA_BITS_IN_BUCKETS);
        let size = format!("B={}", 1u64 << depth);

        let mut headers = Vec::new();
        for counts in count_codes(&buckets, depth) {
            let method = format!("buckets {} uniform", counts.name);
            headers.push(self.price(&method, &size, counts.bits, even_redundancy));

            let method = format!("buckets {} tree", counts.name);
            for coding in TreeCoding::ALL {
                // Extra bits do the same for every coding, so only one is listed with them.
                let listed = match coding {
                    TreeCoding::Entropy => &refinements[..],
                    TreeCoding::Uniform | TreeCoding::WholeBits => &refinements[..1],
                };
                for extra in listed {
                    let parameters = format!("{size} tree={} {}", coding.name(), extra.name);
                    let bits = counts.bits + trees.bits(coding) + extra.bits;
                    headers.push(self.price(&method, &parameters, bits, extra.redundancy));
                }
            }
        }
        headers
    }

    /// The headers with one tree and no buckets.
    fn tree_headers(&self) -> Vec<PricedHeader> {
        let tree = Trees::new(&[&self.cuts], 0);
        let mut refinements = self.refinements(&tree, MAX_EXTRA_BITS);
        let unrefined = refinements.remove(0);
        let mut headers = Vec::new();
        for coding in TreeCoding::ALL {
            let method = format!("tree {}", coding.name());
            headers.push(self.price(&method, "", tree.bits(coding), unrefined.redundancy));

            let method = format!("{method} refined");
            for extra in &refinements {
                let bits = tree.bits(coding) + extra.bits;
                headers.push(self.price(&method, &extra.name, bits, extra.redundancy));
            }
        }
        headers
    }

    /// From 0 to `most` extra bits for every cut, and then the bits that are worthwhile for each.
    fn refinements(&self, trees: &Trees, most: u32) -> Vec<Refinement> {
        let refine = |name: String, extra_bits: &[u32]| {
            let leaves = trees.depths.iter().zip(extra_bits);
            let depths: Vec<u32> = leaves.map(|(depth, extra)| depth + extra).collect();
            Refinement {
                name,
                bits: extra_bits.iter().copied().map(f64::from).sum(),
                redundancy: self.redundancy(&centres(&self.cuts, &depths)),
            }
        };
        let mut refinements = Vec::new();
        for bits in 0..=most {
            refinements.push(refine(
                format!("extra={bits}"),
                &vec![bits; self.cuts.len()],
            ));
        }
        let worthwhile = self.worthwhile_bits(&trees.depths);
        refinements.push(refine("extra=worthwhile".into(), &worthwhile));
        refinements
    }

    /// Equation 11: for each cut, the extra bits that each save more than one bit over the block.
    /// It uses only what the decoder knows by then, so the choice costs nothing.
    fn worthwhile_bits(&self, depths: &[u32]) -> Vec<u32> {
        let q = cuts::to_probabilities(&centres(&self.cuts, depths));
        let bits = |(beside, &depth): (&[f64], &u32)| {
            let sensitivity = 1.0 / beside[0] + 1.0 / beside[1];
            let first_gain = sensitivity * cell_width(depth + 1).powi(2) / (4.0 * 4f64.ln());
            // Each bit quarters the gain of the next.
            (self.block.length * first_gain).log(4.0).ceil() as u32
        };
        q.windows(2).zip(depths).map(bits).collect()
    }

    fn redundancy(&self, decoded_cuts: &[f64]) -> f64 {
        divergence(self.block.p, &cuts::to_probabilities(decoded_cuts))
    }

    fn price(&self, method: &str, parameters: &str, bits: f64, redundancy: f64) -> PricedHeader {
        let parameters = format!("{parameters} floor=2^-{}", self.floor_bits);
        self.block
            .price(method, parameters.trim_start(), bits, redundancy)
    }
}

/// The k cuts of each bucket, moved to the centres of its k equal parts.
fn spaced_evenly(buckets: &[&[f64]], depth: u32) -> Vec<f64> {
    let mut cuts = Vec::new();
    for bucket in buckets {
        let start = cell(bucket[0], depth) as f64;
        for index in 0..bucket.len() {
            let offset = (index as f64 + 0.5) / bucket.len() as f64;
            cuts.push((start + offset) * cell_width(depth));
        }
    }
    cuts
}

/// One way to write how many cuts each bucket holds.
struct CountCode {
    name: &'static str,
    bits: f64,
}

/// The three codes, given the `buckets` that are not empty. None writes the last bucket's count,
/// which follows from the others.
fn count_codes(buckets: &[&[f64]], depth: u32) -> [CountCode; 3] {
    let last = (1u64 << depth) - 1;
    let written = buckets
        .iter()
        .filter(|bucket| cell(bucket[0], depth) < last);
    let counts: Vec<f64> = written.map(|bucket| bucket.len() as f64).collect();

    // In unary, a one stands for a cut and a zero ends a bucket.
    let ones: f64 = counts.iter().sum();
    let zeros = last as f64;

    // A trit says 0, 1 or more. The paper hides how many more in the order of the cuts' low bits.
    // These headers do not write those, so the rest of such a count follows in unary.
    let beyond_trits: f64 = counts.iter().map(|count| count - 1.0).sum();
    let trit_bits = zeros * 3f64.log2() + beyond_trits;

    // The decoder knows the numbers of cuts and buckets, and so the share of ones in unary.
    let cuts: f64 = buckets.iter().map(|bucket| bucket.len() as f64).sum();
    let share = cuts / (cuts + zeros);
    let entropy_bits = -ones * share.log2() - zeros * (1.0 - share).log2();

    let code = |name, bits| CountCode { name, bits };
    [
        code("unary", ones + zeros),
        code("trit", trit_bits),
        code("entropy", entropy_bits),
    ]
}
