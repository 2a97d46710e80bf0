//! Finding, summing and transposing bytes in safe Rust.

use super::byte_set::ByteSet;

/// Searching fewer bytes than this does not repay a table of the set's members.
const LEAST_LEN_FOR_TABLE: usize = 256;
/// Members are rare, so one branch serves this many bytes.
const BYTES_PER_BRANCH: usize = 16;

pub fn find(set: &ByteSet, bytes: &[u8], mut found: impl FnMut(usize)) {
    if bytes.len() < LEAST_LEN_FOR_TABLE {
        let places = (0..bytes.len()).filter(|&at| set.contains(bytes[at]));
        return places.for_each(found);
    }
    let table: [bool; 256] = std::array::from_fn(|byte| set.contains(byte as u8));
    let is_member = |byte: &u8| table[usize::from(*byte)];
    let mut members = (0..=255).filter(is_member);
    if let Some(only) = members.next()
        && members.next().is_none()
    {
        return memchr::memchr_iter(only, bytes).for_each(found);
    }
    let mut search = |start: usize, end: usize| {
        let places = (start..end).filter(|&at| is_member(&bytes[at]));
        places.for_each(&mut found);
    };
    let (groups, rest) = bytes.as_chunks::<BYTES_PER_BRANCH>();
    for (index, group) in groups.iter().enumerate() {
        if group.iter().fold(false, |any, byte| any | is_member(byte)) {
            search(index * BYTES_PER_BRANCH, (index + 1) * BYTES_PER_BRANCH);
        }
    }
    search(bytes.len() - rest.len(), bytes.len());
}

/// The loop of the vector kernels' `find`. `mask_of` gives a bit for each of 64 bytes that is
/// sought.
#[allow(dead_code, reason = "only the vector kernels need it")]
#[inline(always)]
pub fn find_by_masks(
    bytes: &[u8],
    mask_of: impl Fn(&[u8; 64]) -> u64,
    mut found: impl FnMut(usize),
) {
    // Hits are rare and fall anywhere. Listing the groups that have one, a batch at a time, saves
    // a mispredicted branch for each.
    const BATCH: usize = 64;
    let mut report = |start: usize, mut mask: u64| {
        while mask != 0 {
            found(start + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    };
    let (groups, rest) = bytes.as_chunks::<64>();
    let mut starts = [0; BATCH];
    let mut masks = [0; BATCH];
    for (batch, groups) in groups.chunks(BATCH).enumerate() {
        let mut hits = 0;
        for (at, group) in groups.iter().enumerate() {
            let mask = mask_of(group);
            starts[hits % BATCH] = 64 * (BATCH * batch + at);
            masks[hits % BATCH] = mask;
            hits += usize::from(mask != 0);
        }
        for (&start, &mask) in starts.iter().zip(&masks[..hits]) {
            report(start, mask);
        }
    }
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    report(64 * groups.len(), mask_of(&last) & ((1 << rest.len()) - 1));
}

pub fn running_sum(before: u8, bytes: &mut [u8]) -> u8 {
    let mut sum = before;
    for byte in bytes {
        sum = sum.wrapping_add(*byte);
        *byte = sum;
    }
    sum
}

/// The shape of a matrix of bytes, and of its transposed copy.
#[derive(Clone, Copy)]
pub struct Transposition {
    /// The source's rows and columns, which become the copy's columns and rows.
    pub rows: usize,
    pub columns: usize,
    /// The distance from the start of one row to that of the next, in the source and in the copy.
    pub from_stride: usize,
    pub to_stride: usize,
}

impl Transposition {
    /// Whether both matrices, which are not empty, lie inside their slices.
    #[allow(dead_code, reason = "only the vector kernels need it")]
    pub(in crate::kernel) fn fits(self, from: &[u8], to: &[u8]) -> bool {
        let fits = |bytes: &[u8], rows: usize, stride: usize, row_len: usize| {
            let last_row = (rows - 1).checked_mul(stride);
            let end = last_row.and_then(|start| start.checked_add(row_len));
            end.is_some_and(|end| end <= bytes.len())
        };
        fits(from, self.rows, self.from_stride, self.columns)
            && fits(to, self.columns, self.to_stride, self.rows)
    }
}

/// The starts of tiles of `tile_len` that cover `len`. The last overlaps the one before it.
#[allow(dead_code, reason = "only the vector kernels need it")]
pub fn tile_starts(len: usize, tile_len: usize) -> impl Iterator<Item = usize> {
    (0..len)
        .step_by(tile_len)
        .map(move |at| at.min(len - tile_len))
}

pub fn transpose(shape: Transposition, from: &[u8], to: &mut [u8]) {
    for column in 0..shape.columns {
        let sources = from[column..].iter().step_by(shape.from_stride);
        let targets = &mut to[column * shape.to_stride..][..shape.rows];
        for (target, source) in targets.iter_mut().zip(sources) {
            *target = *source;
        }
    }
}
