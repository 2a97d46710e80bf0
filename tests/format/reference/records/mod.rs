//! `docs/format/records.md`: frames of records.
//!
//! Decoding has four steps: the payload gives the strings, the layout gives the columns, their
//! tokens give the integers, and all of those give the values.

mod integers;
mod layout;
mod limits;
mod notation;
mod reader;
mod shapes;
mod values;

use super::input::Bytes;
use super::{Result, channel, lz, require};
use limits::Limits;
use reader::Reader;

const MAX_LEN: usize = 1 << 23;
const MAX_LABELS: usize = 8192;
const LZ_CHANNELS: u32 = 4;

pub fn decode(payload: &[u8], len: usize, crc: u32) -> Result<Vec<u8>> {
    require(len <= MAX_LEN, "records too long")?;
    let mut limits = Limits::new(len);
    let strings = strings(payload, &mut limits, crc)?;
    let columns = layout::read(Reader::new(&strings)?, &mut limits)?;
    let integers = integers::of_all(&columns)?;
    values::content(&columns, &integers, &mut limits, len)
}

/// "The payload".
fn strings(payload: &[u8], limits: &mut Limits, crc: u32) -> Result<Vec<Vec<u8>>> {
    let mut input = Bytes::of_payload(payload);
    let _split = input.byte()?;
    let labels = input.length()?;
    require(labels <= MAX_LABELS, "too many labels")?;

    let mut strings = Vec::new();
    let mut index = 0;
    while !input.rest.is_empty() {
        let label_and_method = input.length()?;
        require(label_and_method / 2 <= labels, "label")?;
        let n = input.length()?;
        require(n > 0, "empty string")?;
        limits.strings.spend(1)?;
        limits.string_bytes.spend(n)?;
        let coded = input.section()?;
        if label_and_method.is_multiple_of(2) {
            strings.push(channel::decode(coded, n, index, crc)?);
            index += 1;
        } else {
            let setting = lz::Setting {
                first_index: index,
                ..lz::Setting::default()
            };
            strings.push(lz::decode_in(&setting, coded, n, crc)?);
            index += LZ_CHANNELS;
        }
    }
    Ok(strings)
}
