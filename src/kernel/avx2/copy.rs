//! The LZ decoder's loop for AVX2.
//!
//! It takes tokens in batches. Vectors turn a batch into positions and check them all, so that the loop that moves the
//! bytes has one branch, and can ask for each match's source ahead of time. That loop moves a fixed width whatever the
//! length, and lets the next move overwrite the excess.

use crate::kernel::portable;
use crate::kernel::portable::copy::{Cursor, LONG, MAX_EXTRA_BITS, MIN_MATCH, REPEATS, SLACK};
use crate::support::bits::{padded, take_length};
use crate::support::fault::Fault;
use std::arch::x86_64::*;

/// The tokens in a vector.
const GROUP: usize = 8;
const BATCH: usize = 256;
/// How many tokens ahead a match's source is fetched.
const AHEAD: usize = 16;
/// The bit of a source that sends its token to the careful copy.
const UNUSUAL: u32 = 1 << 31;

/// For each set of eight tokens, the shuffle that deals consecutive bytes to them and zeros to the others.
static EXPAND: [[u8; GROUP]; 256] = {
    let (mut table, mut at) = ([[0x80; GROUP]; 256], 0);
    while at < 256 * GROUP {
        let (set, token) = (at / GROUP, at % GROUP);
        if set >> token & 1 == 1 {
            table[set][token] = (set % (1 << token)).count_ones() as u8;
        }
        at += 1;
    }
    table
};

/// Tokens as positions. Each array of positions has one more entry, for the token after the last.
#[repr(C, align(64))]
struct Batch {
    /// Where each token's literals come from, and where they go.
    literals: [u32; BATCH + GROUP],
    targets: [u32; BATCH + GROUP],
    /// Where each match goes, and where it comes from.
    starts: [u32; BATCH],
    sources: [u32; BATCH + AHEAD],
    offsets: [u32; BATCH],
    /// The offsets again, after the latest ones before them. See [`Self::resolve_repeats`].
    history: [u32; REPEATS + BATCH],
    /// A bit for each token that repeats an offset.
    repeats: [u8; BATCH / GROUP],
    len: usize,
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn copy_tokens(cursor: &mut Cursor, out: &mut [u8]) -> Result<(), Fault> {
    copy_batches(cursor, out);
    portable::copy_tokens(cursor, out)
}

/// Copies all but the last few tokens. It stops at the start of a batch in which anything is wrong.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn copy_batches(cursor: &mut Cursor, out: &mut [u8]) {
    // Positions then fit in 31 bits, even with one long length too many.
    assert!(out.len() < 1 << 28 && cursor.streams.literals.len() < 1 << 28);
    let mut batch = Batch::new();
    loop {
        // The tokens that are left over make room for the excess of the last move.
        batch.len = (cursor
            .streams
            .tokens
            .len()
            .saturating_sub(SLACK / MIN_MATCH)
            / GROUP
            * GROUP)
            .min(BATCH);
        let Some(mut next) = batch.unpack(cursor, out.len()) else {
            return;
        };
        next.latest = batch.resolve_repeats(cursor.latest, cursor.streams.tokens);
        let (literals, literals_len) =
            (cursor.streams.literals, batch.literals[batch.len] as usize);
        let matched = next.written - cursor.written - literals_len;
        let is_valid = match (literals_len / batch.len, matched / batch.len) {
            (..3, ..9) => batch.copy::<16, 16>(literals, out),
            (..3, ..18) => batch.copy::<16, 32>(literals, out),
            (..3, _) => batch.copy::<16, 64>(literals, out),
            (_, ..18) => batch.copy::<32, 32>(literals, out),
            _ => batch.copy::<32, 64>(literals, out),
        };
        if !is_valid {
            return;
        }
        *cursor = next;
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(values: &[u32]) -> __m256i {
    // SAFETY: the slicing checks that there are eight values.
    unsafe { _mm256_loadu_si256(values[..GROUP].as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn store(values: &mut [u32], vector: __m256i) {
    // SAFETY: the slicing checks that there are eight values.
    unsafe { _mm256_storeu_si256(values[..GROUP].as_mut_ptr().cast(), vector) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn eight(bytes: [u8; GROUP]) -> __m128i {
    _mm_cvtsi64_si128(i64::from_le_bytes(bytes))
}

#[inline]
#[target_feature(enable = "avx2")]
fn all(value: usize) -> __m256i {
    _mm256_set1_epi32(value as i32)
}

/// A bit for each lane whose top bit is set.
#[inline]
#[target_feature(enable = "avx2")]
fn signs(vector: __m256i) -> u8 {
    _mm256_movemask_ps(_mm256_castsi256_ps(vector)) as u8
}

/// In each lane, the sum of the lanes up to it.
#[inline]
#[target_feature(enable = "avx2")]
fn running_sums(mut sums: __m256i) -> __m256i {
    sums = _mm256_add_epi32(sums, _mm256_slli_si256::<4>(sums));
    sums = _mm256_add_epi32(sums, _mm256_slli_si256::<8>(sums));
    let halves = _mm256_shuffle_epi32::<0xff>(sums);
    _mm256_add_epi32(sums, _mm256_permute2x128_si256::<0x08>(halves, halves))
}

/// The offsets of eight `classes` that are not repeats, with their `bits` extra bits at `places` in `window`.
#[inline]
#[target_feature(enable = "avx2")]
fn offsets(classes: __m256i, bits: __m256i, places: __m256i, window: [u8; 32]) -> __m256i {
    // SAFETY: the window has 32 bytes.
    let window = unsafe { _mm256_loadu_si256(window.as_ptr().cast()) };
    let (word, shift) = (
        _mm256_srli_epi32::<5>(places),
        _mm256_and_si256(places, all(31)),
    );
    let low = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(window, word), shift);
    let high = _mm256_permutevar8x32_epi32(window, _mm256_add_epi32(word, all(1)));
    let field = _mm256_or_si256(
        low,
        _mm256_sllv_epi32(high, _mm256_sub_epi32(all(32), shift)),
    );
    let extra = _mm256_andnot_si256(_mm256_sllv_epi32(all(usize::MAX), bits), field);
    let base = _mm256_sllv_epi32(
        _mm256_or_si256(_mm256_and_si256(classes, all(3)), all(4)),
        bits,
    );
    _mm256_add_epi32(_mm256_sub_epi32(base, all(3)), extra)
}

impl Batch {
    fn new() -> Self {
        Self {
            literals: [0; _],
            targets: [0; _],
            starts: [0; _],
            sources: [0; _],
            offsets: [0; _],
            history: [0; _],
            repeats: [0; _],
            len: 0,
        }
    }

    /// Reads the batch's tokens, and gives the cursor after them. `None` if there are none, or a stream runs out.
    #[inline]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn unpack<'a>(&mut self, cursor: &Cursor<'a>, out_len: usize) -> Option<Cursor<'a>> {
        let (mut next, len) = (*cursor, self.len.min(BATCH));
        let tokens = next
            .streams
            .tokens
            .split_off(..len)
            .filter(|_| len > 0)?
            .as_chunks()
            .0;
        let match_lens = next.streams.match_lens.split_off(..len)?.as_chunks().0;
        let (mut lens_read, mut literals_read, mut written, mut most_bits) =
            (0, all(0), all(next.written), all(0));
        (self.literals[0], self.targets[0], self.repeats) = (0, next.written as u32, [0; _]);
        for (group, (&tokens, &match_lens)) in (0..BATCH / GROUP).zip(tokens.iter().zip(match_lens))
        {
            let (at, tokens, match_lens) = (GROUP * group, eight(tokens), eight(match_lens));
            let have_literals = _mm_movemask_epi8(tokens) as u8;
            let literal_lens = eight(padded(next.streams.literal_lens, lens_read));
            let literal_lens =
                _mm_shuffle_epi8(literal_lens, eight(EXPAND[usize::from(have_literals)]));
            let longs = _mm_cmpeq_epi8(
                _mm_unpacklo_epi8(literal_lens, match_lens),
                _mm_set1_epi8(LONG as i8),
            );
            lens_read += have_literals.count_ones() as usize;

            let tokens = _mm256_cvtepu8_epi32(tokens);
            let literal_lens = _mm256_add_epi32(
                _mm256_cvtepu8_epi32(literal_lens),
                _mm256_srli_epi32::<7>(tokens),
            );
            let match_lens = _mm256_add_epi32(_mm256_cvtepu8_epi32(match_lens), all(MIN_MATCH));
            let classes = _mm256_sub_epi32(_mm256_and_si256(tokens, all(127)), all(REPEATS));
            let bits = _mm256_srli_epi32::<2>(_mm256_max_epi32(classes, all(0)));
            most_bits = _mm256_max_epi32(most_bits, bits);

            // Eight of each sum to less than 2^8, 2^12 and 2^12, so one addition serves all three.
            let packed = _mm256_or_si256(
                _mm256_slli_epi32::<8>(literal_lens),
                _mm256_slli_epi32::<20>(match_lens),
            );
            let sums = running_sums(_mm256_or_si256(packed, bits));
            let bit_sums = _mm256_and_si256(sums, all(255));
            let mut literal_sums = _mm256_and_si256(_mm256_srli_epi32::<8>(sums), all(4095));
            let (mut match_sums, mut match_lens) = (_mm256_srli_epi32::<20>(sums), match_lens);
            let longs = _mm_movemask_epi8(longs) as u16;
            if longs != 0 {
                let room = out_len.checked_sub(_mm256_cvtsi256_si32(written) as usize)?;
                let [literals, matches] =
                    long_lens(longs, &mut next.streams.long_lens, room)?.map(|more| load(&more));
                literal_sums = _mm256_add_epi32(literal_sums, running_sums(literals));
                match_sums = _mm256_add_epi32(match_sums, running_sums(matches));
                match_lens = _mm256_add_epi32(match_lens, matches);
            }
            let ends = _mm256_add_epi32(written, _mm256_add_epi32(literal_sums, match_sums));
            let literal_ends = _mm256_add_epi32(literals_read, literal_sums);
            store(&mut self.literals[at + 1..], literal_ends);
            store(&mut self.targets[at + 1..], ends);
            store(&mut self.starts[at..], _mm256_sub_epi32(ends, match_lens));
            written = _mm256_permutevar8x32_epi32(ends, all(GROUP - 1));
            literals_read = _mm256_permutevar8x32_epi32(literal_ends, all(GROUP - 1));

            let places = _mm256_add_epi32(_mm256_sub_epi32(bit_sums, bits), all(next.bit_pos % 8));
            let offsets = offsets(
                classes,
                bits,
                places,
                padded(next.streams.extra_bits, next.bit_pos / 8),
            );
            next.bit_pos += _mm256_extract_epi32::<7>(bit_sums) as usize;
            store(&mut self.offsets[at..], offsets);
            store(&mut self.history[REPEATS + at..], offsets);
            self.repeats[group] = signs(classes);
        }
        next.written = self.targets[len] as usize;
        next.streams.literal_lens.split_off(..lens_read)?;
        next.streams
            .literals
            .split_off(..self.literals[len] as usize)?;
        (signs(_mm256_cmpgt_epi32(most_bits, all(MAX_EXTRA_BITS))) == 0).then_some(next)
    }

    /// Fills in the offsets of the tokens that repeat one, and gives the latest offsets after the batch.
    ///
    /// The three entries of `history` before a token are the latest offsets. A new offset keeps that true just by
    /// standing in its place, so only the repeats take any work.
    #[inline]
    #[target_feature(enable = "bmi1")]
    fn resolve_repeats(
        &mut self,
        [first, second, third]: [u32; REPEATS],
        tokens: &[u8],
    ) -> [u32; REPEATS] {
        self.history[..REPEATS].copy_from_slice(&[third, second, first]);
        for (word, &repeats) in self.repeats.as_chunks().0.iter().enumerate() {
            let mut repeats = u64::from_le_bytes(repeats);
            while repeats != 0 {
                let at = 64 * word + repeats.trailing_zeros() as usize;
                repeats &= repeats - 1;
                // For each class, where the new third, second and first are among the old ones.
                const PICKS: [[u8; 4]; 4] = [[0, 1, 2, 0], [0, 2, 1, 0], [1, 2, 0, 0], [0; 4]];
                let (window, picks) = (
                    &mut self.history[at % BATCH..][..4],
                    PICKS[usize::from(tokens[at] % 4)],
                );
                let latest = [0, 1, 2].map(|place| window[usize::from(picks[place] % 4)]);
                // Separate stores, since the next repeat may load any one of them at once.
                for (place, offset) in window[1..].iter_mut().zip(latest) {
                    // SAFETY: `place` is a reference.
                    unsafe { std::ptr::write_volatile(place, offset) };
                }
                self.offsets[at % BATCH] = latest[2];
            }
        }
        [2, 1, 0].map(|place| self.history[self.len + place])
    }

    /// Moves the batch's bytes, if every move stays inside its buffer. A usual token has at most `LITERALS` literals,
    /// and a match of at most `MATCH` bytes that does not overlap itself.
    #[target_feature(enable = "avx2")]
    fn copy<const LITERALS: usize, const MATCH: usize>(
        &mut self,
        literals: &[u8],
        out: &mut [u8],
    ) -> bool {
        const { assert!(LITERALS <= SLACK && MATCH <= SLACK) };
        let (len, mut before_start) = (self.len.min(BATCH), all(0));
        for at in (0..len / GROUP).map(|group| GROUP * group) {
            let (starts, offsets) = (load(&self.starts[at..]), load(&self.offsets[at..]));
            let literal_lens = _mm256_sub_epi32(starts, load(&self.targets[at..]));
            let match_lens = _mm256_sub_epi32(load(&self.targets[at + 1..]), starts);
            let unusual = _mm256_or_si256(
                _mm256_sub_epi32(all(LITERALS), literal_lens),
                _mm256_sub_epi32(_mm256_min_epi32(offsets, all(MATCH)), match_lens),
            );
            let sources = _mm256_sub_epi32(starts, offsets);
            before_start = _mm256_or_si256(before_start, sources);
            store(
                &mut self.sources[at..],
                _mm256_or_si256(sources, _mm256_and_si256(unusual, all(UNUSUAL as usize))),
            );
        }
        let fits = |end: u32, room: usize| end as usize + SLACK <= room;
        if signs(before_start) != 0
            || !fits(self.targets[len], out.len())
            || !fits(self.literals[len], literals.len())
        {
            return false;
        }
        let (literals, out) = (literals.as_ptr(), out.as_mut_ptr());
        let fetch = |source: u32| {
            _mm_prefetch::<_MM_HINT_T0>(out.wrapping_add((source % UNUSUAL) as usize).cast())
        };
        self.sources[..AHEAD].iter().copied().for_each(fetch);
        for at in 0..len {
            fetch(self.sources[at + AHEAD]);
            let [literal, target, start] =
                [self.literals[at], self.targets[at], self.starts[at]].map(|at| at as usize);
            // SAFETY: positions only rise through a batch, and the last ones were found to leave `SLACK` bytes of their
            // buffers, which no move's excess passes. Offsets are at least 1, and no source lies before `out`.
            unsafe {
                let (literal, source) = (literals.add(literal), self.sources[at]);
                move_bytes::<LITERALS>(literal, out.add(target));
                if source < UNUSUAL {
                    move_bytes::<MATCH>(out.add(source as usize), out.add(start));
                } else {
                    move_from(LITERALS, start - target, literal, out.add(target));
                    let (source, end) =
                        ((source - UNUSUAL) as usize, self.targets[at + 1] as usize);
                    copy_match(out.add(source), out.add(start), start - source, end - start);
                }
            }
        }
        true
    }
}

/// What the long lengths add to a group's literals and to its matches. Their bits alternate in `longs`.
/// `None` if the lengths run out, or sum to more than `room`.
#[cold]
fn long_lens(mut longs: u16, stream: &mut &[u8], mut room: usize) -> Option<[[u32; GROUP]; 2]> {
    let mut more = [[0; GROUP]; 2];
    while longs != 0 {
        let (place, len) = (longs.trailing_zeros() as usize, take_length(stream).ok()?);
        (more[place % 2][place / 2], room) = (len as u32, room.checked_sub(len)?);
        longs &= longs - 1;
    }
    Some(more)
}

/// Reads `N` bytes, and then writes them.
///
/// # Safety
/// `from` is valid for reading `N` bytes, and `to` for writing them.
#[inline(always)]
unsafe fn move_bytes<const N: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: the caller vouches for both.
    unsafe {
        to.cast::<[u8; N]>()
            .write_unaligned(from.cast::<[u8; N]>().read_unaligned())
    }
}

/// Moves the bytes from `done` up to `len`, 32 at a time and in order.
///
/// # Safety
/// Both buffers have `len + 32` bytes.
#[inline(always)]
unsafe fn move_from(mut done: usize, len: usize, from: *const u8, to: *mut u8) {
    while done < len {
        // SAFETY: the move starts before `len`.
        unsafe { move_bytes::<32>(from.add(done), to.add(done)) };
        done += 32;
    }
}

/// Copies a match of any length, which may overlap itself.
///
/// # Safety
/// `to` is `offset` bytes after `from`, which is at least 1, in a buffer that has `len + SLACK` bytes from `to` on.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn copy_match(from: *const u8, to: *mut u8, offset: usize, len: usize) {
    // SAFETY: every move starts less than `len` after `to`, or 32 after it, and reads from no further on than it writes.
    unsafe {
        if offset >= 32 {
            move_bytes::<32>(from, to);
            move_bytes::<32>(from.add(32), to.add(32));
            return move_from(64, len, from, to);
        }
        // Loading what was just stored would stall, so the period is laid out once, in a register.
        let (period, step) = &PERIODS[offset];
        let mut pattern = _mm256_loadu_si256(from.cast());
        if offset <= 16 {
            let shuffle = _mm256_loadu_si256(period.as_ptr().cast());
            pattern =
                _mm256_shuffle_epi8(_mm256_permute2x128_si256::<0>(pattern, pattern), shuffle);
        }
        let mut done = 0;
        while done < len {
            _mm256_storeu_si256(to.add(done).cast(), pattern);
            done += usize::from(*step);
        }
    }
}

/// For each offset below 32: each of 32 bytes' place in its period, and the length of the whole periods among them.
static PERIODS: [([u8; 32], u8); 32] = {
    let (mut periods, mut at) = ([([0; 32], 0); 32], 32);
    while at < 32 * 32 {
        let (offset, byte) = (at / 32, at % 32);
        (periods[offset].0[byte], periods[offset].1) =
            ((byte % offset) as u8, (32 / offset * offset) as u8);
        at += 1;
    }
    periods
};
