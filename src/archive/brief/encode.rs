//! Finds the matches of the brief coding, in hash chains that outlast each input.

use super::code::{self, MIN_MATCH};
use crate::archive::compare::common_start;
use crate::support::bits::BitWriter;

/// Longer content repays the tables of a model.
pub const MAX_BRIEF_LEN: usize = 4 << 10;

/// Positions are filed by this many bytes.
const HASHED_LEN: usize = 4;
const HASH_BITS: u32 = 15;
/// 2^32 over the golden ratio: an odd multiplier that spreads every bit upward.
const MIXER: u32 = 0x9E37_79B1;
/// The earlier positions that are tried for each match.
const SEARCH_DEPTH: usize = 16;
/// A match of this length is taken without a look at the next position.
const LONG_ENOUGH: usize = 64;
/// About what a byte costs that a match leaves to the next match or to literals.
const BYTE_BITS: i32 = 4;
/// About what a match costs in cutting a run of literals in two.
const SEQUENCE_BITS: i32 = 2;
/// Ends a hash chain.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Match {
    len: usize,
    distance: usize,
    /// About the bits that it saves.
    gain: i32,
}

/// A prefix, and what is needed to find matches in it.
#[derive(Default)]
pub struct BriefEncoder {
    /// The prefix, and during a call the content after it.
    bytes: Vec<u8>,
    /// The last position that has each hash.
    latest: Vec<u32>,
    /// For each position that has been filed, the one before it with the same hash.
    earlier: Vec<u32>,
}

impl BriefEncoder {
    pub fn prefix(&self) -> &[u8] {
        &self.bytes
    }

    pub fn extend_prefix(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Cuts the prefix to `len` bytes, and leaves no trace of the rest.
    pub fn truncate_prefix(&mut self, len: usize) {
        while self.earlier.len() > len.saturating_sub(HASHED_LEN - 1)
            && let Some(earlier) = self.earlier.pop()
        {
            let hash = self.hash_at(self.earlier.len());
            self.latest[hash] = earlier;
        }
        self.bytes.truncate(len);
    }

    /// Appends the coding of `content`, of at most [`MAX_BRIEF_LEN`] bytes, after the prefix.
    pub fn encode(&mut self, content: &[u8], out: &mut Vec<u8>) {
        let prefix_len = self.bytes.len();
        self.latest.resize(1 << HASH_BITS, NONE);
        self.extend_prefix(content);

        let mut writer = BitWriter::default();
        let mut distance = code::FIRST_DISTANCE;
        let mut at = prefix_len;
        while at < self.bytes.len() {
            let (start, found) = self.next_match(at, distance);
            code::count(start - at).put(&mut writer, out);
            for &byte in &self.bytes[at..start] {
                code::literal(byte).put(&mut writer, out);
            }
            if found.len > 0 {
                code::distance(found.distance, distance, start).put(&mut writer, out);
                code::length(found.len).put(&mut writer, out);
                distance = found.distance;
            }
            at = start + found.len;
        }
        writer.finish(out);
        self.truncate_prefix(prefix_len);
    }

    /// The first match from `at` on that the next position does not better, and where it starts.
    /// If there is none, it is an empty one at the end.
    fn next_match(&mut self, mut at: usize, latest_distance: usize) -> (usize, Match) {
        let mut found = self.best_match(at, latest_distance);
        while at < self.bytes.len() && found.len < LONG_ENOUGH {
            let next = self.best_match(at + 1, latest_distance);
            if found.len > 0 && next.gain <= found.gain {
                break;
            }
            found = next;
            at += 1;
        }
        (at, found)
    }

    fn best_match(&mut self, at: usize, latest_distance: usize) -> Match {
        let mut best = Match::default();
        if at == 0 || at + HASHED_LEN > self.bytes.len() {
            return best;
        }
        self.file_up_to(at + 1);
        let ahead = &self.bytes[at..];
        let consider = |source: usize, best: &mut Match| {
            let len = common_start(ahead, &self.bytes[source..]);
            if len < MIN_MATCH {
                return;
            }
            let distance = at - source;
            let bits = code::distance(distance, latest_distance, at).bits + code::length(len).bits;
            let gain = BYTE_BITS * len as i32 - bits as i32 - SEQUENCE_BITS;
            if gain > best.gain {
                *best = Match {
                    len,
                    distance,
                    gain,
                };
            }
        };
        consider(at - latest_distance, &mut best);
        let mut source = self.earlier[at];
        for _ in 0..SEARCH_DEPTH {
            if source == NONE || best.len == ahead.len() {
                break;
            }
            // Later candidates lie further back, so only a longer one can gain more.
            if self.bytes[source as usize + best.len] == ahead[best.len] {
                consider(source as usize, &mut best);
            }
            source = self.earlier[source as usize];
        }
        best
    }

    fn file_up_to(&mut self, end: usize) {
        for at in self.earlier.len()..end {
            let hash = self.hash_at(at);
            self.earlier.push(self.latest[hash]);
            self.latest[hash] = at as u32;
        }
    }

    fn hash_at(&self, at: usize) -> usize {
        let word = self.bytes[at..].first_chunk().copied().unwrap_or_default();
        (u32::from_le_bytes(word).wrapping_mul(MIXER) >> (u32::BITS - HASH_BITS)) as usize
    }
}
