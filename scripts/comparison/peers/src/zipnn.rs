//! The method of ZipNN for `N`-byte floats: Huff0 on byte planes, the exponent in a plane of its
//! own.
//!
//! A chunk is its `N` planes, each after its coded size, then any bytes that do not fill a value.

use std::array;

use crate::Peer;
use crate::entropy::Huff0;

const CHUNK_BYTES: usize = 256 << 10;
const SIZE_BYTES: usize = 4;

pub struct ZipNn<const N: usize> {
    huff0: Huff0,
    planes: [Vec<u8>; N],
}

impl<const N: usize> ZipNn<N> {
    pub fn new() -> Self {
        Self {
            huff0: Huff0::default(),
            planes: array::from_fn(|_| vec![0; CHUNK_BYTES / N]),
        }
    }
}

impl<const N: usize> Peer for ZipNn<N> {
    fn block_len(&self) -> Option<usize> {
        Some(CHUNK_BYTES)
    }

    fn encode(&mut self, block: &[u8], out: &mut [u8]) -> Option<usize> {
        let (values, tail) = block.as_chunks::<N>();
        let (n, mut at) = (values.len(), 0);
        split(values, self.planes.each_mut().map(Vec::as_mut_slice));
        for plane in &self.planes {
            let (head, body) = out[at..].split_at_mut(SIZE_BYTES);
            let size = self
                .huff0
                .encode(&plane[..n], body)
                .filter(|size| size * 100 <= n * 95)
                .unwrap_or(n);
            if size == n {
                body[..n].copy_from_slice(&plane[..n]);
            }
            head.copy_from_slice(&(size as u32).to_le_bytes());
            at += SIZE_BYTES + size;
        }
        out[at..][..tail.len()].copy_from_slice(tail);
        Some(at + tail.len())
    }

    fn decode(&mut self, mut coded: &[u8], out: &mut [u8]) {
        let (values, tail) = out.as_chunks_mut::<N>();
        let n = values.len();
        let planes = self.planes.each_mut().map(|plane| {
            let (head, rest) = coded.split_first_chunk::<SIZE_BYTES>().unwrap();
            let body;
            (body, coded) = rest.split_at(u32::from_le_bytes(*head) as usize);
            if body.len() == n {
                return body;
            }
            self.huff0.decode(body, &mut plane[..n]);
            &plane[..n]
        });
        merge(planes, values);
        tail.copy_from_slice(coded);
    }
}

/// Rotates each little-endian value left by one bit and deals its bytes to the planes.
///
/// Going through a whole word lets the loop vectorise; shifting byte by byte does not.
fn split<const N: usize>(values: &[[u8; N]], planes: [&mut [u8]; N]) {
    let mut planes = planes.map(|plane| &mut plane[..values.len()]);
    for (i, value) in values.iter().enumerate() {
        let mut bytes = [0; 4];
        bytes[..N].copy_from_slice(value);
        let word = u32::from_le_bytes(bytes);
        let word = word << 1 | word >> (8 * N - 1);
        for (k, plane) in planes.iter_mut().enumerate() {
            plane[i] = (word >> (8 * k)) as u8;
        }
    }
}

/// Undoes `split`.
fn merge<const N: usize>(planes: [&[u8]; N], values: &mut [[u8; N]]) {
    let planes = planes.map(|plane| &plane[..values.len()]);
    for (i, value) in values.iter_mut().enumerate() {
        let word = (0..N).fold(0, |word, k| word | u32::from(planes[k][i]) << (8 * k));
        value.copy_from_slice(&(word >> 1 | word << (8 * N - 1)).to_le_bytes()[..N]);
    }
}
