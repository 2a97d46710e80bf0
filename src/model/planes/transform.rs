//! Dealing records to planes and transforming them, and the reverse.

use smallvec::smallvec;

use super::grid::{Direction, Grid};
use super::layout::{Few, Layout, MAX_WIDTH, Transform, Word};
use super::number::Number;
use super::tile::{Arithmetic, Before, MAX_TILE_LEN, Tile};
use crate::kernel::Kernel;

/// The bytes in a line of the cache.
const LINE: usize = 64;
/// A tile of wide records has about this many bytes, so that it stays in the first-level cache,
const TILE_BYTES: usize = 16 << 10;
/// but at least this many records, so that its loops repay their start.
const LEAST_TILE_LEN: usize = 256;

/// A bound on the room that the planes and a tile take, beyond the length of the records.
pub const MOST_EXTRA_ROOM: usize = MAX_WIDTH * (LEAST_TILE_LEN + 4 * LINE);

/// The distance between planes of `count` bytes. It is an odd number of lines, since planes that
/// are a power of two apart evict each other from the cache.
pub fn stride(count: usize) -> usize {
    (count.div_ceil(LINE) | 1) * LINE
}

/// The length of a buffer in which [`aligned`] finds `len` bytes.
pub fn room(len: usize) -> usize {
    len + LINE
}

/// A buffer from its first line of the cache on.
pub fn aligned(buffer: &mut [u8]) -> &mut [u8] {
    let offset = buffer.as_ptr().addr().wrapping_neg() % LINE;
    &mut buffer[offset..]
}

fn tile_len(width: usize) -> usize {
    (TILE_BYTES / width / LINE * LINE).clamp(LEAST_TILE_LEN, MAX_TILE_LEN)
}

/// The working memory that [`join`] needs.
pub fn tile_room(width: usize, count: usize) -> usize {
    width * stride(tile_len(width).min(count))
}

/// Deals `records` to `planes`, which lie [`stride`] apart, and transforms them.
pub fn split(kernel: Kernel, layout: &Layout, records: &[u8], planes: &mut [u8]) {
    match float_size(layout) {
        Some(2) => return split_floats::<i16, 2>(kernel, records, planes),
        Some(4) => return split_floats::<i32, 4>(kernel, records, planes),
        _ => {}
    }
    let width = layout.width();
    let count = records.len() / width;
    let stride = stride(count);
    let tile_len = tile_len(width);
    let mut arithmetic = Arithmetic::new();
    let mut before: Few<Before> = smallvec![Before::default(); width];
    for (index, records) in records.chunks(tile_len * width).enumerate() {
        let mut tile = Tile {
            planes: &mut planes[index * tile_len..],
            stride,
            len: records.len() / width,
        };
        kernel.deal(width, records, tile.planes, stride);
        arithmetic.forward(kernel, &layout.words, &mut tile, &mut before);
    }
    transform_grid(kernel, layout, planes, count, Direction::Forward);
}

/// Changes the words that are predicted in a grid, in `planes` that lie [`stride`] apart.
pub fn transform_grid(
    kernel: Kernel,
    layout: &Layout,
    planes: &mut [u8],
    count: usize,
    direction: Direction,
) {
    let mut grid = Grid {
        kernel,
        planes,
        stride: stride(count),
        count,
        row_len: layout.row_len,
    };
    grid.transform(&layout.words, direction);
}

/// Fills `records` from their planes, in which a grid's words have been restored.
pub fn join(
    kernel: Kernel,
    layout: &Layout,
    planes: &[&[u8]],
    tile_room: &mut [u8],
    records: &mut [u8],
) {
    match float_size(layout) {
        Some(2) => return join_floats::<i16, 2>(kernel, planes, records),
        Some(4) => return join_floats::<i32, 4>(kernel, planes, records),
        _ => {}
    }
    let width = layout.width();
    let tile_len = tile_len(width);
    let stride = stride(tile_len.min(records.len() / width));
    let mut arithmetic = Arithmetic::new();
    let mut before: Few<Before> = smallvec![Before::default(); width];
    for (index, records) in records.chunks_mut(tile_len * width).enumerate() {
        let len = records.len() / width;
        let mut tile = Tile {
            planes: tile_room,
            stride,
            len,
        };
        for (number, plane) in planes.iter().enumerate() {
            let bytes = &plane[index * tile_len..][..len];
            tile.plane(number).copy_from_slice(bytes);
        }
        arithmetic.backward(kernel, &layout.words, &mut tile, &mut before);
        kernel.gather(width, tile.planes, stride, records);
    }
}

/// The size of a record that is one rotated little-endian word, as a model's weight is. So little
/// else is done to weights that they repay a loop of their own, with no tile.
fn float_size(layout: &Layout) -> Option<usize> {
    let size = layout.width();
    (layout.words[..] == [Word::new(size, Transform::Rotate)]).then_some(size)
}

fn split_floats<T: Number<SIZE>, const SIZE: usize>(
    kernel: Kernel,
    records: &[u8],
    planes: &mut [u8],
) {
    kernel.run(
        #[inline(always)]
        || {
            let (floats, _) = records.as_chunks::<SIZE>();
            let count = floats.len();
            let mut rest = planes.chunks_mut(stride(count));
            let mut planes: [_; SIZE] =
                std::array::from_fn(|_| &mut rest.next().expect("each byte has a plane")[..count]);
            for (at, &bytes) in (0..count).zip(floats) {
                let float = T::from_bytes(bytes);
                float.rotated_left().store(&mut planes, at);
            }
        },
    );
}

fn join_floats<T: Number<SIZE>, const SIZE: usize>(
    kernel: Kernel,
    planes: &[&[u8]],
    records: &mut [u8],
) {
    kernel.run(
        #[inline(always)]
        || {
            let (floats, _) = records.as_chunks_mut::<SIZE>();
            let count = floats.len();
            let planes: [_; SIZE] = std::array::from_fn(|byte| &planes[byte][..count]);
            for (at, bytes) in (0..count).zip(floats) {
                *bytes = T::load(&planes, at).rotated_right().to_bytes();
            }
        },
    );
}
