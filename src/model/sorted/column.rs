//! The Burrows-Wheeler transform, and its inverse.
//!
//! The content's suffixes are sorted, and a suffix's **row** is its place among them. The
//! **column** has the content's last byte, and then the byte before each suffix, in the order of
//! their rows. The whole content is a suffix with no byte before it, and is left out.

use super::runs::Runs;
use super::suffixes;
use crate::kernel::bytes::Counts;
use crate::kernel::{Kernel, prefetch};
use crate::model::interface::MAX_FRAME_LEN;
use crate::support::bits::{put_length, take_byte, take_length};
use crate::support::fault::{Fault, ensure};

/// The format's limit on the number of parts.
const MOST_PARTS: usize = 64;
/// A frame that fits the cache is quick to decode from few parts, and each takes some bytes.
const LEAST_PART_BITS: u32 = 15;
/// The bytes that each part gives before they are copied to the content. Parts lie a power of two
/// apart, so they would drive one another out of the cache if they were written byte by byte.
const TILE: usize = 128;

/// A link's low bits are a row. Its others are the low seven bits of that row's first byte.
const ROW_BITS: u32 = 25;
const _: () = assert!(MAX_FRAME_LEN <= 1 << ROW_BITS);
/// The links of a run are written this many at a time.
const LINKS_AT_ONCE: usize = 8;

/// For a byte of the column, the row of the suffix that starts with it. It is a `u32` as bytes, so
/// that links fit in the buffers that the models share.
type Link = [u8; 4];

/// The content is cut into parts of one length, and the decoder works on all of them in turn. Each
/// step misses the cache, and so the misses overlap.
pub struct Parts {
    /// A part has 2 to this power of bytes, or fewer if it is the last.
    bits: u32,
    /// The row of the suffix that each part starts.
    rows: [u32; MOST_PARTS],
    count: usize,
}

impl Parts {
    pub fn put(&self, out: &mut Vec<u8>) {
        out.push(self.bits as u8);
        for &row in &self.rows[..self.count] {
            put_length(row as usize, out);
        }
    }

    /// Takes the parts of `len` bytes of content from the front of `payload`.
    pub fn take(payload: &mut &[u8], len: usize) -> Result<Self, Fault> {
        let bits = u32::from(take_byte(payload)?);
        ensure(bits <= ROW_BITS, "a sorted frame's parts are too long")?;
        let count = len.div_ceil(1 << bits);
        ensure(count <= MOST_PARTS, "a sorted frame has too many parts")?;
        let mut rows = [0; MOST_PARTS];
        for row in &mut rows[..count] {
            *row = take_length(payload)? as u32;
            ensure((*row as usize) < len, "a start point is outside its frame")?;
        }
        Ok(Self { bits, rows, count })
    }

    /// Where the column has the byte before the suffix in this row.
    #[inline(always)]
    fn place_before(&self, row: u32) -> u32 {
        row + u32::from(row < self.rows[0])
    }
}

/// A column, and the rows that lead back from it to the content.
pub struct Transformed {
    pub column: Vec<u8>,
    pub parts: Parts,
}

/// Sorts `content`, which is not empty.
pub fn transform(content: &[u8]) -> Transformed {
    let part_len = content.len().div_ceil(MOST_PARTS).next_power_of_two();
    let bits = part_len.ilog2().max(LEAST_PART_BITS);
    let mut parts = Parts {
        bits,
        rows: [0; MOST_PARTS],
        count: content.len().div_ceil(1 << bits),
    };
    let suffixes = suffixes::sorted(content);
    let byte_before = |position: u32| {
        let before = (position as usize).checked_sub(1);
        content[before.unwrap_or(content.len() - 1)]
    };
    let mut column: Vec<u8> = suffixes.iter().copied().map(byte_before).collect();
    for (row, &position) in suffixes.iter().enumerate() {
        if position.trailing_zeros() >= bits {
            parts.rows[(position >> bits) as usize] = row as u32;
        }
    }
    // The last byte has taken the place of the one that the whole content lacks.
    column[..=parts.rows[0] as usize].rotate_right(1);
    Transformed { column, parts }
}

/// The links of a column.
pub struct Links<'a> {
    links: &'a [Link],
    /// The first row whose first byte has its top bit set, for which a link has no room.
    first_high_row: u32,
}

impl<'a> Links<'a> {
    /// The bytes that the links of a column of `len` bytes take.
    pub fn buffer_len(len: usize) -> usize {
        (len + LINKS_AT_ONCE) * size_of::<Link>()
    }

    /// `counts` are those of the column that the runs make.
    pub fn new(kernel: Kernel, runs: Runs, counts: &Counts, buffer: &'a mut [u8]) -> Self {
        // Suffixes that start with the same byte are in the order of the suffixes after it.
        let mut next_links = [0; 256];
        let mut len = 0;
        for (byte, count) in counts.iter().enumerate() {
            next_links[byte] = ((byte as u32) << ROW_BITS).wrapping_add(len);
            len += count;
        }
        let (links, _) = buffer.as_chunks_mut();
        kernel.run(
            #[inline(always)]
            || {
                let mut place = 0;
                for (&byte, &extra) in runs.bytes.iter().zip(runs.extras) {
                    let first = next_links[usize::from(byte)];
                    let run_len = usize::from(extra) + 1;
                    next_links[usize::from(byte)] = first.wrapping_add(run_len as u32);
                    put_rising(first, run_len, &mut links[place..]);
                    place += run_len;
                }
            },
        );
        Self {
            links: &links[..len as usize],
            first_high_row: counts[..128].iter().sum(),
        }
    }

    /// Fills `content`, which is as long as the column. Each part is written from its end.
    pub fn follow(&self, parts: &Parts, content: &mut [u8]) -> Result<(), Fault> {
        let part_len = 1 << parts.bits;
        let last = parts.count - 1;
        let last_len = content.len() - last * part_len;
        let longest = part_len.min(content.len());

        // The last part starts at place 0, where the content's last byte is.
        let mut places = [0; MOST_PARTS];
        for (place, &row) in places.iter_mut().zip(&parts.rows[1..parts.count]) {
            *place = parts.place_before(row);
        }
        let mut rows = [0; MOST_PARTS];
        let mut tiles = [[0; TILE]; MOST_PARTS];
        // The bytes that each part has still to give. The last joins in when it has as many.
        let mut left = longest;
        while left > 0 {
            let has_last = left <= last_len;
            let active = last + usize::from(has_last);
            let floor = if has_last { 0 } else { last_len };
            let steps = TILE.min(left - floor);
            for step in (0..steps).rev() {
                for part in 0..active.min(MOST_PARTS) {
                    let link = u32::from_le_bytes(self.links[places[part] as usize]);
                    let row = link % (1 << ROW_BITS);
                    let top_bit = u8::from(row >= self.first_high_row) << 7;
                    tiles[part][step] = top_bit | (link >> ROW_BITS) as u8;
                    rows[part] = row;
                    places[part] = parts.place_before(row);
                    prefetch(self.links, places[part] as usize);
                }
            }
            left -= steps;
            for (part, tile) in content.chunks_mut(part_len).zip(&tiles[..active]) {
                part[left..][..steps].copy_from_slice(&tile[..steps]);
            }
        }
        ensure(
            rows == parts.rows,
            "a part does not lead to its start point",
        )
    }
}

/// Writes `len` links that count up from `first`, and fewer than [`LINKS_AT_ONCE`] more.
#[inline(always)]
fn put_rising(first: u32, len: usize, links: &mut [Link]) {
    let mut done = 0;
    while done < len {
        let base = first.wrapping_add(done as u32);
        let batch: [Link; LINKS_AT_ONCE] =
            std::array::from_fn(|at| base.wrapping_add(at as u32).to_le_bytes());
        links[done..][..LINKS_AT_ONCE].copy_from_slice(&batch);
        done += LINKS_AT_ONCE;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::sorted::runs;
    use crate::support::testing::Random;

    #[test]
    fn the_column_of_banana() {
        let Transformed { column, parts } = transform(b"banana");
        assert_eq!(column, b"annbaa");
        assert_eq!(parts.rows[..parts.count], [3]);
    }

    #[test]
    fn the_content_comes_back_at_every_length_around_a_tile_or_a_part() {
        const PART: usize = 1 << LEAST_PART_BITS;
        let mut random = Random::new(1);
        let around_parts = [PART, 2 * PART + TILE].map(|len| len - 1..=len + 1);
        for len in (1..=2 * TILE + 1).chain(around_parts.into_iter().flatten()) {
            for content in [random.bytes(len), random.text(len), vec![0xff; len]] {
                let Transformed { column, parts } = transform(&content);
                let mut bytes = column;
                let counts = Kernel::best().count(&bytes);
                let extras = runs::shorten(&mut bytes);
                let runs = Runs {
                    bytes: &bytes,
                    extras: &extras,
                };
                let mut buffer = vec![0; Links::buffer_len(len)];
                let mut back = vec![0; len];
                let links = Links::new(Kernel::best(), runs, &counts, &mut buffer);
                assert_eq!(links.follow(&parts, &mut back), Ok(()));
                assert!(back == content, "{len} bytes");
            }
        }
    }
}
