//! Writing a short channel, from its end to its start.

use super::built_in::{BuiltIn, FOR_ENCODING};
use super::choice::{Choice, choose};
use super::header::Predictor;
use super::lanes;
use super::slots::Slots;
use super::tables::{EncodeTable, List};
use super::writer::BackwardWriter;
use super::{FIRST_BYTE, LEAST_TABLE_LOG, MARK, TABLE_LOG_BITS, position_bits};
use crate::kernel::Kernel;
use crate::kernel::short::FEWEST_LANES;
use crate::support::buffers::scratch;
use crate::support::cost::Counts;

/// A byte takes at most this many: a step of 11 bits, and a patch of 33.
const MOST_BYTES_PER_BYTE: usize = 6;
/// More than the longest header, the states and the writer's own margin take.
const MOST_OTHER_BYTES: usize = 512;

/// Codes short channels. It allocates only when a channel is longer than all before it.
pub struct Encoder {
    kernel: Kernel,
    memory: Option<Box<Memory>>,
    stream: Vec<u8>,
}

/// What a described table is built in.
struct Memory {
    slots: Slots,
    list: List,
    table: EncodeTable,
}

impl Encoder {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            memory: None,
            stream: Vec::new(),
        }
    }

    /// The channel for `bytes`, unless storing them would take no more.
    ///
    /// The lanes' final states are made to match `check`.
    pub fn encode(&mut self, bytes: &[u8], check: u32) -> Option<&[u8]> {
        if bytes.len() < FEWEST_LANES {
            return None;
        }
        let counts = self.kernel.count(bytes);
        let choice = self.kernel.run(
            #[inline(always)]
            || choose(&counts, bytes.len()),
        )?;
        let coded = self.write(bytes, &counts, &choice, check);
        (coded.len() <= bytes.len()).then_some(coded)
    }

    pub(super) fn write(
        &mut self,
        bytes: &[u8],
        counts: &Counts,
        choice: &Choice,
        check: u32,
    ) -> &[u8] {
        let kernel = self.kernel;
        let room = MOST_BYTES_PER_BYTE * bytes.len() + MOST_OTHER_BYTES;
        let mut stream = BackwardWriter::new(scratch(&mut self.stream, room));
        let predictor = match choice {
            &Choice::BuiltIn(shape) => {
                let built_in = &FOR_ENCODING[shape];
                kernel.run(
                    #[inline(always)]
                    || put_patches(built_in, bytes, counts, &mut stream),
                );
                stream = put_lanes(kernel, &built_in.table, bytes, check, stream);
                stream.put(false.into(), 1);
                Predictor::Shape(shape)
            }
            Choice::Described {
                roots,
                header,
                table_log,
            } => {
                let memory = self.memory.get_or_insert_with(Memory::new);
                kernel.run(
                    #[inline(always)]
                    || {
                        let shared = memory.slots.share(roots, *table_log);
                        shared.expect("the choice has a state for each symbol");
                        memory.table.build(&memory.slots, &mut memory.list);
                    },
                );
                stream = put_lanes(kernel, &memory.table, bytes, check, stream);
                kernel.run(
                    #[inline(always)]
                    || header.write(&mut stream),
                );
                stream.put(table_log - LEAST_TABLE_LOG, TABLE_LOG_BITS);
                stream.put(true.into(), 1);
                header.predictor
            }
        };
        stream.mark_start();
        stream.put((MARK | predictor.id()).into(), 8);
        stream.put(FIRST_BYTE.into(), 8);
        stream.finish()
    }
}

impl Memory {
    fn new() -> Box<Self> {
        Box::new(Self {
            slots: Slots::NONE,
            list: [0; _],
            table: EncodeTable::EMPTY,
        })
    }
}

/// The stream is passed by value, so that the loop keeps it in registers.
fn put_lanes<'a>(
    kernel: Kernel,
    table: &EncodeTable,
    bytes: &[u8],
    check: u32,
    stream: BackwardWriter<'a>,
) -> BackwardWriter<'a> {
    kernel.run(
        #[inline(always)]
        move || {
            let mut stream = stream;
            lanes::encode(table, bytes, check, &mut stream);
            stream
        },
    )
}

/// Puts the position and value of each byte that the table lacks.
#[inline(always)]
fn put_patches(built_in: &BuiltIn, bytes: &[u8], counts: &Counts, stream: &mut BackwardWriter) {
    let mut patches = 0;
    for (&count, &needs_patch) in counts.iter().zip(&built_in.needs_patch) {
        patches += if needs_patch { count } else { 0 };
    }
    let mut unseen = bytes;
    for _ in 0..patches {
        let needs_patch = |&byte: &u8| built_in.needs_patch[usize::from(byte)];
        let position = unseen.iter().rposition(needs_patch);
        let position = position.expect("the counts are of these bytes");
        stream.put(bytes[position].into(), 8);
        stream.put(position as u32, position_bits(bytes.len()));
        stream.flush();
        unseen = &bytes[..position];
    }
}
