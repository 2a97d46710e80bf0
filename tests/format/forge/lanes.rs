//! Writes lanes. The steps are listed in the decoder's order, and then coded from the last to the
//! first.

use crate::reference::channel::Coding;
use crate::reference::input::{BitStream, pack};
use crate::reference::lanes::final_states;
use crate::reference::table::{STATES, Table};

/// A value and its number of bits.
type Field = (usize, usize);

struct Step<'a> {
    lane: usize,
    /// The states that give this step's symbol, in the order of their slots.
    states: &'a [usize],
}

/// The lanes for these blocks, with `zeros` bits before the narrow lanes' first 1.
pub fn encode(
    blocks: &[(Vec<u8>, Coding)],
    w: usize,
    mut rows: usize,
    check: u32,
    zeros: usize,
) -> Vec<u8> {
    let inverses: Vec<Vec<_>> = blocks
        .iter()
        .map(|(_, coding)| coding.tables.iter().map(invert).collect())
        .collect();
    let (mut wide, mut narrow) = (Vec::new(), Vec::new());
    for ((bytes, coding), inverses) in blocks.iter().zip(&inverses) {
        let step = |lane, at: usize, is_first| {
            let class = coding.class_after(if is_first { 0 } else { bytes[at - 1] });
            Step {
                lane,
                states: &inverses[class][usize::from(bytes[at])],
            }
        };
        let r = bytes.len().checked_div(w).unwrap_or(0).min(rows);
        rows -= r;
        for k in 0..r {
            wide.extend((0..w).map(|j| {
                step(
                    j,
                    if coding.class_map.is_some() {
                        j * r + k
                    } else {
                        k * w + j
                    },
                    k == 0,
                )
            }));
        }
        narrow.extend((r * w..bytes.len()).map(|at| step((at - r * w) % 4, at, at == 0)));
    }

    let mut states = final_states(check);
    let fields = run_backwards(&narrow, &mut states);
    let mut stream = pack(
        [(0, zeros), (1, 1)]
            .into_iter()
            .chain(states.map(|state| (state, 11)))
            .chain(fields),
    );
    stream.resize(stream.len().max(12 * w / 8), 0);
    let (carried, rest) = stream.split_at(12 * w / 8);
    [&wide_lanes(&wide, w, carried), rest].concat()
}

fn invert(table: &Table) -> Vec<Vec<usize>> {
    let mut states = vec![Vec::new(); 256];
    table
        .iter()
        .enumerate()
        .for_each(|(state, slot)| states[usize::from(slot.symbol)].push(state));
    states
}

/// Takes `states` from the end to the start, and gives the field that each step reads.
fn run_backwards(steps: &[Step], states: &mut [usize]) -> Vec<Field> {
    let mut fields = vec![(0, 0); steps.len()];
    for (step, field) in steps.iter().zip(&mut fields).rev() {
        let (x, n) = (states[step.lane] + STATES, step.states.len());
        let bits = (0..=11)
            .find(|bits| x >> bits < 2 * n)
            .expect("the table has the symbol");
        *field = (x % (1 << bits), bits);
        states[step.lane] = step.states[(x >> bits) - n];
    }
    fields
}

fn wide_lanes(steps: &[Step], w: usize, carried: &[u8]) -> Vec<u8> {
    let mut carried = BitStream::new(carried);
    let (mut states, last_bits): (Vec<_>, Vec<_>) = (0..w)
        .map(|_| (carried.field(11).unwrap(), carried.field(1).unwrap()))
        .unzip();
    let fields = run_backwards(steps, &mut states);

    let mut lane_bits = vec![Vec::new(); w];
    for (step, &(v, bits)) in steps.iter().zip(&fields) {
        lane_bits[step.lane].extend((0..bits).rev().map(|place| v >> place & 1));
    }
    lane_bits
        .iter_mut()
        .zip(last_bits)
        .for_each(|(bits, last)| bits.push(last));

    // A lane's bits end with a whole word, so it is the first that is short.
    let value = |word: &[usize]| word.iter().fold(0, |value, bit| value << 1 | bit);
    let mut words: Vec<Vec<usize>> = lane_bits
        .iter()
        .map(|bits| bits.rchunks(16).map(value).collect())
        .collect();
    let mut used: Vec<usize> = lane_bits
        .iter()
        .map(|bits| bits.len().next_multiple_of(16) - bits.len())
        .collect();
    let mut bytes = pack((0..w).flat_map(|j| {
        [
            (states[j], 11),
            (used[j], 4),
            (words[j].pop().unwrap(), 16 - used[j]),
        ]
    }));
    for (&Step { lane, .. }, (_, bits)) in steps.iter().zip(fields) {
        used[lane] += bits;
        if used[lane] >= 16 {
            used[lane] -= 16;
            bytes.extend((words[lane].pop().unwrap() as u16).to_le_bytes());
        }
    }
    bytes
}
