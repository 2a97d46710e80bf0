//! `docs/format/packing.md`: packed channels.

use super::channel::{self, Place};
use super::input::{BitStream, Bytes};
use super::script::{RangeDecoder, Script};
use super::{Result, Verdict, require};

pub const SPREAD: usize = 2;
const GAPS_INDEX: u32 = 256;
const VALUES_INDEX: u32 = 512;

/// "Layout". The script's spread has been read, and `input` is what follows the script.
pub fn decode(
    mut script: RangeDecoder,
    mut input: Bytes,
    n: usize,
    index: u32,
    crc: u32,
) -> Result<Vec<u8>> {
    let e = script.uniform(8);
    if !(1..=3).contains(&e) {
        return Err(Verdict::Unsupported("spread"));
    }
    let k = 1 << e;
    let b = 8 / k;
    let m = 1 + script.uniform(1 << b);
    let alphabet: Vec<u8> = (0..m).map(|_| script.uniform(256) as u8).collect();
    let escapes = script.number();
    let gap_bytes = if escapes > 0 { script.number() } else { 0 };
    require(
        escapes <= gap_bytes && gap_bytes <= n / 4,
        "too many escapes",
    )?;
    require(script.has_read_all(), "script left over")?;

    let mut part = |len, index| match escapes {
        0 => Ok(Vec::new()),
        _ => channel::decode_in(Place::Escapes, input.section()?, len, index, crc),
    };
    let gaps = part(gap_bytes, index + GAPS_INDEX)?;
    let escaped = part(escapes, index + VALUES_INDEX)?;
    let codes = channel::decode_in(Place::Codes, input.rest, n.div_ceil(k), index, crc)?;

    let mut bytes = unpack(&codes, b, &alphabet, n)?;
    replace_escapes(&mut bytes, &gaps, &escaped)?;
    Ok(bytes)
}

/// "Decoding", step 1. The codes lie in their bytes as the fields of a bit stream do.
fn unpack(codes: &[u8], b: usize, alphabet: &[u8], n: usize) -> Result<Vec<u8>> {
    let mut codes = BitStream::new(codes);
    let mut bytes = Vec::new();
    for _ in 0..n {
        let code = codes.field(b)?;
        require(code < alphabet.len(), "code outside the alphabet")?;
        bytes.push(alphabet[code]);
    }
    codes.end()?;
    Ok(bytes)
}

/// "Decoding", step 2.
fn replace_escapes(bytes: &mut [u8], gaps: &[u8], escaped: &[u8]) -> Result<()> {
    let mut gaps = Bytes::of_payload(gaps);
    let mut at = 0;
    for &value in escaped {
        at += gaps.length()?;
        require(at < bytes.len(), "escape past the end")?;
        bytes[at] = value;
        at += 1;
    }
    require(gaps.rest.is_empty(), "gaps left over")
}
