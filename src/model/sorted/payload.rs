//! Writing and reading the payload of a sorted frame.

use super::column::{self, Links, Parts, Transformed};
use super::filing::{self, MOST_CLASSES, Reader, Sizes};
use super::runs::{self, Queue, Ranked, Runs};
use crate::entropy::channel::{self, Contexts};
use crate::kernel::bytes::Counts;
use crate::model::coder::{Decoder, Encoder};
use crate::model::interface::Description;
use crate::model::sections::take_section;
use crate::support::bits::{put_length, take, take_byte, take_length};
use crate::support::fault::{Fault, ensure};

/// Each class needs a table. So the number of classes is the square root of the runs, over this.
const ROOT_PER_CLASS: usize = 24;
/// Blocks are cut at multiples of this, or of more in a long channel.
const LEAST_GRANULE: usize = 256;
/// A class of mean size has at least this many granules, so that blocks can end near its edges.
const GRANULES_PER_CLASS: usize = 32;
/// Decoding takes long enough that a table need save only this many bits.
const TABLE_CHARGE: f32 = 64.0;

/// Appends the payload for `content`, which is not empty.
pub fn write(encoder: &mut Encoder, content: &[u8], out: &mut Vec<u8>) {
    let Transformed { column, parts } = column::transform(content);
    let mut bytes = column;
    let extras = runs::shorten(&mut bytes);
    let Ranked { queue, ranks } = Ranked::new(&bytes);
    let run_count = bytes.len();
    let class_count = (run_count.isqrt() / ROOT_PER_CLASS).clamp(1, MOST_CLASSES);

    parts.put(out);
    out.push((queue.len() - 1) as u8);
    out.extend_from_slice(&queue);
    put_length(run_count, out);
    out.push(class_count as u8);

    let granule =
        (run_count / class_count / GRANULES_PER_CLASS + 1).next_multiple_of(LEAST_GRANULE);
    let blocks = channel::Effort {
        granule: granule.min(encoder.effort.blocks.granule),
        table_charge: TABLE_CHARGE,
        contexts: Contexts::Never,
        ..encoder.effort.match_blocks
    };
    let mut channel = vec![0; run_count];
    for values in [ranks, extras] {
        filing::file(&bytes, &values, class_count, &mut channel).put(out);
        encoder.put_channel_section(&channel, blocks, out);
    }
}

/// One value of each run, as it is coded.
struct Filed<'a> {
    sizes: Sizes,
    channel: &'a [u8],
}

/// A payload, taken apart.
pub struct Payload<'a> {
    parts: Parts,
    queue: &'a [u8],
    run_count: usize,
    ranks: Filed<'a>,
    extras: Filed<'a>,
}

impl<'a> Payload<'a> {
    /// The most room that decoding `len` bytes takes: their links, and the length of each run.
    pub fn buffer_len(len: usize) -> usize {
        Links::buffer_len(len) + len
    }

    pub fn open(mut payload: &'a [u8], len: usize) -> Result<Self, Fault> {
        let parts = Parts::take(&mut payload, len)?;
        let queue_len = usize::from(take_byte(&mut payload)?) + 1;
        let queue = take(&mut payload, queue_len)?;
        let run_count = take_length(&mut payload)?;
        ensure(run_count <= len, "a frame has more runs than bytes")?;
        let class_count = usize::from(take_byte(&mut payload)?);
        ensure(
            (1..=MOST_CLASSES).contains(&class_count),
            "a sorted frame has no classes, or too many",
        )?;
        let mut take_filed = || {
            Ok(Filed {
                sizes: Sizes::take(&mut payload, class_count)?,
                channel: take_section(&mut payload)?,
            })
        };
        let ranks = take_filed()?;
        let extras = take_filed()?;
        ensure(payload.is_empty(), "a sorted frame has bytes left over")?;
        Ok(Self {
            parts,
            queue,
            run_count,
            ranks,
            extras,
        })
    }

    pub fn describe(&self, description: &mut Description) -> Result<(), Fault> {
        description.detail = format!("{} runs", self.run_count);
        description.add_channel(self.ranks.channel, self.run_count)?;
        description.add_channel(self.extras.channel, self.run_count)
    }

    pub fn decode(&self, decoder: &mut Decoder, content: &mut [u8]) -> Result<(), Fault> {
        let len = content.len();
        decoder.with_buffer(Self::buffer_len(len), |decoder, buffer| {
            let (room, extras) = buffer.split_at_mut(Links::buffer_len(len));
            // The channels and the runs' bytes borrow room that is needed only after them.
            let bytes = &mut content[..self.run_count];
            let extras = &mut extras[..self.run_count];
            let counts = self.read_runs(decoder, room, bytes, extras)?;
            let total: u64 = extras.iter().map(|&extra| u64::from(extra) + 1).sum();
            ensure(total == len as u64, "the runs do not add up to their frame")?;
            let links = Links::new(decoder.kernel, Runs { bytes, extras }, &counts, room);
            links.follow(&self.parts, content)
        })
    }

    /// Fills in the runs' `bytes` and `extras`, and counts the bytes of the column that they make.
    fn read_runs(
        &self,
        decoder: &mut Decoder,
        room: &mut [u8],
        bytes: &mut [u8],
        extras: &mut [u8],
    ) -> Result<Counts, Fault> {
        let (rank_channel, extra_channel) = room[..2 * self.run_count].split_at_mut(self.run_count);
        decoder.take_channel(self.ranks.channel, rank_channel)?;
        decoder.take_channel(self.extras.channel, extra_channel)?;
        decoder.kernel.run(
            #[inline(always)]
            || {
                let mut rank_reader = Reader::new(&self.ranks.sizes, rank_channel)?;
                let mut extra_reader = Reader::new(&self.extras.sizes, extra_channel)?;
                let mut queued = [0; 256];
                queued[..self.queue.len()].copy_from_slice(self.queue);
                let mut queue = Queue::new(&mut queued);
                let mut counts: Counts = [0; 256];
                for (byte, extra) in bytes.iter_mut().zip(extras) {
                    let first = queue.first();
                    queue.send_back(rank_reader.take(first)?);
                    *byte = first;
                    *extra = extra_reader.take(first)?;
                    // Only runs that do not add up can make it wrap.
                    let count = &mut counts[usize::from(first)];
                    *count = count.wrapping_add(u32::from(*extra) + 1);
                }
                rank_reader.finish()?;
                extra_reader.finish()?;
                Ok(counts)
            },
        )
    }
}
