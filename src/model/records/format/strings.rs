//! The payload: a list of coded strings, of which the last is the layout.

use super::{Limits, MOST_COLUMNS, MOST_LEN, spend};
use crate::model::sections::take_section;
use crate::support::bits::{put_length, take, take_length};
use crate::support::fault::{Fault, ensure};

/// A frame has at most one string for each this many bytes, and [`FREE_STRINGS`] more.
const BYTES_PER_STRING: usize = 128;
const FREE_STRINGS: usize = 16;

/// How the encoder found the fields. Only listings need it. Its number is its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    Table = 0,
    Keyed = 1,
    Template = 2,
}

/// How a string is coded. Its number is its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Channel = 0,
    Lz = 1,
}

/// Appends what comes before a string's section.
pub fn put_string_head(label: usize, method: Method, len: usize, out: &mut Vec<u8>) {
    put_length(2 * label + method as usize, out);
    put_length(len, out);
}

/// A string, as it is coded.
pub struct Coded<'a> {
    /// The top-level column that a listing charges with it, from 1; or 0 for none.
    pub label: usize,
    pub method: Method,
    /// Its length when decoded.
    pub len: usize,
    pub bytes: &'a [u8],
}

/// A payload, taken apart.
pub struct Payload<'a> {
    split: u8,
    /// The number of top-level columns, for listings.
    pub labels: usize,
    /// Never empty.
    pub strings: Vec<Coded<'a>>,
}

impl<'a> Payload<'a> {
    /// The most strings in a frame of `len` bytes.
    pub fn most_strings(len: usize) -> usize {
        len / BYTES_PER_STRING + FREE_STRINGS
    }

    /// Appends what comes before the strings.
    pub fn put_head(split: Split, labels: usize, out: &mut Vec<u8>) {
        out.push(split as u8);
        put_length(labels, out);
    }

    pub fn open(mut payload: &'a [u8], frame_len: usize) -> Result<Self, Fault> {
        ensure(frame_len <= MOST_LEN, "a frame of records is too long")?;
        let split = take(&mut payload, 1)?[0];
        let labels = take_length(&mut payload)?;
        ensure(labels <= MOST_COLUMNS, "a frame has too many labels")?;
        let mut bytes_left = Limits::of_frame(frame_len).string_bytes;
        let mut strings = Vec::new();
        while strings.is_empty() || !payload.is_empty() {
            let has_room = strings.len() < Self::most_strings(frame_len);
            ensure(has_room, "a frame has too many strings")?;
            let head = take_length(&mut payload)?;
            let label = head / 2;
            ensure(label <= labels, "a string's label is out of range")?;
            let len = take_length(&mut payload)?;
            ensure(len > 0, "a string is empty")?;
            ensure(
                spend(&mut bytes_left, len),
                "a frame's strings are too long",
            )?;
            strings.push(Coded {
                label,
                method: [Method::Channel, Method::Lz][head % 2],
                len,
                bytes: take_section(&mut payload)?,
            });
        }
        Ok(Self {
            split,
            labels,
            strings,
        })
    }

    pub fn split_name(&self) -> &'static str {
        let names = ["table", "keyed", "template"];
        names.get(usize::from(self.split)).unwrap_or(&"other")
    }
}
