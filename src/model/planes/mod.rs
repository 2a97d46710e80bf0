//! The planes model: each byte position of a fixed-width record has a channel of its own.

pub mod detect;
mod records;
mod transform;

use super::sections::{self, Channels};
use crate::entropy::channel::{self, Check, Effort};
use crate::kernel::Kernel;
use crate::support::bits::take;
use crate::support::buffers::scratch;
use crate::support::fault::Fault;
pub use records::{Records, Transform};

/// Appends the payload. The planes in the mask `noise` are stored without being counted.
pub fn encode(
    channels: &mut Channels,
    records: &Records,
    noise: u8,
    effort: Effort,
    bytes: &[u8],
    buffer: &mut Vec<u8>,
) {
    let (skip, count) = records.cut(bytes.len());
    let (whole, tail) = bytes[skip..].split_at(count * records.width);
    records.write(channels.out);
    channels.out.extend(bytes[..skip].iter().chain(tail));
    let planes = scratch(buffer, whole.len());
    transform::split(channels.kernel, records, whole, planes);
    for plane in 0..records.width {
        let effort = (noise >> plane & 1 == 0).then_some(effort);
        channels.put(
            &planes[plane * count..][..count],
            effort,
            plane + 1 == records.width,
        );
    }
}

/// A payload, taken apart.
pub struct Payload<'a> {
    pub records: Records,
    /// The bytes before the first record and after the last.
    loose: &'a [u8],
    /// Each channel, with the length that it decodes to.
    pub channels: Vec<(&'a [u8], usize)>,
}

impl<'a> Payload<'a> {
    pub fn open(mut payload: &'a [u8], len: usize) -> Result<Self, Fault> {
        let records = Records::read(&mut payload)?;
        let count = records.cut(len).1;
        let loose = take(&mut payload, len - count * records.width)?;
        let channels = sections::take_all(payload, records.width)?
            .into_iter()
            .map(|coded| (coded, count))
            .collect();
        Ok(Self {
            records,
            loose,
            channels,
        })
    }

    pub fn decode(
        &self,
        kernel: Kernel,
        decoder: &mut channel::Decoder,
        crc: u32,
        buffer: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let (mut room, mut planes) = (scratch(buffer, out.len()), Vec::new());
        for (index, &(coded, count)) in (0..).zip(&self.channels) {
            planes.push(match channel::stored(coded, count) {
                Some(plane) => plane,
                None => {
                    let plane = room
                        .split_off_mut(..count)
                        .expect("the planes are no longer than the frame");
                    decoder.decode(coded, Check { crc, index }, plane)?;
                    plane
                }
            });
        }
        let (skip, count) = self.records.cut(out.len());
        let (head, rest) = out.split_at_mut(skip);
        let (whole, tail) = rest.split_at_mut(count * self.records.width);
        head.copy_from_slice(&self.loose[..skip]);
        tail.copy_from_slice(&self.loose[skip..]);
        transform::join(kernel, &self.records, &planes, whole);
        Ok(())
    }
}
