//! Finds the ranges of an input that repeat the reference, or the literals of earlier frames.
//!
//! An anchor that was seen before gives a first copy. The next one often lies just past an edit, in
//! step with it, so that is tried before the search for anchors goes on.

use super::anchors::{Anchor, LEAST_STRIDE, Peaks, Slots};
use super::history::{Page, Sources};
use crate::archive::compare::{common_end, common_start};

/// The shortest copy that keeps in step with the one before. It costs about two bytes.
const LEAST_IN_STEP: usize = 24;
/// Such a copy is looked for up to this many bytes after the end of that one.
const LONGEST_EDIT: usize = 32;
/// The shortest copy from near the source of a recent one, which it probably goes on with.
const LEAST_NEARBY: usize = 48;
const NEARBY: u64 = 4 << 10;
const RECENT_COPIES: usize = 4;
/// A new copy may replace this many bytes of those before it, which were then a worse choice.
const MOST_REPLACED: usize = 1 << 10;
/// Anchors are looked up for many bytes at once, so that their cache misses overlap. The longer
/// no copy has been found, the less likely it is that one makes that work useless.
const LEAST_SCAN: usize = 512;
const MOST_SCAN: usize = 8 << 10;
/// Far from any copy, only long ones count, and a look-up in this many bytes finds those.
const SPARSE_STRIDE: usize = 128;
const NEAR_A_COPY: usize = 1 << 10;

/// A range of the input that is copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FarCopy {
    /// Where it starts in the input.
    pub start: usize,
    pub len: usize,
    /// The address of its first byte.
    pub source: u64,
}

impl FarCopy {
    pub fn end(&self) -> usize {
        self.start + self.len
    }

    pub fn source_end(&self) -> u64 {
        self.source + self.len as u64
    }
}

/// A table of anchors, and the shortest copy that is worth starting from one of them.
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    pub slots: Slots<'a>,
    pub least_len: usize,
}

/// A byte of the input, and the address of one that may begin or lie within the same string.
#[derive(Clone, Copy)]
struct Candidate {
    at: usize,
    address: u64,
    least_len: usize,
}

#[derive(Default)]
pub struct Finder {
    /// The copies of the last input, in order.
    pub copies: Vec<FarCopy>,
    anchors: Vec<Anchor>,
    candidates: Vec<Candidate>,
}

impl Finder {
    /// Finds the copies of `input`, which has these peaks.
    pub fn find(&mut self, input: &[u8], peaks: &Peaks, sources: &Sources, lookups: &[Lookup]) {
        self.copies.clear();
        let wants_short = lookups
            .iter()
            .any(|lookup| lookup.least_len < SPARSE_STRIDE);
        let mut candidates = std::mem::take(&mut self.candidates);
        let mut at = 0;
        while at < input.len() && !lookups.is_empty() {
            let uncovered = at - self.covered();
            let scan_len = uncovered.clamp(LEAST_SCAN, MOST_SCAN);
            let end = (at + scan_len).next_multiple_of(SPARSE_STRIDE);
            let keep = |anchor: Anchor| {
                for lookup in lookups {
                    lookup.slots.prefetch(anchor.key);
                }
                self.anchors.push(anchor);
            };
            if uncovered < NEAR_A_COPY || wants_short {
                peaks.anchors(input, at..end, LEAST_STRIDE, keep);
            } else {
                peaks.anchors(input, at..end, SPARSE_STRIDE, keep);
            }
            for anchor in self.anchors.drain(..) {
                for lookup in lookups {
                    if let Some(address) = lookup.slots.get(anchor.key, sources.ceiling) {
                        candidates.push(Candidate {
                            at: anchor.at,
                            address,
                            least_len: lookup.least_len,
                        });
                    }
                }
            }
            for candidate in candidates.drain(..) {
                self.try_anchor(input, sources, candidate);
            }
            at = end.max(self.covered());
        }
        self.candidates = candidates;
    }

    /// Where the last copy ends.
    fn covered(&self) -> usize {
        self.copies.last().map_or(0, FarCopy::end)
    }

    fn try_anchor(&mut self, input: &[u8], sources: &Sources, mut candidate: Candidate) {
        if candidate.at < self.covered() {
            return;
        }
        let Some(page) = sources.page_at(candidate.address) else {
            return;
        };
        let mut recent = self.copies.iter().rev().take(RECENT_COPIES);
        if recent.any(|copy| copy.source_end().abs_diff(candidate.address) < NEARBY) {
            candidate.least_len = LEAST_NEARBY;
        }
        if self.try_copy(input, page, candidate) {
            while self.try_in_step(input, page) {}
        }
    }

    /// Adds the copy that follows the last one after a few changed bytes, if there is one.
    fn try_in_step(&mut self, input: &[u8], page: Page) -> bool {
        let Some(&last) = self.copies.last() else {
            return false;
        };
        let ours = input[last.end()..].array_windows::<8>();
        let theirs = page.bytes_from(last.source_end()).array_windows::<8>();
        let mut pairs = ours.zip(theirs).enumerate().take(LONGEST_EDIT);
        pairs.any(|(gap, (ours, theirs))| {
            let candidate = Candidate {
                at: last.end() + gap,
                address: last.source_end() + gap as u64,
                least_len: LEAST_IN_STEP,
            };
            ours == theirs && self.try_copy(input, page, candidate)
        })
    }

    /// Extends a candidate both ways, and adds it if it covers enough new bytes.
    fn try_copy(&mut self, input: &[u8], page: Page, candidate: Candidate) -> bool {
        let Candidate { at, address, .. } = candidate;
        let end = at + common_start(&input[at..], page.bytes_from(address));
        let behind = &input[self.covered().saturating_sub(MOST_REPLACED)..at];
        let start = at - common_end(behind, page.bytes_before(address));
        if end - start.max(self.covered()) < candidate.least_len {
            return false;
        }
        let adds_little = |copy: &mut FarCopy| copy.start + LEAST_IN_STEP > start;
        while self.copies.pop_if(adds_little).is_some() {}
        let start = start.max(self.covered());
        self.copies.push(FarCopy {
            start,
            len: end - start,
            source: address - (at - start) as u64,
        });
        true
    }
}
