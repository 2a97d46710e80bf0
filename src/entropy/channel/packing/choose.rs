//! Deciding from a sample whether to pack a channel, and with which alphabet.

use super::Parts;
use crate::entropy::channel::sampling::channel_bits;
use crate::kernel::Kernel;
use crate::kernel::bytes::Counts;
use crate::kernel::packing::{Alphabet, MAX_ALPHABET};
use std::cmp::Reverse;

/// A shorter channel saves less time by packing than its larger table and its sample take.
const LEAST_LEN: usize = 16 << 10;
/// The sample is runs of this length, which is enough to show whether escapes come at even gaps.
const RUN_LEN: usize = 256;
const MOST_RUNS: usize = 32;
/// The sample takes at most one byte in this many.
const SAMPLE_SPARSENESS: usize = 8;
/// An escape takes about as long to find, code and write as this many steps of a lane.
const STEPS_PER_ESCAPE: f32 = 8.0;
/// Packing must bring the steps for each value below this, to pay for its own passes.
const MOST_STEPS: f32 = 0.8;
/// If the sample has no second value more often than this, the alphabet has only the first. The
/// codes then need no table, in which each rare one would waste most of a slot.
const MOST_STRAYS: u32 = 2;
/// A share of escapes that is too small to matter if the sample misses it.
const UNSEEN_ESCAPES: f32 = 0.002;

/// What a sample says for an alphabet.
pub struct Prospect {
    pub alphabet: Alphabet,
    /// The share of the values that are escapes.
    escape_share: f32,
    /// The share of the channel's size that packing saves. It is negative for a loss.
    pub gain: f32,
}

impl Prospect {
    /// Whether the whole channel's share of escapes is near enough to the sample's to trust it.
    pub fn foresaw(&self, escape_share: f32) -> bool {
        escape_share <= 2.0 * self.escape_share + UNSEEN_ESCAPES
    }

    /// The time that it takes for each value, in steps of a lane.
    fn steps(&self) -> f32 {
        1.0 / self.alphabet.per_byte() as f32 + STEPS_PER_ESCAPE * self.escape_share
    }
}

/// The fastest way to pack `bytes` that adds at most the share `most_loss` to their size.
/// `parts` is scratch memory.
pub fn choose(kernel: Kernel, bytes: &[u8], most_loss: f32, parts: &mut Parts) -> Option<Prospect> {
    if bytes.len() < LEAST_LEN {
        return None;
    }
    let mut buffer = [0; MOST_RUNS * RUN_LEN];
    let sample = take_sample(bytes, &mut buffer);
    let counts = kernel.count(sample);
    let commonest = commonest(&counts);
    let mut prospects = Alphabet::PER_BYTE.map(|per_byte| {
        let values = &commonest[..Alphabet::capacity(per_byte)];
        let count_of = |value: &u8| counts[usize::from(*value)];
        let seen = values.partition_point(|value| count_of(value) > 0);
        let is_dominated = count_of(&values[1]) <= MOST_STRAYS;
        let values = &values[..if is_dominated { 1 } else { seen }];
        let covered: u32 = values.iter().map(count_of).sum();
        Prospect {
            alphabet: Alphabet::new(values, per_byte),
            escape_share: 1.0 - covered as f32 / sample.len() as f32,
            gain: 0.0,
        }
    });
    prospects.sort_by(|first, second| first.steps().total_cmp(&second.steps()));

    let scale = bytes.len() as f32 / sample.len() as f32;
    for mut prospect in prospects {
        let alphabet = &prospect.alphabet;
        if prospect.steps() < MOST_STEPS && parts.pack(kernel, alphabet, sample) {
            let codes_bits = channel_bits(kernel, &kernel.count(parts.codes()), scale);
            let packed_bits = codes_bits + parts.bits_beside_codes(kernel, alphabet, scale);
            prospect.gain = 1.0 - packed_bits / channel_bits(kernel, &counts, scale);
            if -prospect.gain <= most_loss {
                return Some(prospect);
            }
        }
    }
    None
}

/// Copies evenly spaced runs of `bytes` to the start of `buffer`.
fn take_sample<'a>(bytes: &[u8], buffer: &'a mut [u8]) -> &'a [u8] {
    let runs = (bytes.len() / (SAMPLE_SPARSENESS * RUN_LEN)).min(MOST_RUNS);
    // A run starts where a packed byte would, and an odd multiple keeps out of step with any
    // structure whose length is a power of two.
    let stride = 8 * ((bytes.len() / runs / 8 - 1) | 1);
    let sample = &mut buffer[..runs * RUN_LEN];
    for (run, source) in sample.chunks_mut(RUN_LEN).zip(bytes.chunks(stride)) {
        run.copy_from_slice(&source[..RUN_LEN]);
    }
    sample
}

/// The commonest values, in falling order of their counts.
fn commonest(counts: &Counts) -> [u8; MAX_ALPHABET] {
    let mut keys: [_; 256] =
        std::array::from_fn(|value| Reverse(counts[value] << 8 | value as u32));
    let (top, ..) = keys.select_nth_unstable(MAX_ALPHABET);
    top.sort_unstable();
    std::array::from_fn(|rank| {
        let Reverse(key) = top[rank];
        key as u8
    })
}
