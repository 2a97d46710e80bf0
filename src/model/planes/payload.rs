//! Writing and reading the payload of a planes frame.

use super::bid::Recipe;
use super::floats::Floats;
use super::layout::{Few, Layout, Parts};
use super::padding;
use super::transform::{self, Filled, aligned, room, stride};
use crate::model::coder::{Decoder, Encoder};
use crate::model::interface::Description;
use crate::model::sections::{put_section, take_section};
use crate::support::bits::take;
use crate::support::fault::Fault;

/// Appends the payload.
pub fn write(encoder: &mut Encoder, recipe: &Recipe, content: &[u8], out: &mut Vec<u8>) {
    let layout = &recipe.layout;
    let parts = layout.parts(content.len());
    layout.write(out);
    out.extend_from_slice(&content[..parts.body.start]);
    out.extend_from_slice(&content[parts.body.end..]);
    let body = &content[parts.body];
    if layout.padding == 0 {
        return write_planes(encoder, recipe, body, out);
    }
    encoder.with_buffer(body.len(), |encoder, buffer| {
        let (padding, records) = buffer.split_at_mut(parts.padding_len);
        padding::remove(layout, body, records, padding);
        encoder.put_channel_section(padding, encoder.effort.blocks, out);
        write_planes(encoder, recipe, records, out);
    });
}

fn write_planes(encoder: &mut Encoder, recipe: &Recipe, records: &[u8], out: &mut Vec<u8>) {
    let width = recipe.layout.width();
    let count = records.len() / width;
    if let Some(floats) = Floats::of(&recipe.layout)
        && let [mantissa @ .., false] = &recipe.is_noise[..]
        && !mantissa.contains(&false)
    {
        return write_floats(encoder, recipe, floats, records, out);
    }
    encoder.with_buffer(room(width, count), |encoder, buffer| {
        let planes = aligned(buffer);
        transform::split(encoder.kernel, &recipe.layout, records, planes);
        for index in 0..width {
            let plane = &planes[index * stride(count)..][..count];
            let is_last = index + 1 == width;
            match (recipe.is_noise[index], is_last) {
                (true, true) => encoder.put_stored_channel(plane, out),
                (true, false) => {
                    put_section(count, out, |out| encoder.put_stored_channel(plane, out));
                }
                (false, true) => _ = encoder.put_channel(plane, recipe.blocks, out),
                (false, false) => encoder.put_channel_section(plane, recipe.blocks, out),
            }
        }
    });
}

/// Writes floats of which only the exponents are coded. The other planes go straight to `out`.
fn write_floats(
    encoder: &mut Encoder,
    recipe: &Recipe,
    floats: Floats,
    records: &[u8],
    out: &mut Vec<u8>,
) {
    let width = recipe.layout.width();
    let count = records.len() / width;
    let start = out.len();
    for _ in 1..width {
        put_section(1 + count, out, |out| {
            // A stored channel does not state its length, so its bytes may follow later.
            encoder.put_stored_channel(&[], out);
            out.resize(out.len() + count, 0);
        });
    }
    let section_len = (out.len() - start) / (width - 1);
    encoder.with_buffer(room(1, count), |encoder, buffer| {
        let exponents = &mut aligned(buffer)[..count];
        {
            let sections = out[start..].chunks_mut(section_len);
            let stored = sections.map(|section| &mut section[section_len - count..]);
            let mut planes: Few<_> = stored.chain([&mut *exponents]).collect();
            floats.split(encoder.kernel, records, &mut planes);
        }
        encoder.put_channel(exponents, recipe.blocks, out);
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

    pub fn decode(
        &self,
        decoder: &mut Decoder,
        content: &mut [u8],
        filled: Filled,
    ) -> Result<(), Fault> {
        content[..self.parts.body.start].copy_from_slice(self.head);
        content[self.parts.body.end..].copy_from_slice(self.tail);
        let body = &mut content[self.parts.body.clone()];
        let planes_room = room(self.layout.width(), self.parts.count);
        filled(self.head);
        decoder.with_buffer(self.parts.padding_len + planes_room, |decoder, buffer| {
            let (padding, buffer) = buffer.split_at_mut(self.parts.padding_len);
            let Some(coded) = self.padding else {
                return self.decode_records(decoder, aligned(buffer), body, filled);
            };
            decoder.take_channel(coded, padding)?;
            let records_len = body.len() - padding.len();
            let records = &mut body[..records_len];
            self.decode_records(decoder, aligned(buffer), records, &mut |_| ())?;
            padding::insert(&self.layout, padding, body);
            filled(body);
            Ok(())
        })?;
        filled(self.tail);
        Ok(())
    }

    fn decode_records(
        &self,
        decoder: &mut Decoder,
        buffer: &mut [u8],
        records: &mut [u8],
        filled: Filled,
    ) -> Result<(), Fault> {
        let count = self.parts.count;
        let pairs = self.channels.iter().zip(buffer.chunks_mut(stride(count)));
        if let Some(floats) = Floats::of(&self.layout) {
            let views = pairs.map(|(coded, room)| decoder.view_channel(coded, &mut room[..count]));
            let planes = views.collect::<Result<Few<_>, _>>()?;
            floats.join(decoder.kernel, &planes, records, filled);
        } else {
            for (coded, room) in pairs {
                decoder.take_channel(coded, &mut room[..count])?;
            }
            transform::join(decoder.kernel, &self.layout, buffer, records, filled);
        }
        Ok(())
    }
}
