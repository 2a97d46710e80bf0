//! The row coders for AVX2, 16 lanes to a vector.
//!
//! AVX2 has no expand, compress or variable 16-bit shift. Byte shuffles from small tables stand in for the first two,
//! and multiplying by a power of two for the third. Table look-ups are scalar loads, which beat the gather instruction
//! (12 cycles on Zen 3). Their indices wait in memory, and `black_box` stops the compiler from extracting them instead.

use crate::kernel::portable::lanes::{
    DecodeEntries, EncodeEntries, Lanes, MAX_LANES, Progress, ROW_REACH, encode_room,
};
use std::arch::asm;
use std::arch::x86_64::*;
use std::hint::black_box;

/// For each set of eight lanes, the shuffle that deals consecutive words to them and zeros to the others.
static EXPAND: [[u16; 8]; 256] = shuffles(true);
/// For each set of eight lanes, the shuffle that packs their words at the top of a vector.
static COMPRESS: [[u16; 8]; 256] = shuffles(false);

const fn shuffles(expand: bool) -> [[u16; 8]; 256] {
    let mut table = [[0x8080; 8]; 256];
    let mut at = 0;
    while at < 256 * 8 {
        let (set, lane) = (at / 8, at % 8);
        let rank = (set & ((1 << lane) - 1) as usize).count_ones() as usize;
        if set >> lane & 1 == 1 && expand {
            table[set][lane] = 0x0100 + 0x0202 * rank as u16;
        } else if set >> lane & 1 == 1 {
            table[set][8 - set.count_ones() as usize + rank] = 0x0100 + 0x0202 * lane as u16;
        }
        at += 1;
    }
    table
}

/// The compressing shuffles for the two halves of a vector, and how many lanes of each are chosen, as bytes of words.
/// Each half has a byte for each of its lanes, twice over, whose sign chooses it.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn compression(chosen: __m256i) -> (__m256i, usize, usize) {
    let set = _mm256_movemask_epi8(chosen) as u32;
    let (low, high) = (&COMPRESS[set as usize & 255], &COMPRESS[set as usize >> 24]);
    // SAFETY: each row of the table has 16 bytes.
    let shuffle = unsafe { _mm256_loadu2_m128i(high.as_ptr().cast(), low.as_ptr().cast()) };
    (
        shuffle,
        (set as u16).count_ones() as usize,
        set.count_ones() as usize,
    )
}

/// Four indices, which are bytes or 16-bit words, in fewer loads than that.
///
/// # Safety
/// `indices` points to four values. Words are aligned to 4 bytes.
#[inline(always)]
unsafe fn four<T>(indices: *const T) -> [usize; 4] {
    let pairs = indices.cast::<u32>();
    // SAFETY: the caller vouches for the four bytes, or the eight.
    unsafe {
        if size_of::<T>() == 1 {
            return pairs.read_unaligned().to_le_bytes().map(usize::from);
        }
        let (low, high) = (
            pairs.read_volatile() as usize,
            pairs.add(1).read_volatile() as usize,
        );
        [low & 0xffff, low >> 16, high & 0xffff, high >> 16]
    }
}

/// The entries of `table` at eight indices: those of the even ones, and those of the odd ones.
///
/// # Safety
/// As for [`look_up`], with eight indices.
#[inline(always)]
unsafe fn eight<T>(table: *const u32, indices: *const T) -> (__m128i, __m128i) {
    let (mut even, mut odd);
    // SAFETY: the caller vouches for the CPU, for the indices, and for the table at each of them.
    unsafe {
        let [a, b, c, d] = four(indices);
        asm!(
            "vmovd {even}, [{table} + 4 * {a}]",
            "vmovd {odd}, [{table} + 4 * {b}]",
            "vpinsrd {even}, {even}, [{table} + 4 * {c}], 1",
            "vpinsrd {odd}, {odd}, [{table} + 4 * {d}], 1",
            even = out(xmm_reg) even, odd = out(xmm_reg) odd, table = in(reg) table,
            a = in(reg) a, b = in(reg) b, c = in(reg) c, d = in(reg) d,
            options(pure, readonly, nostack, preserves_flags),
        );
        let [a, b, c, d] = four(indices.add(4));
        asm!(
            "vpinsrd {even}, {even}, [{table} + 4 * {a}], 2",
            "vpinsrd {odd}, {odd}, [{table} + 4 * {b}], 2",
            "vpinsrd {even}, {even}, [{table} + 4 * {c}], 3",
            "vpinsrd {odd}, {odd}, [{table} + 4 * {d}], 3",
            even = inout(xmm_reg) even, odd = inout(xmm_reg) odd, table = in(reg) table,
            a = in(reg) a, b = in(reg) b, c = in(reg) c, d = in(reg) d,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    (even, odd)
}

/// The entries of `table` at 16 indices: their low halves, and their high halves.
///
/// # Safety
/// The CPU has AVX2, `indices` points to 16 values as [`four`] needs them, and the table has an entry at each.
#[inline(always)]
unsafe fn look_up<T>(table: *const u32, indices: *const T) -> (__m256i, __m256i) {
    // SAFETY: the caller vouches for all of it.
    unsafe {
        let (low, high) = (eight(table, indices), eight(table, indices.add(8)));
        let (even, odd) = (
            _mm256_setr_m128i(low.0, high.0),
            _mm256_setr_m128i(low.1, high.1),
        );
        let low_halves = _mm256_blend_epi16::<0xaa>(even, _mm256_slli_epi32::<16>(odd));
        (
            low_halves,
            _mm256_blend_epi16::<0xaa>(_mm256_srli_epi32::<16>(even), odd),
        )
    }
}

/// The entries of `table` at eight indices.
///
/// # Safety
/// The CPU has AVX2, `indices` points to eight values as [`four`] needs them, and the table has four bytes at each.
#[inline(always)]
unsafe fn eight_words(table: *const u16, indices: *const u16) -> __m128i {
    let mut words;
    // SAFETY: the caller vouches for the CPU, for the indices, and for the table at each of them.
    unsafe {
        let [a, b, c, d] = four(indices);
        asm!(
            "vmovd {words}, [{table} + 2 * {a}]",
            "vpinsrw {words}, {words}, [{table} + 2 * {b}], 1",
            "vpinsrw {words}, {words}, [{table} + 2 * {c}], 2",
            "vpinsrw {words}, {words}, [{table} + 2 * {d}], 3",
            words = out(xmm_reg) words, table = in(reg) table,
            a = in(reg) a, b = in(reg) b, c = in(reg) c, d = in(reg) d,
            options(pure, readonly, nostack, preserves_flags),
        );
        let [a, b, c, d] = four(indices.add(4));
        asm!(
            "vpinsrw {words}, {words}, [{table} + 2 * {a}], 4",
            "vpinsrw {words}, {words}, [{table} + 2 * {b}], 5",
            "vpinsrw {words}, {words}, [{table} + 2 * {c}], 6",
            "vpinsrw {words}, {words}, [{table} + 2 * {d}], 7",
            words = inout(xmm_reg) words, table = in(reg) table,
            a = in(reg) a, b = in(reg) b, c = in(reg) c, d = in(reg) d,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    words
}

/// Copies the low byte of each lane to its high byte.
#[inline]
#[target_feature(enable = "avx2")]
fn doubled(counts: __m256i) -> __m256i {
    let low = _mm_setr_epi8(0, 0, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10, 12, 12, 14, 14);
    _mm256_shuffle_epi8(counts, _mm256_broadcastsi128_si256(low))
}

/// Flips a doubled count into its key: the count in the low byte, and `count ^ 8` in the high one. Subtracting a
/// doubled count from a key, byte by byte and modulo 16, gives the key of the difference.
const KEY: u16 = 0x0800;
/// Flips a doubled count into the key of `15 - count`.
const OPPOSITE_KEY: u16 = KEY ^ 0x0f0f;
/// Picks the low bytes of eight lanes.
const LOW_BYTES: i64 = 0x0e0c_0a08_0604_0200;

/// `1 << (15 - count)`, from the count's key.
#[inline]
#[target_feature(enable = "avx2")]
fn power(keys: __m256i) -> __m256i {
    _mm256_shuffle_epi8(
        _mm256_broadcastsi128_si256(_mm_set_epi64x(0x0102_0408_1020_4080, 0)),
        keys,
    )
}

/// The 16 bits that are `power` times further down the 32 of `high` and `low`.
#[inline]
#[target_feature(enable = "avx2")]
fn shift_in(high: __m256i, low: __m256i, power: __m256i) -> __m256i {
    _mm256_or_si256(
        _mm256_mullo_epi16(high, power),
        _mm256_mulhi_epu16(low, power),
    )
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn decode_rows<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: &[u8],
    out: &mut [u8],
) -> Progress {
    // Each lane keeps the key of `15 - used`, which turns negative when its word is used up.
    lanes
        .used
        .iter_mut()
        .for_each(|used| *used = ((*used & 15) * 0x0101) ^ OPPOSITE_KEY);
    let base = black_box(std::ptr::from_mut(lanes));
    // SAFETY: `base` points to the lanes. One opaque base for all three arrays also leaves more registers free.
    let [states, word, used] = unsafe {
        [
            &raw mut (*base).state,
            &raw mut (*base).word,
            &raw mut (*base).used,
        ]
    }
    .map(|all| all.cast::<__m256i>());
    let low_bytes = black_box(_mm256_broadcastsi128_si256(_mm_set_epi64x(-1, LOW_BYTES)));
    let (table, stream, mut taken, mut written) =
        (table.as_ptr(), words.as_ptr().cast::<u16>(), 0, 0);
    for row in out.as_chunks_mut::<LANES>().0 {
        if words.len() - 2 * taken < ROW_REACH {
            break;
        }
        // Entries are looked up a group ahead, so that their latency passes under other work: 7% faster on Zen 3.
        // SAFETY: the first group lies inside the aligned states, and the table has every index.
        let mut entries = unsafe { look_up::<u16>(table, states.cast()) };
        for (pair, symbols) in row.as_chunks_mut::<32>().0.iter_mut().enumerate() {
            let mut halves = [_mm256_setzero_si256(); 2];
            for (group, half) in (2 * pair..).zip(&mut halves) {
                // SAFETY: the groups lie inside the aligned arrays of `lanes`, and the table has every index. Each half
                // of a group loads 16 bytes of `words` and takes no more, so a row stays inside `ROW_REACH`. The other
                // bytes under `low_bytes` are zeros, so `refills` has bits 0 to 7 and 16 to 23, which index `EXPAND`.
                unsafe {
                    let (next, high) = entries;
                    if group + 1 < LANES / 16 {
                        entries = look_up::<u16>(table, states.add(group + 1).cast());
                    }
                    let (bits, before, current) = (
                        doubled(high),
                        used.add(group).read(),
                        word.add(group).read(),
                    );
                    let after = _mm256_sub_epi8(before, bits);
                    let refills =
                        _mm256_movemask_epi8(_mm256_shuffle_epi8(after, low_bytes)) as u32 as usize;
                    let (shuffles, low, words) = (
                        EXPAND.as_ptr().cast::<u8>(),
                        (refills & 255) << 4,
                        stream.add(taken),
                    );
                    let shuffle = _mm256_loadu2_m128i(
                        shuffles.add(refills >> 12).cast(),
                        shuffles.add(low).cast(),
                    );
                    let words = _mm256_loadu2_m128i(
                        words.add(low.count_ones() as usize).cast(),
                        words.cast(),
                    );
                    let incoming = _mm256_shuffle_epi8(words, shuffle);
                    let ahead = shift_in(current, incoming, power(before));
                    let step = power(_mm256_xor_si256(
                        bits,
                        _mm256_set1_epi16(OPPOSITE_KEY as i16),
                    ));
                    states.add(group).write(shift_in(next, ahead, step));
                    word.add(group)
                        .write(_mm256_blendv_epi8(incoming, current, shuffle));
                    used.add(group)
                        .write(_mm256_and_si256(after, _mm256_set1_epi8(15)));
                    (taken, *half) = (
                        taken + refills.count_ones() as usize,
                        _mm256_srli_epi16::<8>(high),
                    );
                }
            }
            let packed =
                _mm256_permute4x64_epi64::<0xd8>(_mm256_packus_epi16(halves[0], halves[1]));
            // SAFETY: `symbols` has 32 bytes.
            unsafe { _mm256_storeu_si256(symbols.as_mut_ptr().cast(), packed) };
        }
        written += LANES;
    }
    lanes.used.iter_mut().for_each(|used| *used = !*used & 15);
    Progress {
        read: 2 * taken,
        written,
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn encode_rows<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    assert!(words.len() >= encode_room(rows.len()));
    lanes
        .used
        .iter_mut()
        .for_each(|used| *used = ((*used & 15) * 0x0101) ^ KEY);
    let low_bytes = black_box(_mm256_set1_epi64x(LOW_BYTES));
    let [states, word, used] = [&mut lanes.state, &mut lanes.word, &mut lanes.used]
        .map(|all| all.as_mut_ptr().cast::<__m256i>());
    let mut scratch = [[_mm256_setzero_si256(); MAX_LANES / 16]; 3];
    let [indices, biases, offsets] = black_box(&mut scratch)
        .each_mut()
        .map(|vectors| vectors.as_mut_ptr());
    let rows = rows.as_chunks::<LANES>().0;
    let mut start = words.len();
    for at in (usize::from(PAIRS)..rows.len()).rev() {
        // Short passes over the row keep more groups in flight than one long one does: half as fast again on Zen 3.
        for group in (0..if PAIRS { LANES / 16 } else { 0 }).rev() {
            // SAFETY: the group lies inside the row, and inside `indices`.
            unsafe {
                let widened = |row: usize| {
                    _mm256_cvtepu8_epi16(_mm_loadu_si128(rows[row].as_ptr().add(16 * group).cast()))
                };
                indices.add(group).write(_mm256_or_si256(
                    _mm256_slli_epi16::<8>(widened(at - 1)),
                    widened(at),
                ));
            }
        }
        for group in (0..LANES / 16).rev() {
            // SAFETY: the group lies inside the row and the aligned arrays, and the table has every index.
            unsafe {
                let (bias, offset) = if PAIRS {
                    look_up::<u16>(table.symbols.as_ptr(), indices.add(group).cast())
                } else {
                    look_up::<u8>(table.symbols.as_ptr(), rows[at].as_ptr().add(16 * group))
                };
                biases.add(group).write(bias);
                offsets.add(group).write(offset);
            }
        }
        for group in (0..LANES / 16).rev() {
            // SAFETY: the group lies inside the aligned arrays. Each half of a group writes the 16 bytes below `start`
            // and takes no more, and the room for that was checked above.
            unsafe {
                let (bias, offset) = (biases.add(group).read(), offsets.add(group).read());
                let (state, shed, before) = (
                    states.add(group).read(),
                    word.add(group).read(),
                    used.add(group).read(),
                );
                let bits = doubled(_mm256_srli_epi16::<12>(_mm256_add_epi16(state, bias)));
                // A right shift by n is a left shift by 15 - n of the value moved up by one, which needs no power 2^16.
                let high = _mm256_or_si256(
                    _mm256_add_epi16(state, state),
                    _mm256_srli_epi16::<15>(shed),
                );
                let (low, after) = (_mm256_add_epi16(shed, shed), _mm256_sub_epi8(before, bits));
                let down = power(_mm256_xor_si256(bits, _mm256_set1_epi16(KEY as i16)));
                indices
                    .add(group)
                    .write(_mm256_add_epi16(offset, _mm256_mulhi_epu16(high, down)));
                let (shuffle, low_len, len) = compression(_mm256_shuffle_epi8(after, low_bytes));
                let full = _mm256_shuffle_epi8(shift_in(high, low, power(before)), shuffle);
                let end = words.as_mut_ptr().add(start);
                _mm_storeu_si128(end.sub(16).cast(), _mm256_extracti128_si256::<1>(full));
                _mm_storeu_si128(
                    end.sub(16 + len - low_len).cast(),
                    _mm256_castsi256_si128(full),
                );
                start -= len;
                word.add(group).write(shift_in(high, low, down));
                used.add(group)
                    .write(_mm256_and_si256(after, _mm256_set1_epi8(15)));
            }
        }
        for group in (0..LANES / 16).rev() {
            // SAFETY: the group lies inside the aligned arrays, and `next` has four bytes at every index.
            unsafe {
                let (next, indices) = (table.next.as_ptr(), indices.add(group).cast::<u16>());
                states.add(group).write(_mm256_setr_m128i(
                    eight_words(next, indices),
                    eight_words(next, indices.add(8)),
                ));
            }
        }
    }
    lanes.used.iter_mut().for_each(|used| *used &= 15);
    start
}
