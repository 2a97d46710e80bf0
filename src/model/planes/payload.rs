//! Writing and reading the payload of a planes frame.

use super::grid::Direction;
use super::layout::{Few, Layout, Parts};
use super::padding;
use super::transform::{self, aligned, room, stride};
use crate::model::coder::{Decoder, Encoder};
use crate::model::interface::Description;
use crate::model::sections::{put_section, take_section};
use crate::support::bits::take;
use crate::support::fault::Fault;

/// Appends the payload. `is_noise` tells which planes are stored without being counted.
pub fn write(
    encoder: &mut Encoder,
    layout: &Layout,
    is_noise: &[bool],
    content: &[u8],
    out: &mut Vec<u8>,
) {
    let parts = layout.parts(content.len());
    layout.write(out);
    out.extend_from_slice(&content[..parts.body.start]);
    out.extend_from_slice(&content[parts.body.end..]);
    let body = &content[parts.body];
    if layout.padding == 0 {
        return write_planes(encoder, layout, is_noise, body, out);
    }
    encoder.with_buffer(body.len(), |encoder, buffer| {
        let (padding, records) = buffer.split_at_mut(parts.padding_len);
        padding::remove(layout, body, records, padding);
        encoder.put_channel_section(padding, encoder.effort.blocks, out);
        write_planes(encoder, layout, is_noise, records, out);
    });
}

fn write_planes(
    encoder: &mut Encoder,
    layout: &Layout,
    is_noise: &[bool],
    records: &[u8],
    out: &mut Vec<u8>,
) {
    let width = layout.width();
    let count = records.len() / width;
    encoder.with_buffer(room(width * stride(count)), |encoder, buffer| {
        let planes = aligned(buffer);
        transform::split(encoder.kernel, layout, records, planes);
        let blocks = encoder.effort.blocks;
        for index in 0..width {
            let plane = &planes[index * stride(count)..][..count];
            let is_last = index + 1 == width;
            match (is_noise[index], is_last) {
                (true, true) => encoder.put_stored_channel(plane, out),
                (true, false) => {
                    put_section(count, out, |out| encoder.put_stored_channel(plane, out));
                }
                (false, true) => _ = encoder.put_channel(plane, blocks, out),
                (false, false) => encoder.put_channel_section(plane, blocks, out),
            }
        }
    });
}

/// A payload, taken apart.
pub struct Payload<'a> {
    layout: Layout,
    parts: Parts,
    /// The bytes before the first record.
    head: &'a [u8],
    /// The bytes after the last.
    tail: &'a [u8],
    /// The channel of the bytes between rows, if the layout has any.
    padding: Option<&'a [u8]>,
    /// A channel for each plane.
    channels: Few<&'a [u8]>,
}

impl<'a> Payload<'a> {
    pub fn open(mut payload: &'a [u8], len: usize) -> Result<Self, Fault> {
        let layout = Layout::read(&mut payload, len)?;
        let parts = layout.parts(len);
        let head = take(&mut payload, parts.body.start)?;
        let tail = take(&mut payload, len - parts.body.end)?;
        let padding = (layout.padding > 0).then(|| take_section(&mut payload));
        let padding = padding.transpose()?;
        let mut channels = Few::new();
        for _ in 1..layout.width() {
            channels.push(take_section(&mut payload)?);
        }
        channels.push(payload);
        Ok(Self {
            layout,
            parts,
            head,
            tail,
            padding,
            channels,
        })
    }

    pub fn describe(&self, description: &mut Description) -> Result<(), Fault> {
        description.detail = self.layout.to_string();
        if let Some(coded) = self.padding {
            description.add_channel(coded, self.parts.padding_len)?;
        }
        let mut channels = self.channels.iter();
        channels.try_for_each(|coded| description.add_channel(coded, self.parts.count))
    }

    pub fn decode(&self, decoder: &mut Decoder, content: &mut [u8]) -> Result<(), Fault> {
        content[..self.parts.body.start].copy_from_slice(self.head);
        content[self.parts.body.end..].copy_from_slice(self.tail);
        let body = &mut content[self.parts.body.clone()];
        let width = self.layout.width();
        let count = self.parts.count;
        let planes_len = width * stride(count);
        let tile_len = transform::tile_room(width, count);
        let len = planes_len + tile_len + self.parts.padding_len;
        decoder.with_buffer(room(len), |decoder, buffer| {
            let (buffer, rest) = aligned(buffer)[..len].split_at_mut(planes_len);
            let (tile_room, padding) = rest.split_at_mut(tile_len);
            if let Some(coded) = self.padding {
                decoder.take_channel(coded, padding)?;
            }
            let planes = if self.layout.is_grid() {
                self.restore_planes(decoder, buffer)?
            } else {
                self.view_planes(decoder, buffer)?
            };
            let records = &mut body[..width * count];
            transform::join(decoder.kernel, &self.layout, &planes, tile_room, records);
            if self.padding.is_some() {
                padding::insert(&self.layout, padding, body);
            }
            Ok(())
        })
    }

    /// Decodes the planes into `buffer`, but leaves those that are stored where they lie.
    fn view_planes<'b>(
        &'b self,
        decoder: &mut Decoder,
        buffer: &'b mut [u8],
    ) -> Result<Few<&'b [u8]>, Fault> {
        let count = self.parts.count;
        let pairs = self.channels.iter().zip(buffer.chunks_mut(stride(count)));
        pairs
            .map(|(coded, room)| decoder.view_channel(coded, &mut room[..count]))
            .collect()
    }

    /// Decodes all planes into `buffer`, and restores the grid's words there.
    fn restore_planes<'b>(
        &self,
        decoder: &mut Decoder,
        buffer: &'b mut [u8],
    ) -> Result<Few<&'b [u8]>, Fault> {
        let count = self.parts.count;
        for (coded, room) in self.channels.iter().zip(buffer.chunks_mut(stride(count))) {
            decoder.take_channel(coded, &mut room[..count])?;
        }
        let direction = Direction::Backward;
        transform::transform_grid(decoder.kernel, &self.layout, buffer, count, direction);
        let rooms = buffer.chunks(stride(count));
        Ok(rooms.map(|room| &room[..count]).collect())
    }
}
