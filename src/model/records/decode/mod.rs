//! Decoding a frame of records.
//!
//! The strings come first, and then the [`layout`]. After that, [`values`] makes the text a run of
//! records at a time, from a window of each column's [`integers`], so that all stays in the cache.

mod batch;
mod integers;
mod join;
mod layout;
mod print;
mod values;

use super::format::{Limits, MOST_COLUMNS, Method, Payload};
use crate::kernel::records::{JOIN_SLACK, Span};
use crate::model::coder::Decoder;
use crate::model::interface::Codec;
use crate::model::lz::Lz;
use crate::support::buffers::scratch;
use crate::support::fault::Fault;
use integers::Integers;
use layout::Layout;
use values::Maker;

/// The memory that a column takes besides its values: its tokens' table, and a run's numbers.
const COLUMN_MEMORY: usize = 4 << 10;
/// Room after the strings for what an ordinary frame builds, so that the text need not move.
const LIKELY_BUILT: usize = 512 << 10;

/// What is kept from one frame to the next.
#[derive(Default)]
struct Memory {
    /// The strings, then the entries of lists, then the values of one run.
    text: Vec<u8>,

    entries: Vec<Span>,
    spans: Vec<Span>,
    joining: values::Joining,
}

/// A bound on the memory that decoding a frame of `len` bytes takes.
pub fn memory(len: usize) -> usize {
    let limits = Limits::of_frame(len);
    // An entry of a list counts as two values: its own, and the one that names it.
    let values = limits.values * size_of::<u64>() + limits.values / 2 * size_of::<Span>();
    let parts = limits.parts * 2 * size_of::<Span>();
    let columns = MOST_COLUMNS.min(limits.string_bytes / 4) * COLUMN_MEMORY;
    let text = limits.string_bytes + limits.built_bytes + LIKELY_BUILT;
    let recall = len;
    text + values + parts + columns + recall + Lz::decoder_memory(limits.string_bytes)
}

pub fn decode(decoder: &mut Decoder, payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
    let payload = Payload::open(payload, content.len())?;
    decoder.with_scratch(|decoder, memory: &mut Memory| {
        let strings = decode_strings(decoder, &payload, &mut memory.text)?;
        let mut limits = Limits::of_frame(content.len());
        let layout = Layout::read(decoder.kernel, &memory.text, &strings, &mut limits)?;
        let integers = Integers::new(decoder.kernel, &layout, content.len())?;
        let mut maker = Maker {
            kernel: decoder.kernel,
            layout: &layout,
            integers,
            text: &mut memory.text,
            text_len: strings.last().map_or(0, |string| string.end()),
            entries: &mut memory.entries,
            spans: &mut memory.spans,
            spans_len: 0,
            states: vec![Default::default(); layout.columns.len()],
            cursors: vec![0; layout.columns.len()],
            joining: &mut memory.joining,
            bytes_left: limits.built_bytes,
        };
        maker.make_content(content)
    })
}

/// Puts the strings end to end at the start of `text`, and tells where each is.
fn decode_strings(
    decoder: &mut Decoder,
    payload: &Payload,
    text: &mut Vec<u8>,
) -> Result<Vec<Span>, Fault> {
    let total: usize = payload.strings.iter().map(|string| string.len).sum();
    let text = scratch(text, total + LIKELY_BUILT + JOIN_SLACK);
    let mut spans = Vec::with_capacity(payload.strings.len());
    let mut start = 0;
    for string in &payload.strings {
        let room = &mut text[start..][..string.len];
        match string.method {
            Method::Channel => decoder.take_channel(string.bytes, room)?,
            Method::Lz => Lz::decode(decoder, string.bytes, room)?,
        }
        spans.push(Span::new(start, string.len));
        start += string.len;
    }
    Ok(spans)
}
