//! Headers that locate the values of the cumulative distribution: buckets, a prefix tree, or both, and then additional
//! bits (Duda's section III).

use super::{Block, Priced, best_of_each_method, lg_choose};
use crate::lab::distribution::divergence;

/// No value is located more finely than this many bits, which a float still holds exactly.
const MAX_DEPTH: u32 = 50;
/// The finest floor on probabilities, as a number of bits.
const MAX_FLOOR_BITS: u32 = 32;
/// How many sizes of bucket are tried, up to four buckets a symbol.
const BUCKET_SIZES: u32 = 10;

const BUCKET_CODINGS: [&str; 3] = ["unary", "trit", "entropy"];
const TREE_CODINGS: [&str; 3] = ["entropy", "uniform", "whole-bits"];

/// Every header, with probabilities first raised to 1/L as in the paper. That floor can cost more than all else, and
/// PVQ has none, so the best of each method with a floor of 1/N is listed too.
pub fn headers(block: &Block, states: usize) -> Vec<Priced> {
    let floor_bits = states.max(2 * block.p.len()).next_power_of_two().ilog2();
    let mut headers = with_floor(block, floor_bits);
    let fine_bits = (block.length.log2().ceil() as u32).min(MAX_FLOOR_BITS);
    if fine_bits > floor_bits && block.p.iter().any(|&p| p < cell_width(floor_bits)) {
        headers.extend(
            best_of_each_method(&with_floor(block, fine_bits))
                .into_iter()
                .cloned(),
        );
    }
    headers
}

fn with_floor(block: &Block, floor_bits: u32) -> Vec<Priced> {
    let values = cumulative(block.p, cell_width(floor_bits));
    let redundancy = |decoded: &[f64]| divergence(block.p, &gaps(decoded));
    let mut headers = Vec::new();
    let mut list = |method: String, parameters: String, bits: f64, redundancy: f64| {
        headers.push(block.price(
            &method,
            format!("{parameters} floor=2^-{floor_bits}").trim_start(),
            bits,
            redundancy,
        ));
    };
    // The ways to go on from a tree's leaves: the name, the additional bits, and the redundancy that is left.
    let refinements = |tree: &Tree, most_each: u32| -> Vec<(String, f64, f64)> {
        let each = (0..=most_each).map(|bits| (format!("extra={bits}"), vec![bits; values.len()]));
        let worthwhile = (
            "extra=worthwhile".into(),
            worthwhile_bits(&values, &tree.depths, block.length),
        );
        let refine = |(name, extra): (String, Vec<u32>)| {
            let depths: Vec<u32> = tree
                .depths
                .iter()
                .zip(extra)
                .map(|(depth, extra)| depth + extra)
                .collect();
            let bits = depths
                .iter()
                .zip(&tree.depths)
                .map(|(fine, coarse)| f64::from(fine - coarse))
                .sum();
            (name, bits, redundancy(&centres(&values, &depths)))
        };
        each.chain([worthwhile]).map(refine).collect()
    };

    let finest = block.p.len().next_power_of_two().ilog2() + 2;
    for depth in finest.saturating_sub(BUCKET_SIZES) + 1..=finest {
        let buckets: Vec<&[f64]> = values
            .chunk_by(|&a, &b| cell(a, depth) == cell(b, depth))
            .collect();
        let uniform = redundancy(&spaced_evenly(&buckets, depth));
        let tree = Tree::new(&buckets, depth);
        let refined = refinements(&tree, 1);
        let size = format!("B={}", 1u64 << depth);
        for (coding, bits) in BUCKET_CODINGS.into_iter().zip(bucket_bits(&buckets, depth)) {
            list(
                format!("buckets {coding} uniform"),
                size.clone(),
                bits,
                uniform,
            );
            for (nth, (inside, tree_bits)) in TREE_CODINGS.into_iter().zip(tree.bits).enumerate() {
                // Additional bits do the same for every coding of the tree, so only the first is listed with them.
                for (extra, extra_bits, left) in
                    &refined[..if nth == 0 { refined.len() } else { 1 }]
                {
                    let parameters = format!("{size} tree={inside} {extra}");
                    list(
                        format!("buckets {coding} tree"),
                        parameters,
                        bits + tree_bits + extra_bits,
                        *left,
                    );
                }
            }
        }
    }

    let tree = Tree::new(&[&values], 0);
    let refined = refinements(&tree, 3);
    for (coding, bits) in TREE_CODINGS.into_iter().zip(tree.bits) {
        list(format!("tree {coding}"), String::new(), bits, refined[0].2);
        for (extra, extra_bits, left) in &refined[1..] {
            list(
                format!("tree {coding} refined"),
                extra.clone(),
                bits + extra_bits,
                *left,
            );
        }
    }
    headers
}

/// The D - 1 inner values of the cumulative distribution, after probabilities below `floor` have been raised to it and
/// the others scaled down. The floor is at most 1 / 2D.
fn cumulative(p: &[f64], floor: f64) -> Vec<f64> {
    let mut rising = p.to_vec();
    rising.sort_by(f64::total_cmp);
    let (mut room, mut unraised) = (1.0, 1.0);
    for rare in rising {
        if rare * room / unraised >= floor {
            break;
        }
        room -= floor;
        unraised -= rare;
    }
    let running_sum = |sum: &mut f64, p: &f64| {
        *sum += (p * room / unraised).max(floor);
        Some(*sum)
    };
    p[..p.len() - 1].iter().scan(0.0, running_sum).collect()
}

fn gaps(values: &[f64]) -> Vec<f64> {
    values
        .iter()
        .chain(&[1.0])
        .zip([0.0].iter().chain(values))
        .map(|(high, low)| high - low)
        .collect()
}

fn cell_width(depth: u32) -> f64 {
    1.0 / (1u64 << depth) as f64
}

/// The first `depth` bits of `value`.
fn cell(value: f64, depth: u32) -> u64 {
    (value * (1u64 << depth) as f64) as u64
}

/// Equation 9: each value as the middle of its cell.
fn centres(values: &[f64], depths: &[u32]) -> Vec<f64> {
    let centre = |value, depth| (cell(value, depth) as f64 + 0.5) * cell_width(depth);
    values
        .iter()
        .zip(depths)
        .map(|(&value, &depth)| centre(value, depth.min(MAX_DEPTH)))
        .collect()
}

/// The k values of each bucket as the middles of its k equal parts.
fn spaced_evenly(buckets: &[&[f64]], depth: u32) -> Vec<f64> {
    let spaced = |bucket: &&[f64]| {
        let (start, count) = (cell(bucket[0], depth) as f64, bucket.len());
        (0..count).map(move |nth| (start + (nth as f64 + 0.5) / count as f64) * cell_width(depth))
    };
    buckets.iter().flat_map(spaced).collect()
}

/// What the buckets' counts take in each of [`BUCKET_CODINGS`], given those that are not empty. The last count follows
/// from the others.
fn bucket_bits(buckets: &[&[f64]], depth: u32) -> [f64; 3] {
    let last = (1u64 << depth) - 1;
    let written = || {
        buckets
            .iter()
            .filter(|bucket| cell(bucket[0], depth) < last)
            .map(|bucket| bucket.len() as f64)
    };
    let (ones, zeros) = (written().sum::<f64>(), last as f64);
    // A trit says 0, 1 or more. The paper hides "how many more" in the order of the values' low bits, which these
    // headers do not write, so the rest of such a count follows in unary.
    let trits = zeros * 3f64.log2() + written().map(|count| count - 1.0).sum::<f64>();
    // The decoder knows how many values and buckets there are, and so the share of ones in the unary code.
    let values: f64 = buckets.iter().map(|bucket| bucket.len() as f64).sum();
    let share = values / (values + zeros);
    [
        ones + zeros,
        trits,
        -ones * share.log2() - zeros * (1.0 - share).log2(),
    ]
}

/// The least prefix trees that tell the values of each bucket apart.
struct Tree {
    /// The depth of each value's leaf.
    depths: Vec<u32>,
    /// What "how many go left" takes over all nodes, in each of [`TREE_CODINGS`].
    bits: [f64; 3],
}

impl Tree {
    fn new(buckets: &[&[f64]], depth: u32) -> Self {
        let mut tree = Self {
            depths: Vec::new(),
            bits: [0.0; 3],
        };
        buckets.iter().for_each(|bucket| tree.grow(bucket, depth));
        tree
    }

    /// The floor on probabilities bounds the depth of this recursion.
    fn grow(&mut self, values: &[f64], depth: u32) {
        if values.len() < 2 {
            return self.depths.extend(values.iter().map(|_| depth));
        }
        let (left, right) = values
            .split_at(values.partition_point(|&value| cell(value, depth + 1).is_multiple_of(2)));
        let count = values.len() as f64;
        self.bits[0] += count - lg_choose(count, left.len() as f64);
        self.bits[1] += (count + 1.0).log2();
        self.bits[2] += (count + 1.0).log2().ceil();
        self.grow(left, depth + 1);
        self.grow(right, depth + 1);
    }
}

/// Equation 11: for each value, the additional bits that each save more than one bit over `length` symbols. It uses
/// only what the decoder knows by then, so the choice costs nothing.
fn worthwhile_bits(values: &[f64], depths: &[u32], length: f64) -> Vec<u32> {
    let q = gaps(&centres(values, depths));
    let bits = |(pair, &depth): (&[f64], &u32)| {
        let gain =
            (1.0 / pair[0] + 1.0 / pair[1]) * cell_width(depth + 1).powi(2) / (4.0 * 4f64.ln());
        (length * gain).log(4.0).ceil() as u32
    };
    q.windows(2).zip(depths).map(bits).collect()
}
