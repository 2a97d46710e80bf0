//! Looking up the table entries of many lanes at once.
//!
//! A large table is read with a scalar load for each lane: the gather instruction is a third slower
//! on Zen 4 and 5. A small one is cut into planes of bytes, which permutes read for 64 lanes at a
//! time.

use super::vector::{Page, VECTOR, from_fn, load_words, read_page};
use crate::kernel::portable::lanes::EncodeEntries;
use std::arch::asm;
use std::arch::x86_64::*;

/// The lanes in a vector.
pub const GROUP: usize = VECTOR / 2;
/// The mask of the high byte of each lane.
const HIGH_BYTES: u64 = 0xaaaa_aaaa_aaaa_aaaa;
/// The encoder's states in one class. They start at this number too.
const STATES: usize = 2048;

/// The two halves of a group's entries of 32 bits.
#[derive(Clone, Copy)]
pub struct Halves {
    pub low: __m512i,
    pub high: __m512i,
}

/// The entries at a group's indices.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl")]
pub fn entries(table: &[u32; 1 << 16], indices: &[u16; GROUP]) -> Halves {
    // SAFETY: the table has an entry of four bytes for every index.
    unsafe { scaled::<4>(table.as_ptr().cast(), indices) }
}

/// The 16-bit entries at a group's indices.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl")]
pub fn words(table: &[u16; (1 << 16) + 1], indices: &[u16; GROUP]) -> __m512i {
    // SAFETY: with its extra entry, the table has four bytes at every index.
    unsafe { scaled::<2>(table.as_ptr().cast(), indices).low }
}

/// The 32 bits at `table + SCALE * index`, for each index.
///
/// # Safety
/// The table has four bytes there for every 16-bit index.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl")]
unsafe fn scaled<const SCALE: usize>(table: *const u8, indices: &[u16; GROUP]) -> Halves {
    let mut even = [_mm256_setzero_si256(); 4];
    let mut odd = even;
    for quarter in 0..4 {
        // This is assembly because the compiler would rather extract the indices from a vector.
        // Each half of an output gets the same four entries.
        // SAFETY: this reads eight of the indices, and the caller vouches for the table at each.
        unsafe {
            asm!(
                "mov {both:e}, [{indices}]",
                "movzx {first:e}, {both:x}",
                "shr {both:e}, 16",
                "vpbroadcastd {even}, dword ptr [{table} + {scale} * {first}]",
                "vpbroadcastd {odd}, dword ptr [{table} + {scale} * {both}]",
                ".irp pair, 1, 2, 3",
                r" mov {both:e}, [{indices} + 4 * \pair]",
                "  movzx {first:e}, {both:x}",
                "  shr {both:e}, 16",
                r" vpbroadcastd {even} {{k\pair}}, dword ptr [{table} + {scale} * {first}]",
                r" vpbroadcastd {odd} {{k\pair}}, dword ptr [{table} + {scale} * {both}]",
                ".endr",
                table = in(reg) table,
                indices = in(reg) indices[8 * quarter..].as_ptr(),
                scale = const SCALE,
                both = out(reg) _,
                first = out(reg) _,
                even = out(ymm_reg) even[quarter],
                odd = out(ymm_reg) odd[quarter],
                in("k1") 0x22u16,
                in("k2") 0x44u16,
                in("k3") 0x88u16,
                options(pure, readonly, nostack),
            );
        }
    }
    let joined = |[first, second, third, fourth]: [__m256i; 4]| {
        let front = _mm256_blend_epi32::<0xf0>(first, second);
        let back = _mm256_blend_epi32::<0xf0>(third, fourth);
        _mm512_inserti64x4::<1>(_mm512_castsi256_si512(front), back)
    };
    let even = joined(even);
    let odd = joined(odd);
    let low_halves = _mm512_set1_epi32(0xffff);
    let high_of_odd = _mm512_andnot_si512(low_halves, odd);
    let low_of_even = _mm512_and_si512(low_halves, even);
    Halves {
        low: _mm512_or_si512(low_of_even, _mm512_slli_epi32::<16>(odd)),
        high: _mm512_or_si512(_mm512_srli_epi32::<16>(even), high_of_odd),
    }
}

/// An encoder's table for one class, as pages.
pub struct Pages {
    /// Each byte of the symbols' entries.
    symbols: [Page; 4],
    /// The low byte of the next state at each place.
    low_bytes: [Page; 8],
    /// The four bits above that. Those of the upper half of the places are the high nibbles.
    nibbles: [Page; 4],
}

impl Pages {
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    pub fn new(table: &EncodeEntries) -> Self {
        let empty = [_mm512_setzero_si512(); 4];
        let mut pages = Self {
            symbols: [empty; 4],
            low_bytes: [empty; 8],
            nibbles: [empty; 4],
        };
        for (byte, page) in pages.symbols.iter_mut().enumerate() {
            for (vector, entries) in page.iter_mut().zip(table.symbols.as_chunks::<VECTOR>().0) {
                *vector = from_fn(|at| (entries[at] >> (8 * byte)) as u8);
            }
        }
        let bytes_of_next = |byte: usize, first: usize| {
            let front = load_words(&table.next[first..]);
            let back = load_words(&table.next[first + GROUP..]);
            _mm512_permutex2var_epi8(front, from_fn(|at| (2 * at + byte) as u8), back)
        };
        for (index, vector) in pages.low_bytes.as_flattened_mut().iter_mut().enumerate() {
            *vector = bytes_of_next(0, index * VECTOR);
        }
        for (index, vector) in pages.nibbles.as_flattened_mut().iter_mut().enumerate() {
            let lower = bytes_of_next(1, index * VECTOR);
            let upper = bytes_of_next(1, index * VECTOR + STATES / 2);
            *vector = _mm512_or_si512(lower, _mm512_slli_epi16::<4>(upper));
        }
        pages
    }

    /// The entries of two groups of symbols.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    pub fn entries(&self, symbols: __m512i) -> [Halves; 2] {
        // Unpacking works inside the quarters of a vector, which this order undoes.
        let symbols = _mm512_permutexvar_epi64(_mm512_set_epi64(7, 3, 6, 2, 5, 1, 4, 0), symbols);
        let byte = |byte: usize| read_page(&self.symbols[byte], symbols);
        let [first, second, third, fourth] = [byte(0), byte(1), byte(2), byte(3)];
        [
            Halves {
                low: _mm512_unpacklo_epi8(first, second),
                high: _mm512_unpacklo_epi8(third, fourth),
            },
            Halves {
                low: _mm512_unpackhi_epi8(first, second),
                high: _mm512_unpackhi_epi8(third, fourth),
            },
        ]
    }

    /// The next states at the places of two groups.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    pub fn next_states(&self, places: [__m512i; 2]) -> [__m512i; 2] {
        let [in_page, page] = swap_bytes(places);
        let pick = |bit: u8, if_clear, if_set| {
            let is_set = _mm512_test_epi8_mask(page, _mm512_set1_epi8(1 << bit));
            _mm512_mask_blend_epi8(is_set, if_clear, if_set)
        };
        let read_four = |pages: &[Page]| {
            let read = |index: usize| read_page(&pages[index], in_page);
            pick(1, pick(0, read(0), read(1)), pick(0, read(2), read(3)))
        };
        let (lower, upper) = self.low_bytes.split_at(4);
        let low = pick(2, read_four(lower), read_four(upper));
        let nibbles = read_four(&self.nibbles);
        let high = pick(2, nibbles, _mm512_srli_epi16::<4>(nibbles));
        swap_bytes([low, _mm512_and_si512(high, _mm512_set1_epi8(15))])
    }
}

/// Turns two groups into a vector of their low bytes and one of their high bytes, or back.
#[inline]
#[target_feature(enable = "avx512bw")]
fn swap_bytes([first, second]: [__m512i; 2]) -> [__m512i; 2] {
    [
        _mm512_mask_blend_epi8(HIGH_BYTES, first, _mm512_slli_epi16::<8>(second)),
        _mm512_mask_blend_epi8(HIGH_BYTES, _mm512_srli_epi16::<8>(first), second),
    ]
}
