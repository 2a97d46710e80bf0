//! Makes frames of the planes model. The channels come first, and the content is whatever they
//! stand for.

use fastrand::Rng;

use super::archive::Frame;
use super::{any_bytes, channel, section};
use crate::reference::archive::{PLANES, crc32};
use crate::reference::planes::Layout;

/// Every width, word, byte order and transform, each with any `skip` and `across`.
pub fn layouts(rng: &mut Rng) -> Vec<Layout> {
    let mut layouts = Vec::new();
    for width in 1..=8usize {
        for word in (1..=width).filter(|&word| width.is_multiple_of(word)) {
            for (big_endian, transform) in (0..10).map(|both| (both % 2 == 1, both / 2)) {
                let across = (rng.usize(..1 << (width / word)) & !1) as u8;
                layouts.push(Layout {
                    width,
                    word,
                    big_endian,
                    skip: rng.usize(..width),
                    transform,
                    across,
                });
            }
        }
    }
    layouts
}

pub fn frame(rng: &mut Rng, layout: Layout, len: usize) -> Frame {
    let Layout {
        width,
        word,
        big_endian,
        skip,
        transform,
        across,
    } = layout;
    let head = skip.min(len);
    let count = (len - head) / width;
    let outside = any_bytes(rng, len - count * width);
    let channels: Vec<_> = (0..width).map(|_| any_bytes(rng, count)).collect();
    let content = [
        &outside[..head],
        &layout.records(&channels),
        &outside[head..],
    ]
    .concat();

    let shape = (width - 1) | (word - 1) << 3 | usize::from(big_endian) << 6;
    let mut payload = [
        &[shape as u8, skip as u8 | transform << 3, across],
        &outside[..],
    ]
    .concat();
    let crc = crc32(&content);
    for (index, bytes) in channels.iter().enumerate() {
        let coded = channel::any(rng, bytes, index as u32, crc);
        payload.extend(if index + 1 < width {
            section(rng, &coded)
        } else {
            coded
        });
    }
    Frame::new(PLANES, content, payload)
}
