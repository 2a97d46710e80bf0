//! The branches model: machine code with its relative addresses made absolute, and then LZ.
//!
//! A call holds the distance to its target, so calls of one function all differ. With the target's
//! position in its place they are alike, and LZ matches them.
//! `docs/format/branches.md` is the format.

mod arm64;
mod copies;
mod detect;
mod phases;
mod region;
#[cfg(test)]
mod tests;
mod x86;

use super::coder::{Decoder, Encoder};
use super::effort::{Effort, Search};
use super::interface::{Bid, Codec, Description, Prefix, Segment};
use super::lz::{self, Lz};
use crate::kernel::Kernel;
use crate::support::fault::Fault;
use phases::Filing;
use region::{Direction, Machine, Region};

/// A level that trusts samples looks for code in each step of this many bytes.
const QUICK_STEP: usize = 16 << 10;
/// The others find shorter regions, and their edges more exactly.
const CAREFUL_STEP: usize = 4 << 10;
/// A level that trusts samples leaves frames up to this length alone. Few of their calls repeat.
const SHORT_FRAME: usize = 16 << 10;
/// The nanoseconds a byte that it takes at least, which is too many for the quickest levels.
const LEAST_TIME: f32 = 5.0;

pub struct Branches;

impl Codec for Branches {
    const ID: u8 = 13;
    const NAME: &str = "branches";

    /// The regions to convert.
    type Recipe = Vec<Region>;

    fn time(effort: &Effort) -> f32 {
        Lz::time(effort).max(LEAST_TIME)
    }

    /// It leaves the bidding to LZ, whose frames it improves.
    fn bid(_: &mut Encoder, _: &Segment, _: f32) -> Option<Bid<Self::Recipe>> {
        None
    }

    fn improve(encoder: &mut Encoder, rival: u8, content: &[u8]) -> Option<Self::Recipe> {
        if rival != Lz::ID || encoder.effort.trusts_samples && content.len() <= SHORT_FRAME {
            return None;
        }
        let regions = find_code(encoder, content);
        (!regions.is_empty() && !copies::has_copies(content, &regions)).then_some(regions)
    }

    /// Content that shows no code is all taken for x86.
    fn forced(encoder: &mut Encoder, content: &[u8]) -> Self::Recipe {
        let mut regions = find_code(encoder, content);
        if regions.is_empty() {
            regions.push(Region {
                machine: Machine::X86,
                range: 0..content.len(),
            });
        }
        regions
    }

    fn encode(
        encoder: &mut Encoder,
        regions: &Self::Recipe,
        content: &[u8],
        out: &mut Vec<u8>,
    ) -> Option<u8> {
        if regions.last()?.range.end > content.len() {
            return None;
        }
        region::put_list(regions, out);
        encoder.with_buffer(content.len(), |encoder, converted| {
            converted.copy_from_slice(content);
            convert(encoder.kernel, regions, converted, Direction::ToAbsolute);
            let recipe = Lz::forced(encoder, converted);
            let write = match encoder.effort.search {
                Search::Optimal(_) => phases::write_shorter,
                _ => phases::write_in_turn,
            };
            lz::encode_with(encoder, &recipe, Prefix::NONE, converted, write, out);
        });
        Some(Self::ID)
    }

    fn decode(decoder: &mut Decoder, mut payload: &[u8], content: &mut [u8]) -> Result<(), Fault> {
        let regions = region::take_list(&mut payload, content.len())?;
        match Filing::take(&mut payload)? {
            Some(filing) => filing.decode(decoder, payload, content)?,
            None => Lz::decode(decoder, payload, content)?,
        }
        convert(decoder.kernel, &regions, content, Direction::ToRelative);
        Ok(())
    }

    fn describe(
        mut payload: &[u8],
        len: usize,
        description: &mut Description,
    ) -> Result<(), Fault> {
        let regions = region::take_list(&mut payload, len)?;
        let filing = Filing::take(&mut payload)?;
        Lz::describe(payload, len, description)?;
        if filing.is_some() {
            description.detail += ", by phase";
        }
        for machine in Machine::ALL {
            let own = regions.iter().filter(|region| region.machine == machine);
            let bytes: usize = own.map(|region| region.range.len()).sum();
            if bytes > 0 {
                description.detail += &format!(", {bytes} bytes of {}", machine.name());
            }
        }
        Ok(())
    }

    fn encoder_memory(effort: &Effort, len: usize) -> usize {
        let converted = len;
        let phases_and_filed_channels = match effort.search {
            Search::Optimal(_) => 2 * len,
            _ => 0,
        };
        converted + phases_and_filed_channels
    }

    fn decoder_memory(len: usize) -> usize {
        let regions = 1 + len / region::BYTES_PER_REGION;
        Lz::decoder_memory(len)
            + Filing::buffer_len(len)
            + regions.next_power_of_two() * size_of::<Region>()
    }
}

fn find_code(encoder: &Encoder, content: &[u8]) -> Vec<Region> {
    let step = if encoder.effort.trusts_samples {
        QUICK_STEP
    } else {
        CAREFUL_STEP
    };
    detect::regions(encoder.kernel, content, step)
}

fn convert(kernel: Kernel, regions: &[Region], content: &mut [u8], direction: Direction) {
    for Region { machine, range } in regions {
        let code = &mut content[range.clone()];
        match machine {
            Machine::X86 => x86::convert(kernel, code, range.start, direction),
            Machine::Arm64 => arm64::convert(kernel, code, range.start, direction),
        }
    }
}
