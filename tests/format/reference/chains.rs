//! "Frames" of `docs/format/chains.md`: primed frames and chains.

use super::input::Bytes;
use super::naming::{Name, Reference};
use super::{Result, Verdict, part, require};

const MAX_REFERENCE_LEN: u64 = 1 << 20;
pub const MAX_CHAIN_LEN: u64 = 1 << 18;

pub fn primed(
    payload: &[u8],
    len: usize,
    reference: Option<&Reference>,
    crc: u32,
) -> Result<Vec<u8>> {
    let mut input = Bytes::of_payload(payload);
    let name = Name::read(&mut input)?;
    require(
        (1..=MAX_REFERENCE_LEN).contains(&name.len),
        "reference's length",
    )?;
    after_prefix(input.rest, len, name.find(reference)?, crc)
}

pub fn start(payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>> {
    after_prefix(payload, len, &[], crc)
}

/// `chain` is the content from the last chain start on, unless another kind of frame has ended the
/// chain.
pub fn link(payload: &[u8], len: usize, chain: Option<&[u8]>, crc: u32) -> Result<Vec<u8>> {
    let prefix = chain.ok_or(Verdict::Corrupt("link without a chain"))?;
    require(
        (prefix.len() + len) as u64 <= MAX_CHAIN_LEN,
        "chain too long",
    )?;
    after_prefix(payload, len, prefix, crc)
}

/// A part's kind, and then its payload.
fn after_prefix(part: &[u8], len: usize, prefix: &[u8], crc: u32) -> Result<Vec<u8>> {
    let mut input = Bytes::of_payload(part);
    let kind = input.byte()?;
    part::decode(kind, input.rest, len, prefix, crc)
}
