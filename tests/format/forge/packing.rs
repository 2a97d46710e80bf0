//! Codes bytes as a packed channel, by any choices that the format allows.

use fastrand::Rng;

use super::archive::Frame;
use super::script::Shares;
use super::{any_size, channel, length, section};
use crate::reference::archive::{PLAIN, crc32};

const PACKED_SPREAD: usize = 2;
pub const GAPS_INDEX: u32 = 256;
pub const ESCAPED_INDEX: u32 = 512;

/// A plain frame whose channel is packed, before its parts are coded.
#[derive(Clone)]
pub struct Draft {
    pub content: Vec<u8>,
    /// A byte holds 2 to the power of this many codes.
    pub width_id: usize,
    pub alphabet: Vec<u8>,
    pub codes: Vec<u8>,
    pub gaps: Vec<u8>,
    pub escaped: Vec<u8>,
    /// Bytes to put after those of the script that a decoder reads.
    pub unread: Vec<u8>,
}

/// The channels of a draft's parts.
pub struct Parts {
    pub gaps: Vec<u8>,
    pub escaped: Vec<u8>,
    pub codes: Vec<u8>,
}

impl Draft {
    /// `len` bytes with any codes from `alphabet`, and no escapes.
    pub fn new(rng: &mut Rng, width_id: usize, alphabet: &[u8], len: usize) -> Self {
        let per_byte = 1 << width_id;
        let mut content = Vec::new();
        let mut codes = vec![0; len.div_ceil(per_byte)];
        for at in 0..len {
            let code = rng.usize(..alphabet.len());
            content.push(alphabet[code]);
            codes[at / per_byte] |= (code as u8) << (at % per_byte * 8 / per_byte);
        }
        Self {
            content,
            width_id,
            alphabet: alphabet.to_vec(),
            codes,
            gaps: Vec::new(),
            escaped: Vec::new(),
            unread: Vec::new(),
        }
    }

    /// Any width, alphabet and escapes. The alphabet may repeat a value, and an escape may be in
    /// it.
    pub fn any(rng: &mut Rng, len: usize) -> Self {
        let width_id = rng.usize(1..=3);
        let alphabet_len = rng.usize(1..=1 << (8 >> width_id));
        let highest = rng.u8(..);
        let alphabet: Vec<_> = (0..alphabet_len).map(|_| rng.u8(..=highest)).collect();
        let mut draft = Self::new(rng, width_id, &alphabet, len);
        let longest_gap = any_size(rng, 2 * len);
        let mut at = 0;
        loop {
            let gap = any_size(rng, longest_gap);
            let coded_gap = length(rng, gap);
            at += gap;
            if at >= len || draft.gaps.len() + coded_gap.len() > len / 4 {
                return draft;
            }
            draft.escape(&coded_gap, at, rng.u8(..));
            at += 1;
        }
    }

    /// Adds an escape, whose gap must lead to `at`.
    pub fn escape(&mut self, coded_gap: &[u8], at: usize, value: u8) {
        self.gaps.extend(coded_gap);
        self.escaped.push(value);
        self.content[at] = value;
    }

    pub fn parts(&self, rng: &mut Rng) -> Parts {
        let crc = crc32(&self.content);
        Parts {
            gaps: channel::any(rng, &self.gaps, GAPS_INDEX, crc),
            escaped: channel::any(rng, &self.escaped, ESCAPED_INDEX, crc),
            codes: channel::any(rng, &self.codes, 0, crc),
        }
    }

    pub fn channel(&self, rng: &mut Rng, parts: &Parts) -> Vec<u8> {
        let mut shares = Shares::default();
        shares.uniform(PACKED_SPREAD, 4).uniform(self.width_id, 8);
        shares.uniform(self.alphabet.len() - 1, 1 << (8 >> self.width_id));
        for &value in &self.alphabet {
            shares.uniform(value.into(), 256);
        }
        shares.number(self.escaped.len());
        let mut sections = Vec::new();
        if !self.escaped.is_empty() {
            shares.number(self.gaps.len());
            sections = [section(rng, &parts.gaps), section(rng, &parts.escaped)].concat();
        }
        let script = [shares.bytes(), self.unread.clone()].concat();
        let opening = length(rng, script.len() + 2);
        [opening, script, sections, parts.codes.clone()].concat()
    }

    pub fn frame_with(&self, rng: &mut Rng, parts: &Parts) -> Frame {
        Frame::new(PLAIN, self.content.clone(), self.channel(rng, parts))
    }

    pub fn frame(&self, rng: &mut Rng) -> Frame {
        let parts = self.parts(rng);
        self.frame_with(rng, &parts)
    }
}
