//! Finding every useful match, for the optimal parser.
//!
//! The positions with one hash form a binary search tree, ordered by their strings, with the latest at the root. The
//! search for a new position passes the nearest match of each length, and rebuilds the tree with it as the root.

use super::matching::{common_len, hash, word_at};
use crate::kernel::prefetch;
use crate::support::buffers::{cleared, scratch};

const NEAR_BITS: u32 = 16;

/// A match that starts at some known position.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub len: u32,
    pub offset: u32,
}

/// The tables. Position 0 stands for none, so the frame's first byte starts no match.
#[derive(Default)]
pub struct Tree {
    roots: Vec<u32>,
    /// For each position, the subtrees of the strings that sort before it and after it.
    children: Vec<[u32; 2]>,
    /// The latest position for each hash of three bytes, for the matches too short to be in the trees.
    near: Vec<u32>,
    hash_len: u32,
    root_bits: u32,
    depth: usize,
    /// Strings are compared to this length, and count as equal from there.
    enough: usize,
}

impl Tree {
    /// Starts on a frame of `len` bytes. A search visits at most `depth` positions.
    pub fn start(&mut self, len: usize, hash_len: u32, depth: usize, enough: usize) {
        (self.hash_len, self.root_bits, self.depth, self.enough) =
            (hash_len, len.max(1024).ilog2().min(22), depth, enough);
        cleared(&mut self.roots, 1 << self.root_bits);
        cleared(&mut self.near, 1 << NEAR_BITS);
        scratch(&mut self.children, len);
    }

    /// Enters `at`, and gives `found` its matches, each longer than the last.
    #[inline(always)]
    pub fn search(&mut self, bytes: &[u8], at: usize, mut found: impl FnMut(Candidate)) {
        let root_of = |at| hash(word_at(bytes, at), self.hash_len, self.root_bits) as usize;
        prefetch(&self.roots, root_of(at + 4));
        let soon = self.roots[root_of(at + 1)] as usize;
        prefetch(&self.children, soon);
        prefetch(bytes, soon);
        let mut node = std::mem::replace(&mut self.roots[root_of(at)], at as u32) as usize;
        let near = std::mem::replace(
            &mut self.near[hash(word_at(bytes, at), 3, NEAR_BITS) as usize],
            at as u32,
        ) as usize;

        let visible = &bytes[..bytes.len().min(at + self.enough)];
        let mut longest = 2;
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
        // On each side: the link that waits for the next string found there, and the bytes known to match on that side.
        let (mut links, mut known) = ([2 * at, 2 * at + 1], [0; 2]);
        let children = self.children.as_flattened_mut();
        let mut rest = [0; 2];
        for _ in 0..self.depth {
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
            (links[side], known[side], node) = (2 * node + 1 - side, len, below[1 - side] as usize);
        }
        (children[links[0]], children[links[1]]) = (rest[0], rest[1]);
    }
}
