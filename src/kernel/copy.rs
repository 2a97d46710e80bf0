//! The LZ decoder's loop: copy some literals, then copy a match, and again.

use super::dispatch::Kernel;
use super::portable::copy::Cursor;
pub use super::portable::copy::{
    FIRST_OFFSETS, HAS_LITERALS, LONG, MIN_MATCH, REPEATS, SLACK, Streams,
};
use crate::support::bits::BitReader;
use crate::support::fault::{Fault, ensure};

impl Kernel {
    /// Fills `out`, which must use up every stream. Literals that are left after the last match end it.
    pub fn copy_matches(self, streams: Streams, out: &mut [u8]) -> Result<(), Fault> {
        assert!(
            streams.tokens.len() == streams.match_lens.len() && streams.literals.len() >= SLACK
        );
        let mut cursor = Cursor {
            streams,
            bit_pos: 0,
            latest: FIRST_OFFSETS,
            written: 0,
        };
        dispatch!(self, copy_tokens(&mut cursor, out))?;
        let Streams {
            literals,
            literal_lens,
            long_lens,
            extra_bits,
            ..
        } = cursor.streams;
        let (rest, literals) = (
            &mut out[cursor.written..],
            &literals[..literals.len() - SLACK],
        );
        ensure(
            rest.len() == literals.len(),
            "the literals and matches do not add up to their frame",
        )?;
        rest.copy_from_slice(literals);
        let extra_bits = BitReader::at(extra_bits, cursor.bit_pos).finish()?;
        ensure(
            [literal_lens, long_lens, extra_bits]
                .iter()
                .all(|rest| rest.is_empty()),
            "lengths or offsets are left over",
        )
    }
}
