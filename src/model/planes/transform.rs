//! Dealing records to planes and transforming them, and the reverse.

use smallvec::smallvec;

use super::grid::{Direction, Grid};
use super::layout::{Few, Layout, MAX_WIDTH};
use super::tile::{Arithmetic, Before, MAX_TILE_LEN, Tile};
use crate::kernel::Kernel;

/// The bytes in a line of the cache.
pub const LINE: usize = 64;
/// A tile of wide records has about this many bytes, so that it stays in the first-level cache,
const TILE_BYTES: usize = 16 << 10;
/// but at least this many records, so that its loops repay their start.
const LEAST_TILE_LEN: usize = 256;

/// A bound on what [`room`] takes beyond the length of the records.
pub const MOST_EXTRA_ROOM: usize = (2 * MAX_WIDTH + 1) * LINE;

/// Is shown the bytes of the content in order, as soon as they are made and while they are in the
/// cache.
pub type Filled<'a> = &'a mut dyn FnMut(&[u8]);

/// The distance between planes of `count` bytes. It is an odd number of lines, since planes that
/// are a power of two apart evict each other from the cache.
pub fn stride(count: usize) -> usize {
    (count.div_ceil(LINE) | 1) * LINE
}

/// The length of a buffer in which [`aligned`] finds room for `width` planes of `count` bytes.
pub fn room(width: usize, count: usize) -> usize {
    width * stride(count) + LINE
}

/// A buffer from its first line of the cache on.
pub fn aligned(buffer: &mut [u8]) -> &mut [u8] {
    let offset = buffer.as_ptr().addr().wrapping_neg() % LINE;
    &mut buffer[offset..]
}

/// Deals `records` to `planes`, which lie [`stride`] apart, and transforms them.
pub fn split(kernel: Kernel, layout: &Layout, records: &[u8], planes: &mut [u8]) {
    let width = layout.width();
    let count = records.len() / width;
    let mut arithmetic = Arithmetic::new();
    let mut before: Few<Before> = smallvec![Before::default(); width];
    for_each_tile(width, count, planes, |first, tile| {
        let records = &records[first * width..][..tile.len * width];
        kernel.deal(width, records, tile.planes, tile.stride);
        arithmetic.forward(kernel, &layout.words, tile, &mut before);
    });
    grid(kernel, layout, planes, count).transform(&layout.words, Direction::Forward);
}

/// Undoes [`split`], and leaves the planes changed.
pub fn join(
    kernel: Kernel,
    layout: &Layout,
    planes: &mut [u8],
    records: &mut [u8],
    filled: Filled,
) {
    let width = layout.width();
    let count = records.len() / width;
    grid(kernel, layout, planes, count).transform(&layout.words, Direction::Backward);
    let mut arithmetic = Arithmetic::new();
    let mut before: Few<Before> = smallvec![Before::default(); width];
    for_each_tile(width, count, planes, |first, tile| {
        let records = &mut records[first * width..][..tile.len * width];
        arithmetic.backward(kernel, &layout.words, tile, &mut before);
        kernel.gather(width, tile.planes, tile.stride, records);
        filled(records);
    });
}

/// Gives `work` each tile of the planes, after the number of its first record.
fn for_each_tile(
    width: usize,
    count: usize,
    planes: &mut [u8],
    mut work: impl FnMut(usize, &mut Tile),
) {
    let tile_len = (TILE_BYTES / width / LINE * LINE).clamp(LEAST_TILE_LEN, MAX_TILE_LEN);
    for first in (0..count).step_by(tile_len) {
        let mut tile = Tile {
            planes: &mut planes[first..],
            stride: stride(count),
            len: tile_len.min(count - first),
        };
        work(first, &mut tile);
    }
}

fn grid<'a>(kernel: Kernel, layout: &Layout, planes: &'a mut [u8], count: usize) -> Grid<'a> {
    Grid {
        kernel,
        planes,
        stride: stride(count),
        count,
        row_len: layout.row_len,
    }
}
