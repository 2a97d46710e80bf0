//! The row coders for AVX2. They take a *group* of 16 lanes at a time.
//!
//! AVX2 cannot expand or compress a vector, so byte shuffles from tables do that. Nor can it shift
//! each 16-bit lane by its own count, so that is a multiplication by a power of two.
//!
//! A shuffle finds that power from the count's *key*: the count in the lane's low byte, and
//! `count ^ 8` in its high one. A count is *doubled* if both bytes hold it. Subtracting a doubled
//! count from a key, byte by byte and modulo 16, gives the key of the difference.

use super::look_up::{self, Halves};
use crate::kernel::portable::lanes::{
    DecodeEntries, EncodeEntries, EncodeStep, Lanes, MAX_LANES, Progress, ROW_REACH, encode_room,
};
use crate::kernel::portable::shuffles::{COLLECT, DEAL, Shuffle};
use std::arch::x86_64::*;
use std::hint::black_box;

const GROUP: usize = 16;
/// Flips a doubled count into its key.
const KEY: u16 = 0x0800;
/// Flips a doubled count into the key of `15 - count`.
const OPPOSITE_KEY: u16 = KEY ^ 0x0f0f;
/// Shuffles that pick the low or the high bytes of eight lanes.
const LOW_BYTES: i64 = 0x0e0c_0a08_0604_0200;
const HIGH_BYTES: i64 = 0x0f0d_0b09_0705_0301;

type Group = [u16; GROUP];

/// The group that starts `offset` bytes into `lanes`. Counting in bytes saves a shift in the loops.
#[inline(always)]
fn group_at(lanes: &mut [u16; MAX_LANES], offset: usize) -> &mut Group {
    let offset = offset & (size_of_val(lanes) - size_of::<Group>());
    // SAFETY: the mask leaves the offset of one of the array's groups.
    unsafe { &mut *lanes.as_mut_ptr().byte_add(offset).cast() }
}

#[inline]
#[target_feature(enable = "avx2")]
fn get(group: &Group) -> __m256i {
    // SAFETY: a group has 32 bytes.
    unsafe { _mm256_loadu_si256(group.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn set(group: &mut Group, vector: __m256i) {
    // SAFETY: a group has 32 bytes.
    unsafe { _mm256_storeu_si256(group.as_mut_ptr().cast(), vector) }
}

/// One shuffle for each half of a vector.
#[inline]
#[target_feature(enable = "avx2")]
fn join(low: &Shuffle, high: &Shuffle) -> __m256i {
    let [low, high] = [low, high].map(|half| std::ptr::from_ref(half).cast());
    // SAFETY: a shuffle has 16 bytes.
    unsafe { _mm256_loadu2_m128i(high, low) }
}

/// Replaces each lane's count of used bits with the doubled count, flipped by `flip`.
#[inline(always)]
fn make_keys(lanes: &mut Lanes, flip: u16) {
    for used in &mut lanes.used {
        *used = ((*used & 15) * 0x0101) ^ flip;
    }
}

/// Undoes [`make_keys`].
#[inline(always)]
fn restore_counts(lanes: &mut Lanes, flip: u16) {
    for used in &mut lanes.used {
        *used = (*used ^ flip) & 15;
    }
}

/// Copies the low byte of each lane to its high byte.
#[inline]
#[target_feature(enable = "avx2")]
fn doubled(counts: __m256i) -> __m256i {
    let low = _mm_setr_epi8(0, 0, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10, 12, 12, 14, 14);
    _mm256_shuffle_epi8(counts, _mm256_broadcastsi128_si256(low))
}

/// `1 << (15 - count)`, from the count's key.
#[inline]
#[target_feature(enable = "avx2")]
fn power(keys: __m256i) -> __m256i {
    let falling_bits = _mm_set_epi64x(0x0102_0408_1020_4080, 0);
    _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(falling_bits), keys)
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
    make_keys(lanes, OPPOSITE_KEY);
    let mut read = 0;
    let mut written = 0;
    loop {
        let rows = ((words.len() - read) / ROW_REACH).min((out.len() - written) / LANES);
        if rows == 0 {
            restore_counts(lanes, OPPOSITE_KEY);
            return Progress { read, written };
        }
        let out = &mut out[written..][..rows * LANES];
        // SAFETY: `words` has the reach of that many rows left.
        read += unsafe { decode_groups::<LANES>(table, lanes, words[read..].as_ptr(), out) };
        written += out.len();
    }
}

/// Fills `out` with whole rows, and gives the bytes that they took from `words`.
///
/// # Safety
/// `words` points to [`ROW_REACH`] bytes for each row.
#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe fn decode_groups<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: *const u8,
    out: &mut [u8],
) -> usize {
    // Hidden from the compiler, which would turn this shuffle into two.
    let low_bytes = black_box(_mm256_broadcastsi128_si256(_mm_set_epi64x(-1, LOW_BYTES)));
    // One opaque address for all three arrays leaves more registers free.
    let lanes = black_box(lanes);
    let mut next_word = words;
    let mut offset = 0;
    let mut steps = look_up::entries(table, group_at(&mut lanes.state, 0));
    for symbols in out.as_chunks_mut::<GROUP>().0 {
        let next = steps.low;
        let bits = doubled(steps.high);
        let word = get(group_at(&mut lanes.word, offset));
        let left_before = get(group_at(&mut lanes.used, offset));
        let left_after = _mm256_sub_epi8(left_before, bits);
        // The lanes that need a new word: bits 0 to 7 for one half, and 16 to 23 for the other.
        let refills = _mm256_movemask_epi8(_mm256_shuffle_epi8(left_after, low_bytes)) as u32;
        let left_after = _mm256_and_si256(left_after, _mm256_set1_epi8(15));
        set(group_at(&mut lanes.used, offset), left_after);
        let halves = _mm256_shuffle_epi8(steps.high, _mm256_set1_epi64x(HIGH_BYTES));
        let both = _mm256_castsi256_si128(_mm256_permute4x64_epi64::<0b1000>(halves));
        // SAFETY: `symbols` has 16 bytes.
        unsafe { _mm_storeu_si128(symbols.as_mut_ptr().cast(), both) };

        // The next group's look-ups fill the wait for `refills`. Anywhere else in the loop, they
        // make it 5 to 20% slower on Zen 3.
        let next_offset = (offset + size_of::<Group>()) & (2 * LANES - size_of::<Group>());
        steps = look_up::entries(table, group_at(&mut lanes.state, next_offset));

        let low_refills = refills & 255;
        // SAFETY: `low_bytes` leaves the other bits of `refills` clear. Each half of a group loads
        // 16 bytes and takes no more, so a row stays inside its reach.
        let (deal, stream) = unsafe {
            // As bits 12 to 15 are clear too, this shift gives the high half's set times 16.
            let high_deal = &*DEAL.as_ptr().byte_add(refills as usize >> 12);
            let high_words = next_word.add(2 * low_refills.count_ones() as usize);
            let stream = _mm256_loadu2_m128i(high_words.cast(), next_word.cast());
            next_word = next_word.add(2 * refills.count_ones() as usize);
            (join(&DEAL[low_refills as usize], high_deal), stream)
        };
        let incoming = _mm256_shuffle_epi8(stream, deal);
        let ahead = shift_in(word, incoming, power(left_before));
        let bits_key = _mm256_xor_si256(bits, _mm256_set1_epi16(OPPOSITE_KEY as i16));
        let state = shift_in(next, ahead, power(bits_key));
        set(group_at(&mut lanes.state, offset), state);
        let word = _mm256_blendv_epi8(incoming, word, deal);
        set(group_at(&mut lanes.word, offset), word);
        offset = next_offset;
    }
    next_word.addr() - words.addr()
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn encode_rows<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    assert!(words.len() >= encode_room(rows.len()));
    make_keys(lanes, KEY);
    // Hidden from the compiler, which would turn this shuffle into two.
    let low_bytes = black_box(_mm256_set1_epi64x(LOW_BYTES));
    let (symbol_table, next_table) = (&*table.symbols, &*table.next);
    let (rows, _) = rows.as_chunks::<LANES>();
    let groups = || (0..LANES / GROUP).rev();
    let mut start = words.as_mut_ptr_range().end;
    let mut pairs = [[0; GROUP]; MAX_LANES / GROUP];
    let zero = _mm256_setzero_si256();
    let mut steps = [Halves {
        low: zero,
        high: zero,
    }; MAX_LANES / GROUP];
    for at in (usize::from(PAIRS)..rows.len()).rev() {
        // Short passes over a row keep more groups in flight than one long pass does.
        let (row, _) = rows[at].as_chunks::<GROUP>();
        if PAIRS {
            let (above, _) = rows[at - 1].as_chunks::<GROUP>();
            for group in groups() {
                let contexts = _mm256_slli_epi16::<8>(widened(&above[group]));
                let both = _mm256_or_si256(contexts, widened(&row[group]));
                set(&mut pairs[group], both);
            }
        }
        for group in groups() {
            steps[group] = match PAIRS {
                true => look_up::entries(symbol_table, &pairs[group]),
                false => look_up::entries(symbol_table, &row[group]),
            };
        }
        for group in groups() {
            let shed = shed_bits(lanes, group * size_of::<Group>(), steps[group]);
            // A bit for each lane whose word is complete, twice over in each half.
            let complete = _mm256_movemask_epi8(_mm256_shuffle_epi8(shed.keys, low_bytes)) as u32;
            let low_collect = &COLLECT[complete as usize & 255];
            let collect = join(low_collect, &COLLECT[complete as usize >> 24]);
            let collected = _mm256_shuffle_epi8(shed.words, collect);
            let low_len = (complete as u16).count_ones() as usize;
            // SAFETY: each half of a group writes the 16 bytes below its end and takes no more, and
            // the room for that was checked above.
            unsafe {
                let high_half = _mm256_extracti128_si256::<1>(collected);
                _mm_storeu_si128(start.sub(16).cast(), high_half);
                start = start.sub(complete.count_ones() as usize);
                let low_half = _mm256_castsi256_si128(collected);
                _mm_storeu_si128(start.add(low_len).sub(16).cast(), low_half);
            }
        }
        for group in groups() {
            let states = group_at(&mut lanes.state, group * size_of::<Group>());
            set(states, look_up::words(next_table, states));
        }
    }
    restore_counts(lanes, KEY);
    start.addr() - words.as_ptr().addr()
}

#[inline]
#[target_feature(enable = "avx2")]
fn widened(bytes: &[u8; GROUP]) -> __m256i {
    _mm256_cvtepu8_epi16(super::vector::load_half(bytes))
}

/// What a group's lanes have to write after a step.
struct Shed {
    /// Negative in each lane that has completed a word.
    keys: __m256i,
    words: __m256i,
}

/// Moves the bits that a group's states must shed to their words. Each state is left as the place
/// of the next one in the table.
#[inline]
#[target_feature(enable = "avx2")]
fn shed_bits(lanes: &mut Lanes, offset: usize, steps: Halves) -> Shed {
    let Halves {
        low: bias,
        high: table_offset,
    } = steps;
    let state = get(group_at(&mut lanes.state, offset));
    let earlier_bits = get(group_at(&mut lanes.word, offset));
    let used_before = get(group_at(&mut lanes.used, offset));
    let biased = _mm256_add_epi16(state, bias);
    let bits = doubled(_mm256_srli_epi16::<{ EncodeStep::BITS_PLACE as i32 }>(
        biased,
    ));
    let used_after = _mm256_sub_epi8(used_before, bits);
    // A right shift by n is a left shift by 15 - n of the value moved up by one, which needs no
    // power 2^16.
    let carried = _mm256_srli_epi16::<15>(earlier_bits);
    let high = _mm256_or_si256(_mm256_add_epi16(state, state), carried);
    let low = _mm256_add_epi16(earlier_bits, earlier_bits);
    let down = power(_mm256_xor_si256(bits, _mm256_set1_epi16(KEY as i16)));
    let place = _mm256_add_epi16(table_offset, _mm256_mulhi_epu16(high, down));
    set(group_at(&mut lanes.state, offset), place);
    set(group_at(&mut lanes.word, offset), shift_in(high, low, down));
    let wrapped = _mm256_and_si256(used_after, _mm256_set1_epi8(15));
    set(group_at(&mut lanes.used, offset), wrapped);
    Shed {
        keys: used_after,
        words: shift_in(high, low, power(used_before)),
    }
}
