//! Makes frames of planes in the long form, which has wide records, unlike words, and grids.

use fastrand::Rng;

use super::archive::Frame;
use super::{any_bytes, any_size, channel, length, section};
use crate::reference::archive::{PLANES, crc32};
use crate::reference::planes::{LongLayout, Word};

pub const LONG_FORM: u8 = 128;
const FIRST_GRID_TRANSFORM: u8 = 5;
const MOST_WIDTH: usize = 512;

fn any_word(rng: &mut Rng) -> Word {
    let transform = rng.u8(..8);
    let size = match transform {
        FIRST_GRID_TRANSFORM.. => 1 << rng.u8(..4),
        _ => rng.usize(1..=8),
    };
    Word {
        size,
        big_endian: rng.bool(),
        transform,
        neighbour: 0,
    }
}

fn has_grid(words: &[Word]) -> bool {
    words
        .iter()
        .any(|word| word.transform >= FIRST_GRID_TRANSFORM)
}

/// The bytes of a record or, with padding, of a row.
fn period(layout: &LongLayout) -> usize {
    match layout.padding {
        0 => layout.width(),
        padding => layout.row_len * layout.width() + padding,
    }
}

/// Any layout that a frame of `len` bytes may have.
pub fn any_layout(rng: &mut Rng, len: usize) -> LongLayout {
    let mut room = MOST_WIDTH.min(8 + len / 256);
    let mut words = Vec::new();
    let mut word = any_word(rng);
    // A decoder has fast paths for words that are alike, as in pixels.
    let are_alike = rng.bool();
    for _ in 0..=any_size(rng, room) {
        if word.size <= room {
            room -= word.size;
            words.push(word);
        }
        if !are_alike && rng.bool() {
            word = any_word(rng);
        }
    }
    let has_neighbours = rng.bool();
    for place in (0..words.len()).filter(|_| has_neighbours) {
        let neighbour = rng.u8(1..=2);
        let other = if neighbour == 1 {
            place.wrapping_sub(1)
        } else {
            place + 1
        };
        if words
            .get(other)
            .is_some_and(|it| it.size == words[place].size)
            && rng.u8(..4) > 0
        {
            words[place].neighbour = neighbour;
        }
    }

    let mut layout = LongLayout {
        skip: 0,
        words,
        row_len: 0,
        padding: 0,
    };
    if has_grid(&layout.words) {
        layout.row_len = 1 + any_size(rng, (len / layout.width()).min(65_535));
        layout.padding = if rng.bool() { any_size(rng, 255) } else { 0 };
    }
    layout.skip = any_size(rng, period(&layout) - 1);
    layout
}

fn layout_bytes(rng: &mut Rng, layout: &LongLayout) -> Vec<u8> {
    let mut bytes = [
        vec![LONG_FORM],
        length(rng, layout.skip),
        length(rng, layout.words.len()),
    ]
    .concat();
    for word in &layout.words {
        bytes.push((word.size as u8 - 1) | word.neighbour << 3 | u8::from(word.big_endian) << 6);
        bytes.push(word.transform);
    }
    if has_grid(&layout.words) {
        bytes.extend(length(rng, layout.row_len));
        bytes.push(layout.padding as u8);
    }
    bytes
}

pub fn frame(rng: &mut Rng, layout: &LongLayout, len: usize) -> Frame {
    let period = period(layout);
    let row_bytes = period - layout.padding;
    let head = any_bytes(rng, layout.skip.min(len));
    let periods = (len - head.len()) / period;
    let tail = any_bytes(rng, len - head.len() - periods * period);
    let padding = any_bytes(rng, periods * layout.padding);
    let count = periods * row_bytes / layout.width();
    let mut channels: Vec<_> = (0..layout.width()).map(|_| any_bytes(rng, count)).collect();

    let mut content = head.clone();
    for (row, bytes) in layout.records(&channels).chunks(row_bytes).enumerate() {
        content.extend(bytes);
        content.extend(&padding[row * layout.padding..][..layout.padding]);
    }
    content.extend(&tail);

    if layout.padding > 0 {
        channels.insert(0, padding);
    }
    let crc = crc32(&content);
    let mut payload = [layout_bytes(rng, layout), head, tail].concat();
    for (index, bytes) in channels.iter().enumerate() {
        let coded = channel::any(rng, bytes, index as u32, crc);
        let is_last = index + 1 == channels.len();
        payload.extend(if is_last { coded } else { section(rng, &coded) });
    }
    Frame::new(PLANES, content, payload)
}
