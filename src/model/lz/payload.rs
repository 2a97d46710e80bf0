//! Writing and reading the payload of an LZ frame.

use super::decode::Batch;
use super::tokens::{MIN_MATCH, Streams};
use crate::kernel::copy::SLACK;
use crate::model::coder::{Decoder, Encoder};
use crate::model::interface::Description;
use crate::model::sections::take_section;
use crate::support::bits::{put_length, take_length};
use crate::support::fault::{Fault, ensure};

/// Appends the payload.
pub fn write(encoder: &mut Encoder, streams: &Streams, out: &mut Vec<u8>) {
    for stream in [streams.literals, streams.tokens, streams.literal_lens] {
        put_length(stream.len(), out);
    }
    for stream in streams.channels() {
        encoder.put_channel_section(stream, encoder.effort.match_blocks, out);
    }
    put_length(streams.long_lens.len(), out);
    out.extend_from_slice(streams.long_lens);
    out.extend_from_slice(streams.extra_bits);
}

/// A payload, taken apart.
pub struct Payload<'a> {
    literals: usize,
    matches: usize,
    /// The number of matches that have literals before them.
    runs: usize,
    /// The streams as they are coded.
    coded: Streams<'a>,
}

impl<'a> Payload<'a> {
    /// The room for the channels of a frame of `len` bytes.
    pub fn buffer_len(len: usize) -> usize {
        len + len / 2 + SLACK
    }

    pub fn open(mut payload: &'a [u8], len: usize) -> Result<Self, Fault> {
        let literals = take_length(&mut payload)?;
        let matches = take_length(&mut payload)?;
        let runs = take_length(&mut payload)?;
        ensure(
            literals + MIN_MATCH * matches <= len,
            "a frame has more literals and matches than it can hold",
        )?;
        ensure(
            runs <= matches.min(literals),
            "a frame has more runs of literals than literals or matches",
        )?;
        let coded = Streams {
            literals: take_section(&mut payload)?,
            tokens: take_section(&mut payload)?,
            match_lens: take_section(&mut payload)?,
            literal_lens: take_section(&mut payload)?,
            long_lens: take_section(&mut payload)?,
            extra_bits: payload,
        };
        Ok(Self {
            literals,
            matches,
            runs,
            coded,
        })
    }

    pub fn describe(&self, description: &mut Description) -> Result<(), Fault> {
        description.detail = format!("{} literals, {} matches", self.literals, self.matches);
        description.add_channel(self.coded.literals, self.literals)?;
        description.add_channel(self.coded.tokens, self.matches)?;
        description.add_channel(self.coded.match_lens, self.matches)?;
        description.add_channel(self.coded.literal_lens, self.runs)
    }

    /// Fills `text` from `start` on. The bytes before that are the prefix.
    pub fn decode(
        &self,
        decoder: &mut Decoder,
        text: &mut [u8],
        start: usize,
    ) -> Result<(), Fault> {
        self.with_streams(decoder, text.len() - start, |decoder, streams| {
            expand(decoder, streams, text, start)
        })
    }

    /// Lends `work` the decoded streams of `len` bytes. The literals are followed by [`SLACK`].
    pub fn with_streams(
        &self,
        decoder: &mut Decoder,
        len: usize,
        work: impl FnOnce(&mut Decoder, Streams) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        decoder.with_buffer(Self::buffer_len(len), |decoder, buffer| {
            let (literals, buffer) = buffer.split_at_mut(self.literals + SLACK);
            let (tokens, buffer) = buffer.split_at_mut(self.matches);
            let (match_lens, buffer) = buffer.split_at_mut(self.matches);
            let literal_lens = &mut buffer[..self.runs];
            decoder.take_channel(self.coded.literals, &mut literals[..self.literals])?;
            decoder.take_channel(self.coded.tokens, tokens)?;
            decoder.take_channel(self.coded.match_lens, match_lens)?;
            decoder.take_channel(self.coded.literal_lens, literal_lens)?;
            let streams = Streams {
                literals,
                tokens,
                match_lens,
                literal_lens,
                ..self.coded
            };
            work(decoder, streams)
        })
    }
}

/// Fills `text` from `start` on, from the streams that [`Payload::with_streams`] lends.
pub fn expand(
    decoder: &mut Decoder,
    streams: Streams,
    text: &mut [u8],
    start: usize,
) -> Result<(), Fault> {
    decoder.with_scratch(|decoder, batch: &mut Batch| {
        batch.decode(decoder.kernel, streams, text, start)
    })
}
