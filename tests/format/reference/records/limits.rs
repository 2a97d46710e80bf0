//! "Limits".

use super::super::{Result, Verdict};

/// The columns on the way from the root to any other, with both.
pub const MAX_DEPTH: usize = 8;

/// What is left of one limit.
pub struct Allowance {
    left: usize,
    rule: &'static str,
}

impl Allowance {
    fn new(left: usize, rule: &'static str) -> Self {
        Self { left, rule }
    }

    pub fn spend(&mut self, amount: usize) -> Result<()> {
        let left = self.left.checked_sub(amount);
        self.left = left.ok_or(Verdict::Corrupt(self.rule))?;
        Ok(())
    }
}

pub struct Limits {
    pub strings: Allowance,
    pub string_bytes: Allowance,
    pub columns: Allowance,
    pub values: Allowance,
    /// Parts, and mentions of them.
    pub parts: Allowance,
    /// The bytes of lists' entries, and of the values of shapes below the root.
    pub inner_bytes: Allowance,
    /// The bytes of the root's values.
    pub content: Allowance,
}

impl Limits {
    pub fn new(len: usize) -> Self {
        Self {
            strings: Allowance::new(len / 128 + 16, "too many strings"),
            string_bytes: Allowance::new(2 * len + 4096, "strings too long"),
            columns: Allowance::new(8192, "too many columns"),
            values: Allowance::new(len / 4 * 3 + 4096, "too many values"),
            parts: Allowance::new(len / 16 + 4096, "too many parts"),
            inner_bytes: Allowance::new(3 * len + 4096, "values too long"),
            content: Allowance::new(len, "content's length"),
        }
    }
}
