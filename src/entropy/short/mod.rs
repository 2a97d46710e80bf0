//! A coding for channels that are too short to repay a table of 2048 states.
//!
//! A short channel has one table, of 16 to 2048 states, and a few lanes on one stream of bits. The
//! table is either built in, or described by a header. `docs/format/short.md` is the format.
//!
//! | Module | Job |
//! |---|---|
//! | `roots` | Square roots of counts, which is how frequencies are written down |
//! | `shapes`, `built_in` | The roots of common kinds of channel, and their tables |
//! | `header` | Writes and reads roots, as differences from a prediction |
//! | `slots`, `tables` | From roots to slots, and from slots to the tables that lanes run on |
//! | `lanes`, `writer` | Codes the symbols, into a stream that is written backwards |
//! | `choice` | Prices the tables that a channel could have, and takes the cheapest |
//! | `encode`, `decode` | Whole channels |

mod built_in;
mod choice;
mod decode;
mod encode;
mod header;
mod lanes;
mod roots;
mod shapes;
mod slots;
mod tables;
mod writer;

pub use decode::{Decoder, is_short};
pub use encode::Encoder;

/// A short channel starts as a long one would with a script of one byte.
const FIRST_BYTE: u8 = 3;
/// In its second byte, these bits are what a script would read as spread 3. The others are an id.
const MARK: u8 = 0b1100_0000;

/// The bits in which a header gives its table's size.
const TABLE_LOG_BITS: u32 = 3;
/// The binary logarithm of the fewest states that a table has.
const LEAST_TABLE_LOG: u32 = 4;
/// A described table has at most this many states for each byte of its channel, so that a small
/// archive cannot buy much work.
const MOST_STATES_PER_BYTE: usize = 4;

/// The bits in which a patch gives a position in a channel of `len` bytes.
fn position_bits(len: usize) -> u32 {
    len.next_power_of_two().ilog2()
}

#[cfg(test)]
mod tests;
