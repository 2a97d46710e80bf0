//! The row coders for AVX-512 with VBMI2, 32 lanes to a vector.
//!
//! Table look-ups are scalar loads merged under masks: the gather instruction is a third slower on
//! Zen 4 and 5. Indices therefore wait in memory, and `black_box` stops the compiler from replacing
//! their loads with extracts.

use crate::kernel::portable::lanes::{
    DecodeEntries, EncodeEntries, Lanes, Progress, ROW_REACH, encode_room,
};
use std::arch::asm;
use std::arch::x86_64::*;
use std::array;
use std::hint::black_box;

#[inline]
#[target_feature(enable = "avx512bw")]
fn load<T>(values: &[T]) -> __m512i {
    assert!(size_of_val(values) >= 64);
    // SAFETY: the slice has 64 bytes, and every caller's `T` is an integer.
    unsafe { _mm512_loadu_si512(values.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn store(values: &mut [u16], vector: __m512i) {
    assert!(values.len() >= 32);
    // SAFETY: the slice has 64 bytes.
    unsafe { _mm512_storeu_si512(values.as_mut_ptr().cast(), vector) }
}

/// The 32 bits at `table + SCALE * index`, for 32 indices.
///
/// # Safety
/// `indices` points to 32 values, aligned to 8 bytes, and the table has four bytes at every 16-bit
/// index.
#[inline]
#[target_feature(enable = "avx512bw,avx512vl")]
unsafe fn look_up<const SCALE: usize>(table: *const u8, indices: *const u16) -> [__m512i; 2] {
    let four = |at: usize| {
        let entries: __m256i;
        // SAFETY: the caller vouches for the indices, and for the table at each of them.
        unsafe {
            let [low, high] =
                [at, at + 2].map(|at| indices.add(at).cast::<u32>().read_volatile() as usize);
            let (a, b, c, d) = (low & 0xffff, low >> 16, high & 0xffff, high >> 16);
            asm!(
                "vpbroadcastd {out}, dword ptr [{table} + {a} * {scale}]",
                "vpbroadcastd {out} {{{k1}}}, dword ptr [{table} + {b} * {scale}]",
                "vpbroadcastd {out} {{{k2}}}, dword ptr [{table} + {c} * {scale}]",
                "vpbroadcastd {out} {{{k3}}}, dword ptr [{table} + {d} * {scale}]",
                out = out(ymm_reg) entries, table = in(reg) table, scale = const SCALE,
                a = in(reg) a, b = in(reg) b, c = in(reg) c, d = in(reg) d,
                k1 = in(kreg) 0x22u16, k2 = in(kreg) 0x44u16, k3 = in(kreg) 0x88u16,
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        entries
    };
    let eight = |at| _mm256_blend_epi32::<0xf0>(four(at), four(at + 4));
    let sixteen = |at| _mm512_inserti64x4::<1>(_mm512_castsi256_si512(eight(at)), eight(at + 8));
    [sixteen(0), sixteen(16)]
}

/// The low (`HALF` = 0) or high (1) 16 bits of 32 entries.
#[inline]
#[target_feature(enable = "avx512bw")]
fn half<const HALF: u16>([first, second]: [__m512i; 2]) -> __m512i {
    _mm512_permutex2var_epi16(
        first,
        load(&array::from_fn::<u16, 32, _>(|lane| 2 * lane as u16 + HALF)),
        second,
    )
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
pub fn decode_rows<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: &[u8],
    out: &mut [u8],
) -> Progress {
    let mut word: [__m512i; 4] = array::from_fn(|group| load(&lanes.word[32 * group..]));
    let mut used: [__m512i; 4] = array::from_fn(|group| load(&lanes.used[32 * group..]));
    let states = black_box(lanes.state.as_mut_ptr());
    let high_bytes = load(&array::from_fn::<u8, 64, _>(|lane| 2 * lane as u8 + 1));
    let (mut read, mut written) = (0, 0);
    for row in out.as_chunks_mut::<LANES>().0 {
        if words.len() - read < ROW_REACH {
            break;
        }
        for group in 0..LANES / 32 {
            // SAFETY: the group lies inside `lanes.state`, which is aligned, and inside the row.
            // The table has every index. Each group loads 64 bytes of `words` and takes no more, so
            // a row stays inside `ROW_REACH`.
            unsafe {
                let entries = look_up::<4>(table.as_ptr().cast(), states.add(32 * group));
                // Shifts take their counts modulo 16, so the symbol above the bit count does no
                // harm.
                let (next, bits) = (half::<0>(entries), half::<1>(entries));
                let sum = _mm512_add_epi16(used[group], bits);
                let refill = _mm512_test_epi16_mask(sum, _mm512_set1_epi16(16));
                let stream = _mm512_loadu_si512(words.as_ptr().add(read).cast());
                let incoming = _mm512_mask_expand_epi16(word[group], refill, stream);
                let ahead = _mm512_shldv_epi16(word[group], incoming, used[group]);
                _mm512_store_si512(
                    states.add(32 * group).cast(),
                    _mm512_shldv_epi16(next, ahead, bits),
                );
                (word[group], used[group]) =
                    (incoming, _mm512_and_si512(sum, _mm512_set1_epi16(15)));
                read += 2 * refill.count_ones() as usize;
                let symbols = _mm512_castsi512_si256(_mm512_permutexvar_epi8(high_bytes, bits));
                _mm256_storeu_si256(row.as_mut_ptr().add(32 * group).cast(), symbols);
            }
        }
        written += LANES;
    }
    for group in 0..LANES / 32 {
        store(&mut lanes.word[32 * group..], word[group]);
        store(&mut lanes.used[32 * group..], used[group]);
    }
    Progress { read, written }
}

/// The entries of 256 symbols as four tables of bytes, which permutes can read without a load for
/// each lane.
struct SymbolPlanes([[__m512i; 4]; 4]);

impl SymbolPlanes {
    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn new(entries: &[u32]) -> Self {
        Self(array::from_fn(|byte| {
            array::from_fn(|part| {
                load(&array::from_fn::<u8, 64, _>(|at| {
                    (entries[64 * part + at] >> (8 * byte)) as u8
                }))
            })
        }))
    }

    /// The biases and offsets of the first 32 symbols, and of the other 32.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi")]
    fn look_up(&self, symbols: __m512i) -> [(__m512i, __m512i); 2] {
        // Unpacking works inside 128-bit quarters; this order undoes that.
        let symbols = _mm512_permutexvar_epi64(_mm512_set_epi64(7, 3, 6, 2, 5, 1, 4, 0), symbols);
        let upper = _mm512_movepi8_mask(symbols);
        let plane = |byte: usize| {
            let [a, b, c, d] = self.0[byte];
            _mm512_mask2_permutex2var_epi8(
                c,
                _mm512_mask2_permutex2var_epi8(a, symbols, !upper, b),
                upper,
                d,
            )
        };
        let (b0, b1, b2, b3) = (plane(0), plane(1), plane(2), plane(3));
        [
            (_mm512_unpacklo_epi8(b0, b1), _mm512_unpacklo_epi8(b2, b3)),
            (_mm512_unpackhi_epi8(b0, b1), _mm512_unpackhi_epi8(b2, b3)),
        ]
    }
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
pub fn encode_rows<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    assert!(words.len() >= encode_room(rows.len()));
    let planes = SymbolPlanes::new(&table.symbols[..256]);
    let mut state: [__m512i; 4] = array::from_fn(|group| load(&lanes.state[32 * group..]));
    let mut word: [__m512i; 4] = array::from_fn(|group| load(&lanes.word[32 * group..]));
    let mut used: [__m512i; 4] = array::from_fn(|group| load(&lanes.used[32 * group..]));
    let mut scratch = [[_mm512_setzero_si512(); 4]; 2];
    let [indices, pairs] = black_box(&mut scratch)
        .each_mut()
        .map(|vectors| vectors.as_mut_ptr());
    let rows = rows.as_chunks::<LANES>().0;
    let mut start = words.len();
    for at in (usize::from(PAIRS)..rows.len()).rev() {
        let symbols_of = |row: usize, group: usize| {
            // SAFETY: groups are counted from the row's length, so the 32 bytes lie inside it.
            unsafe { _mm256_loadu_si256(rows[row].as_ptr().add(32 * group).cast()) }
        };
        let mut entries = [(_mm512_setzero_si512(), _mm512_setzero_si512()); 4];
        if PAIRS {
            for group in 0..LANES / 32 {
                let previous =
                    _mm512_slli_epi16::<8>(_mm512_cvtepu8_epi16(symbols_of(at - 1, group)));
                // SAFETY: `pairs` has four vectors.
                unsafe {
                    pairs.add(group).write(_mm512_or_si512(
                        previous,
                        _mm512_cvtepu8_epi16(symbols_of(at, group)),
                    ))
                };
            }
        } else if LANES == 32 {
            entries[0] = planes.look_up(_mm512_zextsi256_si512(symbols_of(at, 0)))[0];
        } else {
            for pair in 0..LANES / 64 {
                [entries[2 * pair], entries[2 * pair + 1]] =
                    planes.look_up(load(&rows[at][64 * pair..]));
            }
        }
        for group in (0..LANES / 32).rev() {
            // SAFETY: `indices` and `pairs` have four aligned vectors, and the tables have every
            // index. A group writes at most a word for each of its symbols, and the room for that
            // was checked above.
            unsafe {
                let (bias, offset) = if PAIRS {
                    let found =
                        look_up::<4>(table.symbols.as_ptr().cast(), pairs.add(group).cast());
                    (half::<0>(found), half::<1>(found))
                } else {
                    entries[group]
                };
                let bits = _mm512_srli_epi16::<12>(_mm512_add_epi16(state[group], bias));
                indices.add(group).write(_mm512_add_epi16(
                    offset,
                    _mm512_srlv_epi16(state[group], bits),
                ));
                let complete = _mm512_cmplt_epu16_mask(used[group], bits);
                let full = _mm512_shrdv_epi16(word[group], state[group], used[group]);
                start -= 2 * complete.count_ones() as usize;
                _mm512_mask_storeu_epi16(
                    words.as_mut_ptr().add(start).cast(),
                    _bzhi_u32(u32::MAX, complete.count_ones()),
                    _mm512_mask_compress_epi16(full, complete, full),
                );
                word[group] = _mm512_shrdv_epi16(word[group], state[group], bits);
                used[group] =
                    _mm512_and_si512(_mm512_sub_epi16(used[group], bits), _mm512_set1_epi16(15));
            }
        }
        for group in (0..LANES / 32).rev() {
            // SAFETY: `indices` has four aligned vectors, and `next` has four bytes at every index.
            state[group] = half::<0>(unsafe {
                look_up::<2>(table.next.as_ptr().cast(), indices.add(group).cast())
            });
        }
    }
    for group in 0..LANES / 32 {
        store(&mut lanes.state[32 * group..], state[group]);
        store(&mut lanes.word[32 * group..], word[group]);
        store(&mut lanes.used[32 * group..], used[group]);
    }
    start
}
