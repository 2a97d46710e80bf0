//! Writing and reading the payload of a planes frame.

use super::records::{MAX_WIDTH, Records};
use super::transform;
use crate::model::coder::{Decoder, Encoder};
use crate::model::interface::Description;
use crate::model::sections::{put_section, take_section};
use crate::support::bits::take;
use crate::support::fault::Fault;

/// How to code a frame as planes.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub records: Records,
    /// A bit for each plane that is stored without being counted.
    pub noise: u8,
}

/// Appends the payload.
pub fn write(encoder: &mut Encoder, recipe: &Recipe, content: &[u8], out: &mut Vec<u8>) {
    let records = &recipe.records;
    let (head_len, count) = records.cut(content.len());
    let (head, rest) = content.split_at(head_len);
    let (whole, tail) = rest.split_at(count * records.width);
    records.write(out);
    out.extend_from_slice(head);
    out.extend_from_slice(tail);
    encoder.with_buffer(whole.len(), |encoder, planes| {
        transform::split(encoder.kernel, records, whole, planes);
        let blocks = encoder.effort.blocks;
        for index in 0..records.width {
            let plane = &planes[index * count..][..count];
            let is_noise = recipe.noise >> index & 1 == 1;
            let is_last = index + 1 == records.width;
            match (is_noise, is_last) {
                (true, true) => encoder.put_stored_channel(plane, out),
                (true, false) => {
                    put_section(count, out, |out| encoder.put_stored_channel(plane, out))
                }
                (false, true) => _ = encoder.put_channel(plane, blocks, out),
                (false, false) => encoder.put_channel_section(plane, blocks, out),
            }
        }
    });
}

/// A payload, taken apart.
pub struct Payload<'a> {
    records: Records,
    /// The number of records.
    count: usize,
    /// The bytes before the first record, and those after the last.
    head: &'a [u8],
    tail: &'a [u8],
    /// A channel for each plane, and then empty ones.
    channels: [&'a [u8]; MAX_WIDTH],
}

impl<'a> Payload<'a> {
    pub fn open(mut payload: &'a [u8], len: usize) -> Result<Self, Fault> {
        let records = Records::read(&mut payload)?;
        let (head_len, count) = records.cut(len);
        let head = take(&mut payload, head_len)?;
        let tail = take(&mut payload, len - head_len - count * records.width)?;
        let mut channels = [&[][..]; MAX_WIDTH];
        let last = records.width - 1;
        for channel in &mut channels[..last] {
            *channel = take_section(&mut payload)?;
        }
        channels[last] = payload;
        Ok(Self {
            records,
            count,
            head,
            tail,
            channels,
        })
    }

    pub fn describe(&self, description: &mut Description) -> Result<(), Fault> {
        description.detail = self.records.to_string();
        self.channels[..self.records.width]
            .iter()
            .try_for_each(|coded| description.add_channel(coded, self.count))
    }

    pub fn decode(&self, decoder: &mut Decoder, content: &mut [u8]) -> Result<(), Fault> {
        let width = self.records.width;
        let (head, rest) = content.split_at_mut(self.head.len());
        let (whole, tail) = rest.split_at_mut(self.count * width);
        head.copy_from_slice(self.head);
        tail.copy_from_slice(self.tail);
        decoder.with_buffer(whole.len(), |decoder, mut buffer| {
            let mut planes = [&[][..]; MAX_WIDTH];
            for (plane, coded) in planes.iter_mut().zip(&self.channels[..width]) {
                let room = buffer
                    .split_off_mut(..self.count)
                    .expect("the buffer holds every plane");
                *plane = decoder.view_channel(coded, room)?;
            }
            transform::join(decoder.kernel, &self.records, &planes[..width], whole);
            Ok(())
        })
    }
}
