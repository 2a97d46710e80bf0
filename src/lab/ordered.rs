//! Floats as keys for sorting and for heaps.

use std::cmp::Ordering;

/// A float with a total order.
#[derive(Clone, Copy, PartialEq)]
pub struct Ordered(pub f64);

impl Eq for Ordered {}

impl Ord for Ordered {
    fn cmp(&self, Self(other): &Self) -> Ordering {
        let Self(value) = self;
        value.total_cmp(other)
    }
}

impl PartialOrd for Ordered {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
