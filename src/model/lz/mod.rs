//! The LZ model: a frame as literals and matches, in four channels and two plain streams.
//!
//! The decoder takes whole channels at the kernels' speed, and then runs a copy loop with no entropy coding in it.

mod fast;
pub mod lazy;
mod matching;
pub mod optimal;
mod prices;
pub mod probe;
mod sequences;
mod tree;

use super::sample::FEW_LETTERS;
use super::sections::{self, Channels};
use crate::entropy::channel::{self, Check, Effort};
use crate::kernel::Kernel;
use crate::kernel::copy::{MIN_MATCH, SLACK, Streams};
use crate::support::bits::{put_length, take_length};
use crate::support::buffers::scratch;
use crate::support::fault::{Fault, ensure};
use sequences::Sequences;

/// How matches are looked for.
#[derive(Clone, Copy)]
pub enum Parse {
    Fast,
    Lazy(lazy::Effort),
    Optimal(optimal::Effort),
}

/// Parses frames, keeping scratch memory from one to the next.
#[derive(Default)]
pub struct Encoder {
    sequences: Sequences,
    table: Vec<u32>,
    optimal: optimal::Parser,
}

impl Encoder {
    /// `rate` is about the bits that a literal takes.
    fn parse(&mut self, kernel: Kernel, bytes: &[u8], parse: Parse, rate: f32) -> Streams<'_> {
        let min_len = min_len(bytes.len(), rate);
        self.sequences.start(bytes.len());
        match parse {
            Parse::Fast => {
                fast::parse(kernel, bytes, min_len, &mut self.table, &mut self.sequences)
            }
            Parse::Lazy(effort) => lazy::parse(
                kernel,
                bytes,
                min_len,
                effort,
                &mut self.table,
                &mut self.sequences,
            ),
            Parse::Optimal(effort) => {
                let hash_len = if rate < FEW_LETTERS {
                    8
                } else {
                    effort.hash_len
                };
                self.optimal.parse(
                    kernel,
                    bytes,
                    optimal::Effort { hash_len, ..effort },
                    &mut self.sequences,
                );
            }
        }
        self.sequences.finish(bytes)
    }

    /// Appends the payload. `rate` is about the bits that a literal takes.
    pub fn encode(
        &mut self,
        channels: &mut Channels,
        parse: Parse,
        effort: Effort,
        bytes: &[u8],
        rate: f32,
    ) {
        let streams = self.parse(channels.kernel, bytes, parse, rate);
        for stream in [streams.literals, streams.tokens, streams.literal_lens] {
            put_length(stream.len(), channels.out);
        }
        for stream in [
            streams.literals,
            streams.tokens,
            streams.match_lens,
            streams.literal_lens,
        ] {
            channels.put(stream, Some(effort), false);
        }
        put_length(streams.long_lens.len(), channels.out);
        channels.out.extend_from_slice(streams.long_lens);
        channels.out.extend_from_slice(streams.extra_bits);
    }
}

/// The length, from 4 to 8, of the strings that the greedy parsers hash in a frame of `len` bytes.
///
/// A match must stand for more bits than its offset takes, and offsets grow with the frame.
fn min_len(len: usize, rate: f32) -> u32 {
    let offset_bits = (len.max(1).ilog2().min(20) + 3) as f32;
    let least = 4 + u32::from(len >= 32 << 10) + u32::from(len >= 96 << 10);
    ((offset_bits / rate.max(1.0)).round() as u32).clamp(least, 8)
}

/// A payload, taken apart.
pub struct Payload<'a> {
    /// The literals, tokens, match lengths and literal lengths, each with the length that it decodes to.
    pub channels: [(&'a [u8], usize); 4],
    long_lens: &'a [u8],
    extra_bits: &'a [u8],
}

impl<'a> Payload<'a> {
    pub fn open(mut payload: &'a [u8], len: usize) -> Result<Self, Fault> {
        let (literals, matches, runs) = (
            take_length(&mut payload)?,
            take_length(&mut payload)?,
            take_length(&mut payload)?,
        );
        ensure(
            literals + MIN_MATCH * matches <= len,
            "a frame has more literals and matches than it can hold",
        )?;
        ensure(
            runs <= matches.min(literals),
            "a frame has more runs of literals than literals or matches",
        )?;
        let sections = sections::take_all(payload, 6)?;
        let channels = [
            (sections[0], literals),
            (sections[1], matches),
            (sections[2], matches),
            (sections[3], runs),
        ];
        Ok(Self {
            channels,
            long_lens: sections[4],
            extra_bits: sections[5],
        })
    }

    pub fn detail(&self) -> String {
        format!(
            "{} literals, {} matches",
            self.channels[0].1, self.channels[1].1
        )
    }

    pub fn decode(
        &self,
        kernel: Kernel,
        decoder: &mut channel::Decoder,
        crc: u32,
        buffer: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let room = scratch(buffer, out.len() + out.len() / 2 + SLACK);
        let mut starts = [0; 5];
        for (index, &(coded, len)) in self.channels.iter().enumerate() {
            starts[index + 1] = starts[index] + len;
            decoder.decode(
                coded,
                Check {
                    crc,
                    index: index as u32,
                },
                &mut room[starts[index]..][..len],
            )?;
        }
        let [tokens, match_lens, literal_lens] =
            [1, 2, 3].map(|index| &room[starts[index]..starts[index + 1]]);
        let (literals, long_lens, extra_bits) =
            (&room[..starts[1] + SLACK], self.long_lens, self.extra_bits);
        kernel.copy_matches(
            Streams {
                literals,
                tokens,
                match_lens,
                literal_lens,
                long_lens,
                extra_bits,
            },
            out,
        )
    }
}
