//! Taking a channel's bytes apart into codes and escapes.

use super::LEN_PER_GAP_BYTE;
use crate::entropy::channel::sampling::channel_bits;
use crate::kernel::Kernel;
use crate::kernel::packing::{Alphabet, VALUES_PER_MASK};
use crate::support::bits::put_length;
use crate::support::buffers::scratch;

/// Values are packed this many at a time, so that they are still in the nearest cache when their
/// escapes are read.
const SLICE_LEN: usize = 8192;
/// About the size of a script without its alphabet, and of the lengths of the parts.
const SCRIPT_BITS: f32 = 48.0;

/// The three parts of a packed channel. Their memory is used again for the next.
#[derive(Default)]
pub struct Parts {
    code_buffer: Vec<u8>,
    codes_len: usize,
    /// For each escape, the number of values since the last, as a length.
    pub gaps: Vec<u8>,
    pub escaped: Vec<u8>,
}

impl Parts {
    pub fn codes(&self) -> &[u8] {
        &self.code_buffer[..self.codes_len]
    }

    /// An estimate of the size of the script and the escapes, in a channel that is `scale` times as
    /// long as the one that was packed.
    pub fn bits_beside_codes(&self, kernel: Kernel, alphabet: &Alphabet, scale: f32) -> f32 {
        let script_bits = SCRIPT_BITS + 8.0 * alphabet.values().len() as f32;
        let bits = |part| channel_bits(kernel, &kernel.count(part), scale);
        script_bits + bits(&self.gaps) + bits(&self.escaped)
    }

    /// Replaces the parts with those of `values`. Gives `false` if they have more escapes than the
    /// format allows.
    pub fn pack(&mut self, kernel: Kernel, alphabet: &Alphabet, values: &[u8]) -> bool {
        self.gaps.clear();
        self.escaped.clear();
        self.codes_len = values.len().div_ceil(alphabet.per_byte());
        let codes = scratch(&mut self.code_buffer, self.codes_len);
        let code_slices = codes.chunks_mut(SLICE_LEN / alphabet.per_byte());
        let mut masks = [0; SLICE_LEN / VALUES_PER_MASK];
        let mut after_last_escape = 0;
        for (index, (slice, codes)) in values.chunks(SLICE_LEN).zip(code_slices).enumerate() {
            let masks = &mut masks[..slice.len().div_ceil(VALUES_PER_MASK)];
            kernel.pack(alphabet, slice, codes, masks);
            for_each_set_bit(masks, |place| {
                let at = index * SLICE_LEN + place;
                put_length(at - after_last_escape, &mut self.gaps);
                self.escaped.push(values[at]);
                after_last_escape = at + 1;
            });
            if self.gaps.len() > values.len() / LEN_PER_GAP_BYTE {
                return false;
            }
        }
        true
    }
}

/// Calls `visit` with the place of each set bit, in order.
fn for_each_set_bit(masks: &[u32], mut visit: impl FnMut(usize)) {
    // Listing the masks that have a bit first saves a mispredicted branch for each.
    let mut occupied = [0; SLICE_LEN / VALUES_PER_MASK];
    let mut count = 0;
    for (index, &mask) in masks.iter().enumerate() {
        occupied[count % occupied.len()] = index;
        count += usize::from(mask != 0);
    }
    for &index in &occupied[..count] {
        let mut mask = masks[index];
        while mask != 0 {
            visit(index * VALUES_PER_MASK + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
}
