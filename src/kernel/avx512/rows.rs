//! The row coders for AVX-512 with VBMI2. They take a *group* of 32 lanes at a time.

use super::rows_look_up::{self as look_up, GROUP, Halves, Pages};
use super::vector::{VECTOR, from_fn, load, load_words, store_words};
use crate::kernel::portable::lanes::{
    DecodeEntries, EncodeEntries, EncodeStep, Lanes, MAX_LANES, Progress, ROW_REACH, encode_room,
};
use std::arch::x86_64::*;

const MAX_GROUPS: usize = MAX_LANES / GROUP;

/// One value of every lane.
type Groups = [__m512i; MAX_GROUPS];

#[inline]
#[target_feature(enable = "avx512bw")]
fn load_groups(lanes: &[u16; MAX_LANES]) -> Groups {
    let group = |group: usize| load_words(&lanes[group * GROUP..]);
    [group(0), group(1), group(2), group(3)]
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn store_groups(lanes: &mut [u16; MAX_LANES], groups: Groups) {
    for (lanes, group) in lanes.chunks_mut(GROUP).zip(groups) {
        store_words(lanes, group);
    }
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
pub fn decode_rows<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: &[u8],
    out: &mut [u8],
) -> Progress {
    let groups = LANES / GROUP;
    let mut word = load_groups(&lanes.word);
    let mut used = load_groups(&lanes.used);
    let (states, _) = lanes.state.as_chunks_mut::<GROUP>();
    let high_bytes = from_fn(|lane| 2 * lane as u8 + 1);
    let mut read = 0;
    let mut written = 0;
    let mut upcoming = look_up::entries(table, &states[0]);
    for row in out.as_chunks_mut::<LANES>().0 {
        if words.len() - read < ROW_REACH {
            break;
        }
        for group in 0..groups {
            // Shifts take their counts modulo 16, so the symbol above the count does no harm.
            let Halves {
                low: next,
                high: bits,
            } = upcoming;
            // Looking up the next group before this one's arithmetic saves a tenth on Zen 5.
            if groups > 1 {
                upcoming = look_up::entries(table, &states[(group + 1) % groups]);
            }
            let sum = _mm512_add_epi16(used[group], bits);
            let refills = _mm512_test_epi16_mask(sum, _mm512_set1_epi16(16));
            // SAFETY: each group loads 64 bytes and takes no more, so a row stays inside its reach.
            let stream = unsafe { _mm512_loadu_si512(words.as_ptr().add(read).cast()) };
            read += 2 * refills.count_ones() as usize;
            let incoming = _mm512_mask_expand_epi16(word[group], refills, stream);
            let ahead = _mm512_shldv_epi16(word[group], incoming, used[group]);
            store_words(&mut states[group], _mm512_shldv_epi16(next, ahead, bits));
            word[group] = incoming;
            used[group] = _mm512_and_si512(sum, _mm512_set1_epi16(15));
            let symbols = _mm512_castsi512_si256(_mm512_permutexvar_epi8(high_bytes, bits));
            let target = &mut row[group * GROUP..][..GROUP];
            // SAFETY: `target` has 32 bytes.
            unsafe { _mm256_storeu_si256(target.as_mut_ptr().cast(), symbols) };
            if groups == 1 {
                upcoming = look_up::entries(table, &states[0]);
            }
        }
        written += LANES;
    }
    store_groups(&mut lanes.word, word);
    store_groups(&mut lanes.used, used);
    Progress { read, written }
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
pub fn encode_rows<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    assert!(words.len() >= encode_room(rows.len()));
    let mut encoder = Encoder {
        state: load_groups(&lanes.state),
        word: load_groups(&lanes.word),
        used: load_groups(&lanes.used),
        start: words.as_mut_ptr_range().end,
    };
    let (rows, _) = rows.as_chunks::<LANES>();
    // SAFETY: the room for these rows was checked above.
    unsafe {
        match PAIRS {
            true => encoder.code_pairs(table, rows),
            false => encoder.code_symbols(table, rows),
        }
    }
    store_groups(&mut lanes.state, encoder.state);
    store_groups(&mut lanes.word, encoder.word);
    store_groups(&mut lanes.used, encoder.used);
    encoder.start.addr() - words.as_ptr().addr()
}

/// The lanes while they encode.
struct Encoder {
    state: Groups,
    word: Groups,
    used: Groups,
    /// The first of the words that have been written.
    start: *mut u8,
}

impl Encoder {
    /// Codes rows without contexts, two groups at a time.
    ///
    /// # Safety
    /// There is room below `start` for a word for each symbol.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
    unsafe fn code_symbols<const LANES: usize>(
        &mut self,
        table: &EncodeEntries,
        rows: &[[u8; LANES]],
    ) {
        let pages = Pages::new(table);
        if LANES == GROUP {
            // With so few lanes only the wait for a step counts, and scalar loads end it sooner.
            let mut places = [0; GROUP];
            for row in rows.iter().rev() {
                let [steps, _] = pages.entries(_mm512_zextsi256_si512(load_group(row)));
                // SAFETY: the caller vouches for the room.
                store_words(&mut places, unsafe { self.shed_bits(0, steps) });
                self.state[0] = look_up::words(&table.next, &places);
            }
            return;
        }
        // Looking up the symbols one turn early saves a quarter of the time on Zen 5.
        let (vectors, _) = rows.as_flattened().as_chunks::<VECTOR>();
        let Some(last) = vectors.last() else { return };
        let mut upcoming = pages.entries(load(last));
        for row in (0..rows.len()).rev() {
            for pair in (0..LANES / VECTOR).rev() {
                let [front, back] = upcoming;
                let at = row * (LANES / VECTOR) + pair;
                upcoming = pages.entries(load(&vectors[at.saturating_sub(1)]));
                let first = 2 * pair;
                // SAFETY: the caller vouches for the room.
                let back = unsafe { self.shed_bits(first + 1, back) };
                // SAFETY: as above.
                let front = unsafe { self.shed_bits(first, front) };
                [self.state[first], self.state[first + 1]] = pages.next_states([front, back]);
            }
        }
    }

    /// Codes all rows but the first, each with the one above it as its contexts.
    ///
    /// # Safety
    /// There is room below `start` for a word for each symbol.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
    unsafe fn code_pairs<const LANES: usize>(
        &mut self,
        table: &EncodeEntries,
        rows: &[[u8; LANES]],
    ) {
        let groups = || (0..LANES / GROUP).rev();
        let pairs_of = |row: usize| {
            let mut pairs = [[0; GROUP]; MAX_GROUPS];
            for group in groups() {
                let widened = |row: &[u8]| _mm512_cvtepu8_epi16(load_group(&row[group * GROUP..]));
                let contexts = _mm512_slli_epi16::<8>(widened(&rows[row.saturating_sub(1)]));
                store_words(
                    &mut pairs[group],
                    _mm512_or_si512(contexts, widened(&rows[row])),
                );
            }
            pairs
        };
        let Some(last) = rows.len().checked_sub(1) else {
            return;
        };
        // The next row's look-ups fill the wait for this one's places.
        let mut upcoming = pairs_of(last).map(|pairs| look_up::entries(&table.symbols, &pairs));
        let mut places = [[0; GROUP]; MAX_GROUPS];
        for next_row in (0..last).rev() {
            let pairs = pairs_of(next_row);
            for group in groups() {
                // SAFETY: the caller vouches for the room.
                let group_places = unsafe { self.shed_bits(group, upcoming[group]) };
                store_words(&mut places[group], group_places);
                upcoming[group] = look_up::entries(&table.symbols, &pairs[group]);
            }
            for group in groups() {
                self.state[group] = look_up::words(&table.next, &places[group]);
            }
        }
    }

    /// Moves the bits that a group's states must shed to their words, and writes the words that
    /// are complete. Gives the places of the next states in the table.
    ///
    /// # Safety
    /// There is room below `start` for a word for each lane.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt")]
    unsafe fn shed_bits(&mut self, group: usize, steps: Halves) -> __m512i {
        let Halves {
            low: bias,
            high: offset,
        } = steps;
        let state = self.state[group];
        let word = self.word[group];
        let used = self.used[group];
        let biased = _mm512_add_epi16(state, bias);
        let bits = _mm512_srli_epi16::<{ EncodeStep::BITS_PLACE }>(biased);
        let is_complete = _mm512_cmplt_epu16_mask(used, bits);
        let whole = _mm512_shrdv_epi16(word, state, used);
        // Merging into a source, where zeros would do, avoids a false dependence on Zen 4 and 5.
        let complete = _mm512_mask_compress_epi16(whole, is_complete, whole);
        let count = is_complete.count_ones();
        // SAFETY: this writes at most a word for each lane, for which the caller vouches.
        unsafe {
            self.start = self.start.sub(2 * count as usize);
            _mm512_mask_storeu_epi16(self.start.cast(), _bzhi_u32(u32::MAX, count), complete);
        }
        self.word[group] = _mm512_shrdv_epi16(word, state, bits);
        self.used[group] = _mm512_and_si512(_mm512_sub_epi16(used, bits), _mm512_set1_epi16(15));
        _mm512_add_epi16(offset, _mm512_srlv_epi16(state, bits))
    }
}

/// The first 32 of `symbols`.
#[inline]
#[target_feature(enable = "avx512bw")]
fn load_group(symbols: &[u8]) -> __m256i {
    // SAFETY: the slicing checks that there are 32 bytes.
    unsafe { _mm256_loadu_si256(symbols[..GROUP].as_ptr().cast()) }
}
