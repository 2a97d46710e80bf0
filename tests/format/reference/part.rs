//! "Parts and streams" of `docs/format/far.md`. A part is coded as a frame's content is, so frames
//! come here too.

use super::archive::{BRANCHES, CONTEXT, LZ, PLAIN, PLANES, RAW, RECORDS, RUN, SORTED};
use super::input::Bytes;
use super::{Result, Verdict, branches, brief, channel, lz, planes, records, require, sorted};

/// Only a part has this kind. For a frame it is reserved.
pub const BRIEF: u8 = 7;

/// The `len` bytes of a part.
pub fn decode(kind: u8, payload: &[u8], len: usize, prefix: &[u8], crc: u32) -> Result<Vec<u8>> {
    match kind {
        RAW => require(payload.len() == len, "raw part's length").map(|()| payload.to_vec()),
        RUN => require(payload.len() == 1, "run part's length").map(|()| vec![payload[0]; len]),
        BRIEF => brief::decode(payload, len, prefix),
        PLAIN | CONTEXT => channel::decode(payload, len, 0, crc),
        PLANES => planes::decode(payload, len, crc),
        LZ => {
            let setting = lz::Setting {
                prefix,
                ..lz::Setting::default()
            };
            lz::decode_in(&setting, payload, len, crc)
        }
        RECORDS => records::decode(payload, len, crc),
        BRANCHES => branches::decode(payload, len, crc),
        SORTED => sorted::decode(payload, len, crc),
        _ => Err(Verdict::Unsupported("part's kind")),
    }
}

/// Reads a stream of `n` bytes.
pub fn stream(input: &mut Bytes, n: usize, crc: u32) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    while bytes.len() < n {
        let kind = input.byte()?;
        let len = input.length()?;
        require((1..=n - bytes.len()).contains(&len), "part's length")?;
        bytes.extend(decode(kind, input.section()?, len, &[], crc)?);
    }
    Ok(bytes)
}
