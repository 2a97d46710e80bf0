//! Dealing narrow records to planes and gathering them again, with AVX-512.
//!
//! A *group* of 64 records fills as many vectors as its planes do. Each vector of the result takes
//! some bytes from every vector of the source, with a permute under a mask.

use super::vector::{VECTOR, load, store};
use crate::kernel::{avx2, portable};
use std::arch::x86_64::*;

/// Where the bytes of each vector of a result come from.
struct Sources<const WIDTH: usize> {
    /// Each byte's place in its vector of the source.
    places: [[u8; VECTOR]; WIDTH],
    /// For each vector of the source, the bytes that come from it.
    masks: [[u64; WIDTH]; WIDTH],
}

impl<const WIDTH: usize> Sources<WIDTH> {
    const DEAL: Self = Self::transposing(VECTOR, WIDTH);
    const GATHER: Self = Self::transposing(WIDTH, VECTOR);

    const fn transposing(rows: usize, columns: usize) -> Self {
        let mut sources = Self {
            places: [[0; VECTOR]; WIDTH],
            masks: [[0; WIDTH]; WIDTH],
        };
        let mut to = 0;
        while to < rows * columns {
            let from = to % rows * columns + to / rows;
            sources.places[to / VECTOR][to % VECTOR] = (from % VECTOR) as u8;
            sources.masks[to / VECTOR][from / VECTOR] |= 1 << (to % VECTOR);
            to += 1;
        }
        sources
    }

    /// Vector `index` of the result.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    fn collect(&self, index: usize, source: &[__m512i; WIDTH]) -> __m512i {
        let places = load(&self.places[index]);
        let mut result = _mm512_permutexvar_epi8(places, source[0]);
        #[allow(clippy::needless_range_loop, reason = "a range is sure to be unrolled")]
        for from in 1..WIDTH {
            let mask = self.masks[index][from];
            result = _mm512_mask_permutexvar_epi8(result, mask, places, source[from]);
        }
        result
    }
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn deal(width: usize, records: &[u8], planes: &mut [u8], stride: usize) {
    match width {
        2 => deal_narrow::<2>(records, planes, stride),
        3 => deal_narrow::<3>(records, planes, stride),
        4 => deal_narrow::<4>(records, planes, stride),
        6 => deal_narrow::<6>(records, planes, stride),
        8 => deal_narrow::<8>(records, planes, stride),
        _ => avx2::deal(width, records, planes, stride),
    }
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
pub fn gather(width: usize, planes: &[u8], stride: usize, records: &mut [u8]) {
    match width {
        2 => gather_narrow::<2>(planes, stride, records),
        3 => gather_narrow::<3>(planes, stride, records),
        4 => gather_narrow::<4>(planes, stride, records),
        6 => gather_narrow::<6>(planes, stride, records),
        8 => gather_narrow::<8>(planes, stride, records),
        _ => avx2::gather(width, planes, stride, records),
    }
}

#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn deal_narrow<const WIDTH: usize>(records: &[u8], planes: &mut [u8], stride: usize) {
    let count = records.len() / WIDTH;
    if count < VECTOR {
        return avx2::deal(WIDTH, records, planes, stride);
    }
    for first in portable::bytes::tile_starts(count, VECTOR) {
        let group = &records[first * WIDTH..][..WIDTH * VECTOR];
        let mut source = [_mm512_setzero_si512(); WIDTH];
        for (index, vector) in source.iter_mut().enumerate() {
            *vector = load(&group[index * VECTOR..]);
        }
        for index in 0..WIDTH {
            let plane = Sources::DEAL.collect(index, &source);
            store(&mut planes[index * stride + first..], plane);
        }
    }
}

#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn gather_narrow<const WIDTH: usize>(planes: &[u8], stride: usize, records: &mut [u8]) {
    let count = records.len() / WIDTH;
    if count < VECTOR {
        return avx2::gather(WIDTH, planes, stride, records);
    }
    for first in portable::bytes::tile_starts(count, VECTOR) {
        let mut source = [_mm512_setzero_si512(); WIDTH];
        for (index, vector) in source.iter_mut().enumerate() {
            *vector = load(&planes[index * stride + first..]);
        }
        let group = &mut records[first * WIDTH..][..WIDTH * VECTOR];
        for index in 0..WIDTH {
            let vector = Sources::GATHER.collect(index, &source);
            store(&mut group[index * VECTOR..], vector);
        }
    }
}
