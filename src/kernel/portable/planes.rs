//! Finding records, dealing them to planes and gathering them again, in safe Rust.

/// The bytes in a probe: one vector.
pub const PROBE_LEN: usize = 32;
/// The probes that are compared at once. Their scores add up within a byte.
pub const GROUP: usize = 8;
/// What two bytes score, by their distance. Those that are further apart score nothing.
pub const SCORES: [u8; 16] = [31, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1];

/// Distances in bytes that rise in equal steps.
#[derive(Clone, Copy)]
pub struct Lags {
    pub first: usize,
    pub step: usize,
}

pub fn add_likeness(bytes: &[u8], starts: &[usize; GROUP], lags: Lags, totals: &mut [u32]) {
    for (index, total) in totals.iter_mut().enumerate() {
        let lag = lags.first + index * lags.step;
        let mut sums = [0u8; PROBE_LEN];
        for &start in starts {
            let here = &bytes[start..][..PROBE_LEN];
            let there = &bytes[start - lag..][..PROBE_LEN];
            for ((sum, &byte), &other) in sums.iter_mut().zip(here).zip(there) {
                // This gives `SCORES` without a table, so that the compiler can vectorise it.
                let distance = (byte.wrapping_sub(other) as i8).unsigned_abs();
                let nearness = (SCORES.len() as u8).saturating_sub(distance);
                *sum += if distance == 0 { SCORES[0] } else { nearness };
            }
        }
        *total += sums.iter().map(|&sum| u32::from(sum)).sum::<u32>();
    }
}

#[inline(always)]
pub fn deal(width: usize, records: &[u8], planes: &mut [u8], stride: usize) {
    // The compiler vectorises only a loop whose width it knows.
    match width {
        1 => planes[..records.len()].copy_from_slice(records),
        2 => deal_narrow::<2>(records, planes, stride),
        3 => deal_narrow::<3>(records, planes, stride),
        4 => deal_narrow::<4>(records, planes, stride),
        8 => deal_narrow::<8>(records, planes, stride),
        _ => deal_any(width, records, planes, stride),
    }
}

#[inline(always)]
pub fn gather(width: usize, planes: &[u8], stride: usize, records: &mut [u8]) {
    match width {
        1 => records.copy_from_slice(&planes[..records.len()]),
        2 => gather_narrow::<2>(planes, stride, records),
        3 => gather_narrow::<3>(planes, stride, records),
        4 => gather_narrow::<4>(planes, stride, records),
        8 => gather_narrow::<8>(planes, stride, records),
        _ => gather_any(width, planes, stride, records),
    }
}

pub fn split_floats(floats: &[u8], planes: [&mut [u8]; 4]) {
    let (floats, _) = floats.as_chunks();
    let mut planes = planes.map(|plane| &mut plane[..floats.len()]);
    for (at, &float) in floats.iter().enumerate() {
        let rotated = u32::from_le_bytes(float).rotate_left(1);
        for (index, plane) in planes.iter_mut().enumerate() {
            plane[at] = (rotated >> (8 * index)) as u8;
        }
    }
}

pub fn deal_any(width: usize, records: &[u8], planes: &mut [u8], stride: usize) {
    for index in 0..width {
        let plane = &mut planes[index * stride..][..records.len() / width];
        for (byte, record) in plane.iter_mut().zip(records.chunks_exact(width)) {
            *byte = record[index];
        }
    }
}

pub fn gather_any(width: usize, planes: &[u8], stride: usize, records: &mut [u8]) {
    for index in 0..width {
        let plane = &planes[index * stride..][..records.len() / width];
        for (&byte, record) in plane.iter().zip(records.chunks_exact_mut(width)) {
            record[index] = byte;
        }
    }
}

#[inline(always)]
fn deal_narrow<const WIDTH: usize>(records: &[u8], planes: &mut [u8], stride: usize) {
    let (records, _) = records.as_chunks::<WIDTH>();
    let count = records.len();
    let mut rest = planes.chunks_mut(stride);
    let mut planes: [_; WIDTH] =
        std::array::from_fn(|_| &mut rest.next().expect("each byte has a plane")[..count]);
    for at in 0..count {
        for (plane, &byte) in planes.iter_mut().zip(&records[at]) {
            plane[at] = byte;
        }
    }
}

#[inline(always)]
fn gather_narrow<const WIDTH: usize>(planes: &[u8], stride: usize, records: &mut [u8]) {
    let (records, _) = records.as_chunks_mut::<WIDTH>();
    let count = records.len();
    let planes: [_; WIDTH] = std::array::from_fn(|index| &planes[index * stride..][..count]);
    for at in 0..count {
        for (byte, plane) in records[at].iter_mut().zip(planes) {
            *byte = plane[at];
        }
    }
}
