//! Makes frames of the LZ model. The matches come first, and the content is whatever they stand
//! for.

use fastrand::Rng;

use super::archive::Frame;
use super::{any_bytes, any_size, channel, length, section};
use crate::reference::archive::{LZ, crc32};
use crate::reference::input::pack;
use crate::reference::lz::{CLASSES, FIRST_OFFSETS, class_base};

/// A payload in parts, and the content so far.
#[derive(Default)]
pub struct Draft {
    pub content: Vec<u8>,
    pub literals: Vec<u8>,
    pub tokens: Vec<u8>,
    pub match_lengths: Vec<u8>,
    pub literal_lengths: Vec<u8>,
    pub long_lengths: Vec<usize>,
    /// Each field, with its number of bits.
    pub extra_bits: Vec<(usize, usize)>,
    latest: [usize; 3],
    /// The literals since the last match.
    run: usize,
}

impl Draft {
    pub fn starting_with(literals: &[u8]) -> Self {
        let mut draft = Self {
            latest: FIRST_OFFSETS,
            ..Self::default()
        };
        draft.literals(literals);
        draft
    }

    /// More than `len` bytes.
    pub fn any(rng: &mut Rng, len: usize) -> Self {
        let mut draft = Self::starting_with(&[rng.u8(..)]);
        draft.grow(rng, len);
        draft
    }

    /// Adds at least `len` bytes of any matches and literals.
    pub fn grow(&mut self, rng: &mut Rng, len: usize) -> &mut Self {
        // Mostly short steps keep a decoder in its fast loop, and long ones take it out.
        let [longest_run, longest_match] = [(); 2].map(|()| [3, 20, 70, 600][rng.usize(..4)]);
        let end = self.content.len() + len;
        while self.content.len() < end {
            let (place, length) = (rng.usize(..6), 2 + any_size(rng, longest_match));
            if self
                .latest
                .get(place)
                .is_some_and(|&offset| offset <= self.content.len())
            {
                self.repeat(place, length);
            } else {
                self.copy(1 + any_size(rng, self.content.len() - 1), length);
            }
            let run = any_size(rng, longest_run);
            self.literals(&any_bytes(rng, run));
        }
        self
    }

    pub fn literals(&mut self, bytes: &[u8]) -> &mut Self {
        self.content.extend(bytes);
        self.literals.extend(bytes);
        self.run += bytes.len();
        self
    }

    /// A match at one of the latest offsets.
    pub fn repeat(&mut self, place: usize, length: usize) -> &mut Self {
        self.latest[..=place].rotate_right(1);
        self.token(place, length)
    }

    /// A match at an offset that is spelled out. What lies before the content's start counts as
    /// zeros.
    pub fn copy(&mut self, offset: usize, length: usize) -> &mut Self {
        let class = (3..CLASSES)
            .rfind(|&class| class_base(class).0 <= offset)
            .unwrap();
        let (base, bits) = class_base(class);
        self.extra_bits.push((offset - base, bits));
        self.latest = [offset, self.latest[0], self.latest[1]];
        self.token(class, length)
    }

    fn token(&mut self, class: usize, length: usize) -> &mut Self {
        let mut short_form = |length: usize| {
            self.long_lengths.extend(length.checked_sub(255));
            length.min(255) as u8
        };
        self.tokens.push(class as u8 | u8::from(self.run > 0) << 7);
        self.literal_lengths
            .extend(self.run.checked_sub(1).map(&mut short_form));
        self.match_lengths.push(short_form(length - 2));
        self.run = 0;
        for _ in 0..length {
            self.content.push(
                self.content
                    .len()
                    .checked_sub(self.latest[0])
                    .map_or(0, |from| self.content[from]),
            );
        }
        self
    }

    pub fn frame(&self, rng: &mut Rng) -> Frame {
        let payload = self.payload(rng, 0, crc32(&self.content));
        Frame::new(LZ, self.content.clone(), payload)
    }

    /// Its channels are numbered from `first_index`, in a frame with this `crc`.
    pub fn payload(&self, rng: &mut Rng, first_index: u32, crc: u32) -> Vec<u8> {
        let counts = [&self.literals, &self.tokens, &self.literal_lengths];
        let mut payload: Vec<u8> = counts
            .iter()
            .flat_map(|bytes| length(rng, bytes.len()))
            .collect();
        for (index, bytes) in (first_index..).zip([
            &self.literals,
            &self.tokens,
            &self.match_lengths,
            &self.literal_lengths,
        ]) {
            let coded = channel::any(rng, bytes, index, crc);
            payload.extend(section(rng, &coded));
        }
        let long_lengths: Vec<u8> = self
            .long_lengths
            .iter()
            .flat_map(|&long| length(rng, long))
            .collect();
        payload.extend(section(rng, &long_lengths));
        payload.extend(pack(self.extra_bits.iter().copied()));
        payload
    }
}
