//! Reading a short channel.

use super::built_in::DECODE_TABLES;
use super::header::{self, Predictor};
use super::lanes;
use super::tables::{DecodeTable, List};
use super::{
    FIRST_BYTE, LEAST_TABLE_LOG, MARK, MOST_STATES_PER_BYTE, TABLE_LOG_BITS, position_bits,
};
use crate::kernel::Kernel;
use crate::kernel::short::FEWEST_LANES;
use crate::support::bits::BitReader;
use crate::support::fault::{Fault, ensure};

/// Whether a channel has the short coding.
pub fn is_short(coded: &[u8]) -> bool {
    matches!(coded, [FIRST_BYTE, MARK..=u8::MAX, ..])
}

/// Decodes short channels. It allocates once, for the first table that it builds.
pub struct Decoder {
    kernel: Kernel,
    memory: Option<Box<Memory>>,
    /// The states of all the tables that it has built.
    #[cfg(test)]
    pub(super) built_states: usize,
}

/// What a described table is built in.
struct Memory {
    list: List,
    table: DecodeTable,
}

impl Decoder {
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            memory: None,
            #[cfg(test)]
            built_states: 0,
        }
    }

    /// Fills `out` from the whole of `coded`, for which [`is_short`] holds.
    ///
    /// The lanes' final states must match `check`.
    pub fn decode(&mut self, coded: &[u8], check: u32, out: &mut [u8]) -> Result<(), Fault> {
        let predictor = Predictor::with_id(coded[1] & !MARK)?;
        ensure(
            out.len() >= FEWEST_LANES,
            "a short channel has too few bytes",
        )?;
        let coded = &coded[2..];
        let mut stream = BitReader::new(coded);
        let padding = stream.peek().trailing_zeros();
        ensure(padding < 8, "a short channel has no start mark")?;
        stream.skip(padding + 1);

        let kernel = self.kernel;
        let is_described = stream.take(1) == 1;
        let table = match predictor {
            _ if is_described => self.read_table(&mut stream, predictor, out.len())?,
            Predictor::Shape(shape) => &DECODE_TABLES[shape],
            _ => return Err(Fault::Corrupt("a short channel has no table")),
        };
        let patches = lanes::decode(kernel, table, coded, stream.bit_pos(), check, out)?;
        patch(BitReader::at(coded, patches), 8 * coded.len(), out)
    }

    /// Reads the header of a channel of `len` bytes, and builds its table.
    fn read_table(
        &mut self,
        stream: &mut BitReader,
        predictor: Predictor,
        len: usize,
    ) -> Result<&DecodeTable, Fault> {
        let table_log = LEAST_TABLE_LOG + stream.take(TABLE_LOG_BITS);
        ensure(
            1 << table_log <= MOST_STATES_PER_BYTE * len,
            "a table is too large for its channel",
        )?;
        let memory = self.memory.get_or_insert_with(Memory::new);
        self.kernel.run(
            #[inline(always)]
            || {
                let roots = header::read(stream, predictor, len)?;
                memory.table.slots.share(&roots, table_log)
            },
        )?;
        memory.table.build(self.kernel, &mut memory.list);
        #[cfg(test)]
        {
            self.built_states += 1 << table_log;
        }
        Ok(&memory.table)
    }
}

impl Memory {
    fn new() -> Box<Self> {
        Box::new(Self {
            list: [0; _],
            table: DecodeTable::EMPTY,
        })
    }
}

/// Applies the patches, which fill the stream up to bit `end`.
fn patch(mut stream: BitReader, end: usize, out: &mut [u8]) -> Result<(), Fault> {
    let mut least_position = 0;
    while stream.bit_pos() < end {
        let position = stream.take(position_bits(out.len())) as usize;
        ensure(
            (least_position..out.len()).contains(&position),
            "a patch is out of order, or outside its channel",
        )?;
        out[position] = stream.take(8) as u8;
        least_position = position + 1;
    }
    ensure(stream.bit_pos() == end, "a short channel ends early")
}
