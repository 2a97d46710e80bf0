//! Four lanes on one stream of bits. Byte `k` of a channel belongs to lane `k % 4`.
//!
//! A lane's last byte needs no step, since its state names it. Any of that symbol's slots would do,
//! so the frame's checksum picks one, and the decoder checks it.

use super::tables::{BITS_SHIFT, DecodeTable, EncodeTable};
use super::writer::BackwardWriter;
use crate::kernel::Kernel;
use crate::kernel::short::{LANES, Lanes, MOST_STATES, MOST_TABLE_LOG, Step};
use crate::support::bits::BitReader;
use crate::support::fault::{Fault, ensure};

const _: () = assert!(LANES as u32 * MOST_TABLE_LOG <= BackwardWriter::ROOM_BITS);

/// The position of a lane's last byte in a channel of `len` bytes, which has one for each lane.
#[inline(always)]
fn last_position(lane: usize, len: usize) -> usize {
    lane + (len - 1 - lane) / LANES * LANES
}

/// The slot that a lane ends in, if its last symbol has `slots` of them.
#[inline(always)]
fn last_slot(check: u32, lane: usize, slots: u32) -> u32 {
    slots + u32::from(check.to_le_bytes()[lane]) * slots / 256
}

/// Puts the lanes' first states and their steps in front of what has been written.
#[inline(always)]
pub fn encode(table: &EncodeTable, bytes: &[u8], check: u32, stream: &mut BackwardWriter) {
    let state_of = |slot: u32, place_offset: u16| {
        u32::from(table.states[(slot + u32::from(place_offset)) as usize % MOST_STATES])
    };
    let step = |state: &mut u32, byte: u8, stream: &mut BackwardWriter| {
        let code = &table.codes[usize::from(byte)];
        let bits = state.wrapping_add(code.bits_offset) >> BITS_SHIFT;
        stream.put(*state, bits);
        *state = state_of(*state >> bits, code.place_offset);
    };

    let stepped = &bytes[..bytes.len() - LANES];
    let (rows, rest) = stepped.as_chunks::<LANES>();
    let mut states: [u32; LANES] = std::array::from_fn(|lane| {
        let last_byte = bytes[last_position(lane, bytes.len())];
        let code = &table.codes[usize::from(last_byte)];
        state_of(last_slot(check, lane, code.slots.into()), code.place_offset)
    });
    for lane in (0..LANES).rev() {
        if let Some(&byte) = rest.get(lane) {
            step(&mut states[lane], byte, stream);
        }
    }
    stream.flush();
    for row in rows.iter().rev() {
        for lane in (0..LANES).rev() {
            step(&mut states[lane], row[lane], stream);
        }
        stream.flush();
    }
    for state in states.into_iter().rev() {
        stream.put(state, table.table_log);
    }
    stream.flush();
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
    let table_log = table.slots.table_log;
    let window = BitReader::at(stream, start).peek();
    let first_state = |lane: usize| (window >> (lane as u32 * table_log)) as u32 % (1 << table_log);
    let lanes = Lanes {
        states: std::array::from_fn(first_state),
        bit_pos: start + LANES * table_log as usize,
    };
    let stepped_len = out.len() - LANES;
    let lanes = kernel.decode_short(&table.steps, stream, lanes, &mut out[..stepped_len]);

    let mut is_intact = true;
    for (lane, state) in lanes.states.into_iter().enumerate() {
        let step = Step::unpack(table.steps[state as usize]);
        out[last_position(lane, out.len())] = step.symbol;
        let slot = (step.baseline + (1 << table_log)) >> step.bits;
        is_intact &= slot == last_slot(check, lane, table.slots.of(step.symbol));
    }
    ensure(
        cfg!(fuzzing) || is_intact,
        "the final states do not match the checksum",
    )?;
    Ok(lanes.bit_pos)
}
