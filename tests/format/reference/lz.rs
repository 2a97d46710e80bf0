//! "LZ".

use super::input::{BitStream, Bytes};
use super::{Result, Verdict, channel, require};

pub const FIRST_OFFSETS: [usize; 3] = [1, 2, 4];
pub const CLASSES: usize = 99;

/// The least offset of a class from 3 up, and its number of extra bits.
pub fn class_base(class: usize) -> (usize, usize) {
    let c = class - 3;
    (((4 + c % 4) << (c / 4)) - 3, c / 4)
}

pub fn decode(payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>> {
    let mut input = Bytes::of_payload(payload);
    let (literals, matches, runs) = (input.length()?, input.length()?, input.length()?);
    require(
        literals + 2 * matches <= len && runs <= matches && runs <= literals,
        "counts",
    )?;
    let literals = channel::decode(input.section()?, literals, 0, crc)?;
    let tokens = channel::decode(input.section()?, matches, 1, crc)?;
    let match_lengths = channel::decode(input.section()?, matches, 2, crc)?;
    let literal_lengths = channel::decode(input.section()?, runs, 3, crc)?;
    let mut long_lengths = Bytes::of_payload(input.section()?);
    let mut extra_bits = BitStream::new(input.rest);
    let [mut literals, mut match_lengths, mut literal_lengths] =
        [&literals, &match_lengths, &literal_lengths].map(|bytes| Bytes::of_payload(bytes));

    let mut content = Vec::new();
    let mut latest = FIRST_OFFSETS;
    for token in tokens {
        if token >> 7 == 1 {
            content
                .extend(literals.take(take_length(&mut literal_lengths, &mut long_lengths)? + 1)?);
        }
        let length = take_length(&mut match_lengths, &mut long_lengths)? + 2;
        let offset = take_offset(usize::from(token & 127), &mut latest, &mut extra_bits)?;
        require(offset <= content.len(), "offset before the start")?;
        require(content.len() + length <= len, "match past the end")?;
        for _ in 0..length {
            content.push(content[content.len() - offset]);
        }
    }
    content.extend(literals.rest);
    require(content.len() == len, "content's length")?;
    require(literal_lengths.rest.is_empty(), "literal lengths left over")?;
    require(long_lengths.rest.is_empty(), "long lengths left over")?;
    require(extra_bits.end()?.is_empty(), "extra bits left over")?;
    Ok(content)
}

fn take_length(channel: &mut Bytes, long_lengths: &mut Bytes) -> Result<usize> {
    Ok(match channel.byte()? {
        255 => 255 + long_lengths.length()?,
        short => short.into(),
    })
}

fn take_offset(class: usize, latest: &mut [usize; 3], extra_bits: &mut BitStream) -> Result<usize> {
    match class {
        0..3 => latest[..=class].rotate_right(1),
        3..CLASSES => {
            let (base, bits) = class_base(class);
            *latest = [base + extra_bits.field(bits)?, latest[0], latest[1]];
        }
        _ => return Err(Verdict::Corrupt("offset class")),
    }
    Ok(latest[0])
}
