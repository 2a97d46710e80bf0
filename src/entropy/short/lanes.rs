//! Four or eight lanes on one stream of bits. The bytes of a channel are dealt to them in turn.
//!
//! A lane's last byte needs no step, since its state names it. Any of that symbol's slots would do,
//! so the frame's checksum picks one, and the decoder checks it.

use super::tables::{BITS_SHIFT, DecodeTable, EncodeTable};
use super::writer::BackwardWriter;
use crate::kernel::Kernel;
use crate::kernel::short::{FEWEST_LANES, Lanes, MOST_STATES, MOST_TABLE_LOG, Step};
use crate::support::bits::BitReader;
use crate::support::fault::{Fault, ensure};

/// A step waits for its lane's last one, so more lanes decode a sixth faster. Their states take
/// three more bytes, which a channel of this length can spare.
const MOST_LANES: usize = 8;
const LEAST_LEN_FOR_MOST_LANES: usize = 2048;

const _: () = assert!(FEWEST_LANES as u32 * MOST_TABLE_LOG <= BackwardWriter::ROOM_BITS);

/// The position of a lane's last byte in a channel of `len` bytes, which has one for each lane.
#[inline(always)]
fn last_position<const N: usize>(lane: usize, len: usize) -> usize {
    lane + (len - 1 - lane) / N * N
}

/// The slot that a lane ends in, if its last symbol has `slots` of them.
#[inline(always)]
fn last_slot(check: u32, lane: usize, slots: u32) -> u32 {
    slots + u32::from(check.to_le_bytes()[lane % 4]) * slots / 256
}

/// Puts the lanes' first states and their steps in front of what has been written.
#[inline(always)]
pub fn encode(table: &EncodeTable, bytes: &[u8], check: u32, stream: &mut BackwardWriter) {
    if bytes.len() < LEAST_LEN_FOR_MOST_LANES {
        encode_on::<FEWEST_LANES>(table, bytes, check, stream);
    } else {
        encode_on::<MOST_LANES>(table, bytes, check, stream);
    }
}

#[inline(always)]
fn encode_on<const N: usize>(
    table: &EncodeTable,
    bytes: &[u8],
    check: u32,
    stream: &mut BackwardWriter,
) {
    let state_of = |slot: u32, place_offset: u16| {
        u32::from(table.states[(slot + u32::from(place_offset)) as usize % MOST_STATES])
    };
    let step = |state: &mut u32, byte: u8, stream: &mut BackwardWriter| {
        let code = &table.codes[usize::from(byte)];
        let bits = state.wrapping_add(code.bits_offset) >> BITS_SHIFT;
        stream.put(*state, bits);
        *state = state_of(*state >> bits, code.place_offset);
    };

    let stepped = &bytes[..bytes.len() - N];
    let (fours, rest) = stepped.as_chunks::<FEWEST_LANES>();
    let mut states: [u32; N] = std::array::from_fn(|lane| {
        let last_byte = bytes[last_position::<N>(lane, bytes.len())];
        let code = &table.codes[usize::from(last_byte)];
        state_of(last_slot(check, lane, code.slots.into()), code.place_offset)
    });
    // Four lanes at a time, so that the others' states wait in memory and leave registers free.
    let (groups, _) = states.as_chunks_mut::<FEWEST_LANES>();
    let group = &mut groups[fours.len() % groups.len()];
    for (state, &byte) in group.iter_mut().zip(rest).rev() {
        step(state, byte, stream);
    }
    stream.flush();
    for (at, four) in fours.iter().enumerate().rev() {
        let group = &mut groups[at % groups.len()];
        for lane in (0..FEWEST_LANES).rev() {
            step(&mut group[lane], four[lane], stream);
        }
        stream.flush();
    }
    for state in states.into_iter().rev() {
        stream.put(state, table.table_log);
        stream.flush();
    }
}

/// Fills `out` from bit `start` of `stream` on, and gives the bit after the last that it read.
pub fn decode(
    kernel: Kernel,
    table: &DecodeTable,
    stream: &[u8],
    start: usize,
    check: u32,
    out: &mut [u8],
) -> Result<usize, Fault> {
    if out.len() < LEAST_LEN_FOR_MOST_LANES {
        decode_on::<FEWEST_LANES>(kernel, table, stream, start, check, out)
    } else {
        decode_on::<MOST_LANES>(kernel, table, stream, start, check, out)
    }
}

fn decode_on<const N: usize>(
    kernel: Kernel,
    table: &DecodeTable,
    stream: &[u8],
    start: usize,
    check: u32,
    out: &mut [u8],
) -> Result<usize, Fault> {
    let table_log = table.slots.table_log;
    let mut opening = BitReader::at(stream, start);
    let lanes = Lanes::<N> {
        states: std::array::from_fn(|_| opening.take(table_log)),
        bit_pos: opening.bit_pos(),
    };
    let stepped_len = out.len() - N;
    let lanes = kernel.decode_short(&table.steps, stream, lanes, &mut out[..stepped_len]);

    let mut is_intact = true;
    for (lane, state) in lanes.states.into_iter().enumerate() {
        let step = Step::unpack(table.steps[state as usize]);
        out[last_position::<N>(lane, out.len())] = step.symbol;
        let slot = (step.baseline + (1 << table_log)) >> step.bits;
        is_intact &= slot == last_slot(check, lane, table.slots.of(step.symbol));
    }
    ensure(
        cfg!(fuzzing) || is_intact,
        "the final states do not match the checksum",
    )?;
    Ok(lanes.bit_pos)
}
