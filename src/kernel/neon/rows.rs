//! The row coders for NEON. They take a *group* of eight lanes at a time.
//!
//! NEON shifts each lane by its own count, to the right if that is negative. It cannot expand or
//! compress a vector, so byte shuffles from tables do that.

use crate::kernel::portable::lanes::{
    DecodeEntries, EncodeEntries, EncodeStep, Lanes, MAX_LANES, Progress, ROW_REACH, encode_room,
};
use crate::kernel::portable::shuffles::{COLLECT, DEAL, Shuffle};
use std::arch::aarch64::*;
use std::arch::asm;

const GROUP: usize = 8;

type Group = [u16; GROUP];

#[inline(always)]
fn group_of(lanes: &mut [u16; MAX_LANES], group: usize) -> &mut Group {
    let (groups, _) = lanes.as_chunks_mut();
    &mut groups[group]
}

#[inline]
#[target_feature(enable = "neon")]
fn get(group: &Group) -> uint16x8_t {
    // SAFETY: a group has eight words.
    unsafe { vld1q_u16(group.as_ptr()) }
}

#[inline]
#[target_feature(enable = "neon")]
fn set(group: &mut Group, vector: uint16x8_t) {
    // SAFETY: a group has eight words.
    unsafe { vst1q_u16(group.as_mut_ptr(), vector) }
}

#[inline]
#[target_feature(enable = "neon")]
fn shuffle(bytes: uint8x16_t, Shuffle(indices): &Shuffle) -> uint8x16_t {
    vqtbl1q_u8(bytes, super::vector::load(indices.as_flattened()))
}

/// The two halves of eight entries of 32 bits.
#[derive(Clone, Copy)]
struct Halves {
    low: uint16x8_t,
    high: uint16x8_t,
}

/// The entries of `table` at the indices of eight lanes.
#[inline]
#[target_feature(enable = "neon")]
fn look_up(table: &[u32; 1 << 16], index_of: impl Fn(usize) -> u16) -> Halves {
    // The compiler would load each entry into its lane, which takes an instruction for the address
    // and makes each load wait for the one before.
    let entry = |lane: usize| {
        let entry: uint16x8_t;
        // SAFETY: the table has an entry for any index of 16 bits.
        unsafe {
            asm!(
                "ldr {entry:s}, [{table}, {index}, lsl #2]",
                entry = out(vreg) entry,
                table = in(reg) table,
                index = in(reg) usize::from(index_of(lane)),
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        entry
    };
    // Each of these has the low halves of its lanes, and then their high halves.
    let two = |lane: usize| vreinterpretq_u32_u16(vzip1q_u16(entry(lane), entry(lane + 1)));
    let four = |lane: usize| vreinterpretq_u64_u32(vzip1q_u32(two(lane), two(lane + 2)));
    let [first, second] = [four(0), four(4)];
    Halves {
        low: vreinterpretq_u16_u64(vzip1q_u64(first, second)),
        high: vreinterpretq_u16_u64(vzip2q_u64(first, second)),
    }
}

/// The same for entries of 16 bits.
#[inline]
#[target_feature(enable = "neon")]
fn look_up_words(table: &[u16; (1 << 16) + 1], indices: &Group) -> uint16x8_t {
    let entry = |lane: usize| {
        let entry: uint16x8_t;
        // SAFETY: the table has an entry for any index of 16 bits.
        unsafe {
            asm!(
                "ldr {entry:h}, [{table}, {index}, lsl #1]",
                entry = out(vreg) entry,
                table = in(reg) table,
                index = in(reg) usize::from(indices[lane]),
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        entry
    };
    let two = |lane: usize| vreinterpretq_u32_u16(vzip1q_u16(entry(lane), entry(lane + 1)));
    let four = |lane: usize| vreinterpretq_u64_u32(vzip1q_u32(two(lane), two(lane + 2)));
    vreinterpretq_u16_u64(vzip1q_u64(four(0), four(4)))
}

/// The 16 bits that start `count` bits below the top of the 32 of `high` and `low`.
#[inline]
#[target_feature(enable = "neon")]
fn shift_in(high: uint16x8_t, low: uint16x8_t, count: uint16x8_t) -> uint16x8_t {
    let count = vreinterpretq_s16_u16(count);
    let from_low = vshlq_u16(low, vsubq_s16(count, vdupq_n_s16(16)));
    vorrq_u16(vshlq_u16(high, count), from_low)
}

/// Some of a group's lanes.
struct Chosen {
    /// A bit for each.
    set: usize,
    /// The bytes of one word for each.
    bytes: usize,
}

/// The lanes whose flags are all ones. One sum gives both of their fields.
#[inline]
#[target_feature(enable = "neon")]
fn chosen(flags: uint16x8_t) -> Chosen {
    let weights: Group = std::array::from_fn(|lane| 2 << 8 | 1 << lane);
    let sum = usize::from(vaddvq_u16(vandq_u16(flags, get(&weights))));
    Chosen {
        set: sum % 256,
        bytes: sum / 256,
    }
}

#[target_feature(enable = "neon")]
pub fn decode_rows<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: &[u8],
    out: &mut [u8],
) -> Progress {
    let mut read = 0;
    let mut written = 0;
    loop {
        let rows = ((words.len() - read) / ROW_REACH).min((out.len() - written) / LANES);
        if rows == 0 {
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
#[target_feature(enable = "neon")]
unsafe fn decode_groups<const LANES: usize>(
    table: &DecodeEntries,
    lanes: &mut Lanes,
    words: *const u8,
    out: &mut [u8],
) -> usize {
    let last_bit = vdupq_n_u16(15);
    let mut next_word = words;
    let mut group = 0;
    let mut steps = look_up(table, |lane| lanes.state[lane]);
    for symbols in out.as_chunks_mut::<GROUP>().0 {
        // A shift heeds only the low byte of its count, so the symbol above the bits may stay.
        let Halves {
            low: next,
            high: bits,
        } = steps;
        let word = get(group_of(&mut lanes.word, group));
        let used_before = get(group_of(&mut lanes.used, group));
        let used_after = vaddq_u16(used_before, bits);
        let needs_word = vtstq_u16(used_after, vdupq_n_u16(16));
        let refills = chosen(needs_word);
        let wrapped = vandq_u16(used_after, last_bit);
        set(group_of(&mut lanes.used, group), wrapped);
        // SAFETY: `symbols` has eight bytes.
        unsafe { vst1_u8(symbols.as_mut_ptr(), vshrn_n_u16::<8>(bits)) };

        // The next group's look-ups fill the wait for `refills`.
        let next_group = (group + 1) % (LANES / GROUP);
        let next_states = group_of(&mut lanes.state, next_group);
        steps = look_up(table, |lane| next_states[lane]);

        // SAFETY: a group loads 16 bytes and takes no more, so a row stays inside its reach.
        let stream = unsafe {
            let stream = vld1q_u8(next_word);
            next_word = next_word.add(refills.bytes);
            stream
        };
        let incoming = vreinterpretq_u16_u8(shuffle(stream, &DEAL[refills.set]));
        let ahead = shift_in(word, incoming, used_before);
        let state = shift_in(next, ahead, bits);
        set(group_of(&mut lanes.state, group), state);
        let word = vbslq_u16(needs_word, incoming, word);
        set(group_of(&mut lanes.word, group), word);
        group = next_group;
    }
    next_word.addr() - words.addr()
}

#[target_feature(enable = "neon")]
pub fn encode_rows<const LANES: usize, const PAIRS: bool>(
    table: &EncodeEntries,
    lanes: &mut Lanes,
    rows: &[u8],
    words: &mut [u8],
) -> usize {
    assert!(words.len() >= encode_room(rows.len()));
    let (symbol_table, next_table) = (&*table.symbols, &*table.next);
    let (rows, _) = rows.as_chunks::<LANES>();
    let word_bits = vdupq_n_u16(16);
    let mut pairs = [[0; GROUP]; MAX_LANES / GROUP];
    let mut start = words.as_mut_ptr_range().end;
    for at in (usize::from(PAIRS)..rows.len()).rev() {
        let (row, _) = rows[at].as_chunks::<GROUP>();
        if PAIRS {
            let bytes = rows[at - 1].iter().zip(&rows[at]);
            for (pair, (&context, &symbol)) in pairs.as_flattened_mut().iter_mut().zip(bytes) {
                *pair = u16::from_be_bytes([context, symbol]);
            }
        }
        for group in (0..LANES / GROUP).rev() {
            let Halves {
                low: bias,
                high: offset,
            } = match PAIRS {
                true => look_up(symbol_table, |lane| pairs[group][lane]),
                false => look_up(symbol_table, |lane| row[group][lane].into()),
            };
            let state = get(group_of(&mut lanes.state, group));
            let earlier_bits = get(group_of(&mut lanes.word, group));
            let used = get(group_of(&mut lanes.used, group));
            let bits = vshrq_n_u16::<{ EncodeStep::BITS_PLACE as i32 }>(vaddq_u16(state, bias));
            let kept = vshlq_u16(state, vnegq_s16(vreinterpretq_s16_u16(bits)));
            // Until the next pass, a state is the place of the next one in the table.
            set(group_of(&mut lanes.state, group), vaddq_u16(offset, kept));
            let latest_bits = shift_in(state, earlier_bits, vsubq_u16(word_bits, bits));
            set(group_of(&mut lanes.word, group), latest_bits);
            let wrapped = vandq_u16(vsubq_u16(used, bits), vdupq_n_u16(15));
            set(group_of(&mut lanes.used, group), wrapped);

            let complete = chosen(vcltq_u16(used, bits));
            let whole_words = shift_in(state, earlier_bits, vsubq_u16(word_bits, used));
            let collected = shuffle(vreinterpretq_u8_u16(whole_words), &COLLECT[complete.set]);
            // SAFETY: a group writes the 16 bytes below `start` and takes no more, and the room for
            // that was checked above.
            unsafe {
                vst1q_u8(start.sub(16), collected);
                start = start.sub(complete.bytes);
            }
        }
        // Four groups a turn, so that the loop's own instructions count for less.
        let (groups, _) = lanes.state[..LANES].as_chunks_mut::<GROUP>();
        for four in groups.as_chunks_mut::<4>().0.iter_mut().rev() {
            for states in four.iter_mut().rev() {
                set(states, look_up_words(next_table, states));
            }
        }
    }
    start.addr() - words.as_ptr().addr()
}
