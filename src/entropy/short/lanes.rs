//! Four lanes on one stream of bits. Byte `k` of a channel belongs to lane `k % 4`.
//!
//! A lane's last byte needs no step, since its state names it. Any of that symbol's slots would do,
//! so the frame's checksum picks one, and the decoder checks it.

use super::tables::{DecodeTable, EncodeTable};
use super::writer::BackwardWriter;
use super::{MOST_STATES, MOST_TABLE_LOG};
use crate::support::bits::{BitReader, PEEK_BITS};
use crate::support::fault::{Fault, ensure};

/// A channel has at least one byte for each lane.
pub const LANES: usize = 4;
const ROW_BITS: u32 = LANES as u32 * MOST_TABLE_LOG;
const _: () = assert!(ROW_BITS <= PEEK_BITS && ROW_BITS <= BackwardWriter::ROOM_BITS);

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
        let bits = state.wrapping_add(code.bits_offset) >> 16;
        stream.put(*state, bits);
        *state = state_of(*state >> bits, code.place_offset);
    };

    let stepped = &bytes[..bytes.len() - LANES];
    let (rows, rest) = stepped.as_chunks::<LANES>();
    let mut states: [u32; LANES] = std::array::from_fn(|lane| {
        let last_byte = bytes[lane + (bytes.len() - 1 - lane) / LANES * LANES];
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

/// Fills `out`, which has a byte for each lane or more.
#[inline(always)]
pub fn decode(
    table: &DecodeTable,
    stream: &mut BitReader,
    check: u32,
    out: &mut [u8],
) -> Result<(), Fault> {
    let table_log = table.slots.table_log;
    let mut states: [u32; LANES] = std::array::from_fn(|_| stream.take(table_log));
    let mut run_row = |row: &mut [u8]| {
        let mut window = stream.peek();
        let mut row_bits = 0;
        for (byte, state) in row.iter_mut().zip(&mut states) {
            let step = table.steps[*state as usize % MOST_STATES];
            *byte = step.symbol();
            *state = step.baseline() + (window & ((1 << step.bits()) - 1)) as u32;
            window >>= step.bits();
            row_bits += step.bits();
        }
        stream.skip(row_bits);
    };
    let stepped_len = out.len() - LANES;
    let (rows, rest) = out[..stepped_len].as_chunks_mut::<LANES>();
    for row in rows {
        run_row(row);
    }
    run_row(rest);

    let mut is_intact = true;
    for (lane, state) in states.into_iter().enumerate() {
        let step = table.steps[state as usize % MOST_STATES];
        out[lane + (out.len() - 1 - lane) / LANES * LANES] = step.symbol();
        let slot = (step.baseline() + (1 << table_log)) >> step.bits();
        is_intact &= slot == last_slot(check, lane, table.slots.of(step.symbol()));
    }
    ensure(
        cfg!(fuzzing) || is_intact,
        "the final states do not match the checksum",
    )
}
