//! The smallest prefix trees that tell cuts apart. Each node says how many of its cuts go left.

use super::block::log2_binomial;
use super::cuts::cell;

/// How a node's number is written.
#[derive(Clone, Copy, PartialEq)]
pub enum TreeCoding {
    /// As if each cut went either way by chance.
    Entropy,
    /// As if every number were equally likely.
    Uniform,
    /// In a whole number of bits.
    WholeBits,
}

impl TreeCoding {
    pub const ALL: [Self; 3] = [Self::Entropy, Self::Uniform, Self::WholeBits];

    pub fn name(self) -> &'static str {
        match self {
            Self::Entropy => "entropy",
            Self::Uniform => "uniform",
            Self::WholeBits => "whole-bits",
        }
    }
}

/// The trees of some buckets.
#[derive(Default)]
pub struct Trees {
    /// The depth of each cut's leaf.
    pub depths: Vec<u32>,
    entropy_bits: f64,
    uniform_bits: f64,
    whole_bits: f64,
}

impl Trees {
    /// The cuts of each of `buckets` share their first `depth` bits.
    pub fn new(buckets: &[&[f64]], depth: u32) -> Self {
        let mut trees = Self::default();
        for bucket in buckets {
            trees.grow(bucket, depth);
        }
        trees
    }

    /// What all the nodes take.
    pub fn bits(&self, coding: TreeCoding) -> f64 {
        match coding {
            TreeCoding::Entropy => self.entropy_bits,
            TreeCoding::Uniform => self.uniform_bits,
            TreeCoding::WholeBits => self.whole_bits,
        }
    }

    /// The floor on probabilities bounds the depth of this recursion.
    fn grow(&mut self, cuts: &[f64], depth: u32) {
        if cuts.len() < 2 {
            return self.depths.extend(cuts.iter().map(|_| depth));
        }
        let goes_left = |&cut: &f64| cell(cut, depth + 1).is_multiple_of(2);
        let (left, right) = cuts.split_at(cuts.partition_point(goes_left));
        let count = cuts.len() as f64;
        self.entropy_bits += count - log2_binomial(count, left.len() as f64);
        self.uniform_bits += (count + 1.0).log2();
        self.whole_bits += (count + 1.0).log2().ceil();
        self.grow(left, depth + 1);
        self.grow(right, depth + 1);
    }
}
