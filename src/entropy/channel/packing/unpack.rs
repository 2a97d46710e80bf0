//! Putting a channel's bytes together from its codes and escapes.

use crate::kernel::Kernel;
use crate::kernel::packing::Alphabet;
use crate::support::bits::take_length;
use crate::support::fault::{Fault, ensure};

/// Values are unpacked this many at a time, so that they are still in the nearest cache when their
/// escapes are written.
const SLICE_LEN: usize = 16384;

/// The escapes that have not been written yet.
struct Escapes<'a> {
    gaps: &'a [u8],
    values: &'a [u8],
    /// The position after the last that has been written.
    after_last: usize,
}

impl Escapes<'_> {
    /// Writes those that lie in `out`, which starts where the channel does.
    fn write_into(&mut self, out: &mut [u8]) -> Result<(), Fault> {
        while let Some((&value, later_values)) = self.values.split_first() {
            let mut later_gaps = self.gaps;
            let at = self.after_last + take_length(&mut later_gaps)?;
            let Some(byte) = out.get_mut(at) else { break };
            *byte = value;
            self.gaps = later_gaps;
            self.values = later_values;
            self.after_last = at + 1;
        }
        Ok(())
    }
}

/// Fills `out`, which comes with the channel's codes at its end.
///
/// A slice of values never reaches the codes of later slices, so no other buffer is needed.
pub fn unpack(
    kernel: Kernel,
    alphabet: &Alphabet,
    gaps: &[u8],
    escaped: &[u8],
    out: &mut [u8],
) -> Result<(), Fault> {
    let per_byte = alphabet.per_byte();
    let codes_start = out.len() - out.len().div_ceil(per_byte);
    let last_bits = out.len() % per_byte * (8 / per_byte);
    ensure(
        last_bits == 0 || out[out.len() - 1] >> last_bits == 0,
        "padding bits are not zero",
    )?;
    let mut escapes = Escapes {
        gaps,
        values: escaped,
        after_last: 0,
    };
    for start in (0..out.len()).step_by(SLICE_LEN) {
        let end = out.len().min(start + SLICE_LEN);
        let first_code = codes_start + start / per_byte;
        let codes_len = (end - start).div_ceil(per_byte);
        let highest = if end <= first_code {
            let (values, codes) = out.split_at_mut(first_code);
            kernel.unpack(alphabet, &codes[..codes_len], &mut values[start..end])
        } else {
            let codes = &mut [0; SLICE_LEN / 2][..codes_len];
            codes.copy_from_slice(&out[first_code..][..codes_len]);
            kernel.unpack(alphabet, codes, &mut out[start..end])
        };
        ensure(
            usize::from(highest) < alphabet.values().len(),
            "a packed value is outside its alphabet",
        )?;
        escapes.write_into(&mut out[..end])?;
    }
    ensure(
        escapes.values.is_empty(),
        "an escape lies past the end of its channel",
    )?;
    ensure(
        escapes.gaps.is_empty(),
        "a packed channel has gaps left over",
    )
}
