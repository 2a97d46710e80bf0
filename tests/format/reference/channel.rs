//! "Channels" and "The script".

use super::header::Headers;
use super::input::Bytes;
use super::script::{AdaptiveBit, RangeDecoder, Script};
use super::table::{self, Spread, Table};
use super::{Result, Verdict, lanes, packing, require, short};

pub const SPREADS: [Spread; 2] = [Spread::Tuned, Spread::Fast];
pub const LANE_COUNTS: [usize; 4] = [0, 32, 64, 128];
pub const ESCAPES_INDEX: u32 = 128;

/// How the lanes decode a block.
#[derive(Clone)]
pub struct Coding {
    pub tables: Vec<Table>,
    /// Only a context block has one.
    pub class_map: Option<[usize; 256]>,
    pub escape: Option<u8>,
}

impl Coding {
    pub fn class_after(&self, byte_before: u8) -> usize {
        self.class_map
            .as_ref()
            .map_or(0, |map| map[usize::from(byte_before)])
    }
}

enum Block {
    Raw,
    Run(u8),
    Coded(Box<Coding>),
}

/// Where a channel lies, which limits the forms that it may take.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// In a model's payload. It may take any form.
    Model,
    /// The codes of a packed channel, which are neither short nor packed.
    Codes,
    /// A script's escapes, or a packed channel's gaps or escaped values. These have no escapes of
    /// their own either.
    Escapes,
}

/// A channel of a model.
pub fn decode(channel: &[u8], n: usize, index: u32, crc: u32) -> Result<Vec<u8>> {
    decode_in(Place::Model, channel, n, index, crc)
}

pub fn decode_in(place: Place, channel: &[u8], n: usize, index: u32, crc: u32) -> Result<Vec<u8>> {
    if place == Place::Model && short::is_short(channel) {
        return short::decode(channel, n, lanes::check(crc, index));
    }
    let mut input = Bytes::of_payload(channel);
    match input.length()? {
        0 => {
            require(input.rest.len() == n, "stored channel's length").map(|()| input.rest.to_vec())
        }
        1 => {
            require(input.rest.len() == 1, "run channel's length").map(|()| vec![input.rest[0]; n])
        }
        s => scripted(
            place,
            RangeDecoder::new(input.take(s - 2)?),
            input,
            n,
            index,
            crc,
        ),
    }
}

fn scripted(
    place: Place,
    mut script: RangeDecoder,
    mut input: Bytes,
    n: usize,
    index: u32,
    crc: u32,
) -> Result<Vec<u8>> {
    let spread = script.uniform(4);
    if place == Place::Model && spread == packing::SPREAD {
        return packing::decode(script, input, n, index, crc);
    }
    let spread = *SPREADS.get(spread).ok_or(Verdict::Unsupported("spread"))?;
    let w = *LANE_COUNTS
        .get(script.uniform(8))
        .ok_or(Verdict::Unsupported("lanes"))?;
    let rows = if w > 0 { script.number() } else { 0 };
    require(w == 0 || rows > 0, "no rows")?;
    let raw_len = script.number();
    let escapes = script.number();
    require(escapes <= n, "too many escapes")?;
    require(
        escapes == 0 || place != Place::Escapes,
        "escapes within escapes",
    )?;
    let escapes_size = if escapes > 0 { script.number() } else { 0 };
    let blocks = blocks(&mut script, n, spread)?;
    require(script.has_read_all(), "script left over")?;

    let mut raw = Bytes::of_payload(input.take(raw_len)?);
    let escaped = match escapes {
        0 => Vec::new(),
        _ => decode_in(
            Place::Escapes,
            input.take(escapes_size)?,
            escapes,
            index + ESCAPES_INDEX,
            crc,
        )?,
    };
    let mut escaped = Bytes::of_payload(&escaped);
    let coded = blocks.iter().filter_map(|(len, block)| match block {
        Block::Coded(coding) => Some((*len, &**coding)),
        _ => None,
    });
    let from_lanes = lanes::decode(
        input.rest,
        &coded.collect::<Vec<_>>(),
        w,
        rows,
        lanes::check(crc, index),
    )?;
    let mut from_lanes = Bytes::of_payload(&from_lanes);

    let mut bytes = Vec::new();
    for (len, block) in blocks {
        match block {
            Block::Raw => bytes.extend(raw.take(len)?),
            Block::Run(byte) => bytes.extend(vec![byte; len]),
            Block::Coded(coding) => {
                for &byte in from_lanes.take(len)? {
                    bytes.push(if coding.escape == Some(byte) {
                        escaped.byte()?
                    } else {
                        byte
                    });
                }
            }
        }
    }
    require(raw.rest.is_empty(), "raw bytes left over")?;
    require(escaped.rest.is_empty(), "escapes left over")?;
    Ok(bytes)
}

/// Each block, with its length.
fn blocks(script: &mut RangeDecoder, n: usize, spread: Spread) -> Result<Vec<(usize, Block)>> {
    let mut headers = Headers::new();
    let mut header_count = 0;
    let mut read_table = |script: &mut RangeDecoder, class: usize| {
        header_count += 1;
        require(header_count <= n / 256 + 16, "too many headers")?;
        Ok(table::build(&headers.read(script, class)?, spread))
    };

    let mut blocks = Vec::new();
    let mut reusable = None;
    let mut left = n;
    while left > 0 {
        let u = script.number();
        require(256 * u < left, "block too long")?;
        let len = if u == 0 { left } else { 256 * u };
        let block = match script.uniform(8) {
            0 => Block::Raw,
            1 => Block::Run(script.uniform(256) as u8),
            2 => {
                let escape = script.flag().then(|| script.uniform(256) as u8);
                let coding = Box::new(Coding {
                    tables: vec![read_table(script, 0)?],
                    class_map: None,
                    escape,
                });
                reusable = Some(coding.clone());
                Block::Coded(coding)
            }
            3 => Block::Coded(
                reusable
                    .clone()
                    .ok_or(Verdict::Corrupt("no table to reuse"))?,
            ),
            4 => {
                reusable = None;
                let classes = 1 + script.uniform(16);
                let class_map = Some(class_map(script, classes)?);
                let tables = (0..classes)
                    .map(|class| read_table(script, class))
                    .collect::<Result<_>>()?;
                Block::Coded(Box::new(Coding {
                    tables,
                    class_map,
                    escape: None,
                }))
            }
            _ => return Err(Verdict::Unsupported("block type")),
        };
        blocks.push((len, block));
        left -= len;
    }
    Ok(blocks)
}

pub fn class_map(script: &mut impl Script, classes: usize) -> Result<[usize; 256]> {
    let mut bits = [AdaptiveBit::FRESH; 2];
    let mut changed = false;
    let mut class = 0;
    let mut map = [0; 256];
    for entry in &mut map {
        changed = bits[usize::from(changed)].read(script);
        if changed {
            class = script.uniform(16);
            require(class < classes, "class with no table")?;
        }
        *entry = class;
    }
    Ok(map)
}
