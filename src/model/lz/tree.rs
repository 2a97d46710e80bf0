//! Finding every useful match, for the optimal parser.
//!
//! The positions with one hash form a binary search tree, ordered by their strings, with the latest
//! at the root. The search for a new position passes the nearest match of each length, and rebuilds
//! the tree with it as the root.

use super::matching::{common_len, hash, word_at};
use super::tokens::MIN_MATCH;
use crate::kernel::prefetch;
use crate::model::effort::OptimalSearch;
use crate::support::buffers::{cleared, scratch};

/// Matches too short for the trees are found by a hash of this many bytes, and of this many bits.
const NEAR_LEN: u32 = 3;
const NEAR_BITS: u32 = 16;
/// There is about a root for each byte, within these bounds.
const FEWEST_ROOTS: usize = 1 << 10;
const MOST_ROOTS: usize = 1 << 22;
/// A root is fetched this many positions before it is needed.
const FETCH_AHEAD: usize = 4;

/// A match that starts at some known position.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub len: u32,
    pub offset: u32,
}

/// The tables. Position 0 stands for none, so the text's first byte starts no match.
#[derive(Default)]
pub struct Tree {
    roots: Vec<u32>,
    /// For each position, the subtrees of the strings that sort before it and after it.
    children: Vec<[u32; 2]>,
    /// The latest position for each hash of [`NEAR_LEN`] bytes.
    near: Vec<u32>,
    root_bits: u32,
    /// Strings are compared to its `enough` bytes, and count as equal from there.
    search: OptimalSearch,
}

impl Tree {
    /// Starts on a text of `len` bytes.
    pub fn start(&mut self, len: usize, search: OptimalSearch) {
        self.search = search;
        self.root_bits = len.clamp(FEWEST_ROOTS, MOST_ROOTS).ilog2();
        cleared(&mut self.roots, 1 << self.root_bits);
        cleared(&mut self.near, 1 << NEAR_BITS);
        scratch(&mut self.children, len);
    }

    #[inline(always)]
    fn root_of(&self, bytes: &[u8], at: usize) -> usize {
        hash(word_at(bytes, at), self.search.hash_len, self.root_bits) as usize
    }

    /// Enters `at`, and gives `found` its matches, each longer than the last.
    #[inline(always)]
    pub fn search(&mut self, bytes: &[u8], at: usize, mut found: impl FnMut(Candidate)) {
        prefetch(&self.roots, self.root_of(bytes, at + FETCH_AHEAD));
        let next_root = self.roots[self.root_of(bytes, at + 1)] as usize;
        prefetch(&self.children, next_root);
        prefetch(bytes, next_root);
        let root = self.root_of(bytes, at);
        let mut node = std::mem::replace(&mut self.roots[root], at as u32) as usize;
        let near_hash = hash(word_at(bytes, at), NEAR_LEN, NEAR_BITS) as usize;
        let near = std::mem::replace(&mut self.near[near_hash], at as u32) as usize;

        let visible = &bytes[..bytes.len().min(at + self.search.enough)];
        let mut longest = MIN_MATCH;
        let mut report = |earlier: usize, len: usize| {
            if len > longest {
                longest = len;
                found(Candidate {
                    len: len as u32,
                    offset: (at - earlier) as u32,
                });
            }
        };
        if near > node {
            report(near, common_len(visible, near, at));
        }
        let children = self.children.as_flattened_mut();
        // On each side, the link that waits for the next string found there.
        let mut links = [2 * at, 2 * at + 1];
        // On each side, the bytes that are known to match.
        let mut known = [0; 2];
        let mut rest = [0; 2];
        for _ in 0..self.search.depth {
            if node == 0 {
                break;
            }
            let below = [children[2 * node], children[2 * node + 1]];
            let skip = known[0].min(known[1]);
            let len = skip + common_len(visible, node + skip, at + skip);
            report(node, len);
            if at + len == visible.len() {
                rest = below;
                break;
            }
            let side = usize::from(visible[node + len] > visible[at + len]);
            children[links[side]] = node as u32;
            links[side] = 2 * node + 1 - side;
            known[side] = len;
            node = below[1 - side] as usize;
        }
        children[links[0]] = rest[0];
        children[links[1]] = rest[1];
    }
}
