//! "The brief coding" of `docs/format/chains.md`.

use super::input::BitStream;
use super::{Result, require};

pub const FIRST_LIST: &[u8; 16] = b"0123456789.,-: \"";
pub const SECOND_LIST: &[u8; 32] = b"abcdefghijklmnopqrstuvwxyz/_=\n{}";
const MAX_ZEROS: usize = 25;

pub fn decode(payload: &[u8], len: usize, prefix: &[u8]) -> Result<Vec<u8>> {
    let mut stream = BitStream::new(payload);
    // The prefix, and then the content.
    let mut bytes = prefix.to_vec();
    let end = prefix.len() + len;
    let mut distance = 1;
    while bytes.len() < end {
        let literals = golomb(&mut stream, 1)?;
        require(bytes.len() + literals <= end, "literals past the end")?;
        for _ in 0..literals {
            bytes.push(literal(&mut stream)?);
        }
        if bytes.len() == end {
            break;
        }

        let behind = bytes.len();
        distance = match stream.field(2)? {
            0 => distance,
            1 => 1 + stream.field(9)?,
            2 => 1 + stream.field(12)?,
            _ => 1 + stream.field(behind.next_power_of_two().ilog2() as usize)?,
        };
        let length = 3 + golomb(&mut stream, 3)?;
        require(behind + length <= end, "match past the end")?;
        require(distance <= behind, "offset before the start")?;
        for _ in 0..length {
            bytes.push(bytes[bytes.len() - distance]);
        }
    }
    require(stream.end()?.is_empty(), "payload left over")?;
    Ok(bytes.split_off(prefix.len()))
}

fn golomb(stream: &mut BitStream, k: usize) -> Result<usize> {
    let mut z = 0;
    while stream.field(1)? == 0 {
        z += 1;
        require(z <= MAX_ZEROS, "number too long")?;
    }
    let w = z + k;
    Ok((1 << w) - (1 << k) + stream.field(w)?)
}

fn literal(stream: &mut BitStream) -> Result<u8> {
    if stream.field(1)? == 0 {
        Ok(FIRST_LIST[stream.field(4)?])
    } else if stream.field(1)? == 0 {
        Ok(SECOND_LIST[stream.field(5)?])
    } else {
        Ok(stream.field(8)? as u8)
    }
}
