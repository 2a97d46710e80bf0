//! Writes scripts. A header is written by running the second decoder's reader on values that are
//! made up as it asks.

use crate::reference::Result;
use crate::reference::header::{Headers, Probabilities};
use crate::reference::script::Script;

pub const PVQ: usize = 0;
pub const BUCKETS: usize = 1;
pub const TREE: usize = 2;
pub const HISTORY: usize = 3;

/// The start, size and total of each share in a script.
#[derive(Clone, Default)]
pub struct Shares(pub Vec<[usize; 3]>);

impl Shares {
    pub fn uniform(&mut self, value: usize, total: usize) -> &mut Self {
        self.0.push([value, 1, total]);
        self
    }

    pub fn flag(&mut self, value: bool) -> &mut Self {
        self.uniform(value.into(), 2)
    }

    pub fn number(&mut self, value: usize) -> &mut Self {
        let Some(b) = value.checked_ilog2() else {
            return self.flag(false);
        };
        let (l, rest) = (b.min(16), value - (1 << b));
        self.flag(true)
            .uniform(b as usize, 31)
            .uniform(rest >> l, 1 << (b - l))
            .uniform(rest % (1 << l), 1 << l)
    }

    /// A script that answers with `roll(total)`, a point below `total`, and adds its answers to
    /// these shares.
    pub fn improvise(&mut self, roll: impl FnMut(usize) -> usize) -> impl Script {
        Improvised { shares: self, roll }
    }

    /// Adds a header for these symbols. `roll` picks its parameters and weights, which need not be
    /// valid.
    pub fn header(
        &mut self,
        headers: &mut Headers,
        class: usize,
        present: &[bool; 256],
        encoding: usize,
        mut roll: impl FnMut(usize) -> usize,
    ) -> Result<Probabilities> {
        let mut given = present
            .iter()
            .map(|&present| if present { 32767 } else { 0 })
            .chain([encoding]);
        headers.read(
            &mut self.improvise(|total| given.next().unwrap_or_else(|| roll(total))),
            class,
        )
    }

    /// Exactly the bytes that a decoder reads: the digits of the lowest point in the last range.
    pub fn bytes(&self) -> Vec<u8> {
        let (mut digits, mut range) = (vec![0; 4], 1 << 32);
        for &[start, size, total] in &self.0 {
            let unit = range / total;
            let (mut carry, mut place) = (unit * start, digits.len());
            while carry > 0 {
                place -= 1;
                carry += usize::from(digits[place]);
                (digits[place], carry) = (carry as u8, carry >> 8);
            }
            range = if start + size == total {
                range - unit * start
            } else {
                unit * size
            };
            while range <= 1 << 24 {
                range <<= 8;
                digits.push(0);
            }
        }
        digits
    }
}

struct Improvised<'a, F> {
    shares: &'a mut Shares,
    roll: F,
}

impl<F: FnMut(usize) -> usize> Script for Improvised<'_, F> {
    fn point(&mut self, total: usize) -> usize {
        (self.roll)(total)
    }

    fn narrow(&mut self, start: usize, size: usize, total: usize) {
        self.shares.0.push([start, size, total]);
    }
}
