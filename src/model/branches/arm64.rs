//! The relative addresses of ARM64 code: those of calls (BL), and of pages of data (ADRP).

use super::region::Direction;
use crate::kernel::Kernel;

/// The bytes of an instruction.
pub const WORD: usize = size_of::<u32>();
/// The highest bytes of the calls that go forwards and backwards by up to 64 MiB.
pub const CALL_TOPS: [u8; 2] = [0x94, 0x97];

const CALL: u32 = 0x9400_0000;
/// A call's distance, in words.
const CALL_FIELD: u32 = 0x03ff_ffff;

const PAGE_ADDRESS: u32 = 0x9000_0000;
const PAGE_ADDRESS_MASK: u32 = 0x9f00_0000;
const PAGE_LEN: usize = 4096;
/// Its number of pages is in two fields of the word.
const SHORT_FIELD: Field = Field { shift: 29, bits: 2 };
const LONG_FIELD: Field = Field { shift: 5, bits: 19 };

#[derive(Clone, Copy)]
struct Field {
    shift: u32,
    bits: u32,
}

impl Field {
    #[inline(always)]
    fn get(self, word: u32) -> u32 {
        (word >> self.shift) % (1 << self.bits)
    }

    /// `word`, with the low bits of `value` in this field.
    #[inline(always)]
    fn set(self, word: u32, value: u32) -> u32 {
        let mask = ((1 << self.bits) - 1) << self.shift;
        word & !mask | value << self.shift & mask
    }
}

/// Converts `code`, which lies at `start` in its frame.
pub fn convert(kernel: Kernel, code: &mut [u8], start: usize, direction: Direction) {
    // Each direction gets its own loop, with constant fields.
    kernel.run(
        #[inline(always)]
        || match direction {
            Direction::ToAbsolute => convert_words(code, start, Direction::ToAbsolute),
            Direction::ToRelative => convert_words(code, start, Direction::ToRelative),
        },
    );
}

#[inline(always)]
fn convert_words(code: &mut [u8], start: usize, direction: Direction) {
    let (words, _) = code.as_chunks_mut();
    // 32 bits, so that a vector holds as many positions as words.
    let mut position = start as u32;
    for bytes in words {
        let mut word = u32::from_le_bytes(*bytes);
        if word & !CALL_FIELD == CALL {
            word = moved_call(word, position, direction);
        } else if word & PAGE_ADDRESS_MASK == PAGE_ADDRESS {
            word = moved_page(word, position, direction);
        }
        *bytes = word.to_le_bytes();
        position += WORD as u32;
    }
}

/// The call `word`, converted for its `position`.
#[inline(always)]
pub fn moved_call(word: u32, position: u32, direction: Direction) -> u32 {
    let words = direction.signed((position / WORD as u32) as usize);
    CALL | word.wrapping_add_signed(words) & CALL_FIELD
}

/// The instruction has the lowest bits of its number in the short field. The absolute form has the
/// highest bits there, which seldom change, so that its top byte repeats.
#[inline(always)]
fn moved_page(word: u32, position: u32, direction: Direction) -> u32 {
    let [from, to] = match direction {
        Direction::ToAbsolute => [[SHORT_FIELD, LONG_FIELD], [LONG_FIELD, SHORT_FIELD]],
        Direction::ToRelative => [[LONG_FIELD, SHORT_FIELD], [SHORT_FIELD, LONG_FIELD]],
    };
    let [low, high] = from;
    let number = low.get(word) | high.get(word) << low.bits;
    let moved = number.wrapping_add_signed(direction.signed((position / PAGE_LEN as u32) as usize));
    let [low, high] = to;
    high.set(low.set(word, moved), moved >> low.bits)
}
