//! How a column's integers are written as text.

use super::fields::{Reader, put_varint};
use crate::support::fault::{Fault, ensure};

/// The most bytes of a number's text.
pub const MOST_PRINTED: usize = 32;
/// The most decimal digits of a signed 64-bit integer.
pub const MOST_DIGITS: usize = 19;
/// The most hexadecimal digits of a 64-bit integer.
pub const MOST_HEX_DIGITS: usize = 16;
const OUT_OF_RANGE: &str = "a field of a notation is out of range";

/// The ids of the notations.
const DECIMAL: u8 = 0;
const LOWER_HEX: u8 = 1;
const UPPER_HEX: u8 = 2;
const PICTURE: u8 = 3;

pub const POWERS_OF_TEN: [u64; MOST_DIGITS + 1] = {
    let mut powers = [1; MOST_DIGITS + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notation {
    Decimal(Decimal),
    /// At least `width` hexadecimal digits.
    Hex {
        width: usize,
        is_upper: bool,
    },
    Picture(Picture),
}

/// A signed integer, which counts units of the last decimal place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal {
    /// The fewest digits before the point, which zeros make up.
    pub width: usize,
    /// The most digits after the point.
    pub scale: usize,
    /// Zeros at the end are dropped, down to this many digits after the point: the format's `kept`.
    pub least_decimals: usize,
    /// The fewest bytes in all, which spaces in front make up.
    pub padded_len: usize,
    pub point: u8,
}

/// Fixed text with groups of digits in it, such as a time of day. The groups are the digits of
/// one integer, each in a radix of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    pub text: Vec<u8>,
    /// From left to right, and so from the most significant down.
    pub groups: Vec<Group>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Group {
    pub start: usize,
    pub width: usize,
    pub radix: u64,
}

impl Group {
    /// The most digits of a group.
    pub const MOST_WIDTH: usize = 8;
}

impl Notation {
    pub fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Decimal(decimal) => out.extend([
                DECIMAL,
                decimal.width as u8,
                decimal.scale as u8,
                decimal.least_decimals as u8,
                decimal.padded_len as u8,
                decimal.point,
            ]),
            Self::Hex { width, is_upper } => {
                let id = if *is_upper { UPPER_HEX } else { LOWER_HEX };
                out.extend([id, *width as u8]);
            }
            Self::Picture(picture) => {
                out.extend([PICTURE, picture.text.len() as u8]);
                out.extend_from_slice(&picture.text);
                out.push(picture.groups.len() as u8);
                for group in &picture.groups {
                    out.extend([group.start as u8, group.width as u8]);
                    put_varint(group.radix, out);
                }
            }
        }
    }

    pub fn read(reader: &mut Reader) -> Result<Self, Fault> {
        match reader.byte()? {
            DECIMAL => {
                let width = byte_within(reader, 1, MOST_DIGITS)?;
                let scale = byte_within(reader, 0, MOST_DIGITS - width)?;
                Ok(Self::Decimal(Decimal {
                    width,
                    scale,
                    least_decimals: byte_within(reader, 0, scale)?,
                    padded_len: byte_within(reader, 0, MOST_PRINTED)?,
                    point: reader.byte()?,
                }))
            }
            id @ (LOWER_HEX | UPPER_HEX) => Ok(Self::Hex {
                width: byte_within(reader, 1, MOST_HEX_DIGITS)?,
                is_upper: id == UPPER_HEX,
            }),
            PICTURE => Picture::read(reader).map(Self::Picture),
            _ => Err(Fault::Unsupported("notation of a column")),
        }
    }
}

impl Picture {
    fn read(reader: &mut Reader) -> Result<Self, Fault> {
        let len = byte_within(reader, 1, MOST_PRINTED)?;
        let text = reader.bytes(len)?.to_vec();
        let mut groups = Vec::new();
        let mut free = 0;
        for _ in 0..byte_within(reader, 1, len)? {
            let start = byte_within(reader, free, len)?;
            let width = byte_within(reader, 1, Group::MOST_WIDTH.min(len - start))?;
            let radix = reader.varint()?;
            ensure((2..=POWERS_OF_TEN[width]).contains(&radix), OUT_OF_RANGE)?;
            groups.push(Group {
                start,
                width,
                radix,
            });
            free = start + width;
        }
        Ok(Self { text, groups })
    }
}

fn byte_within(reader: &mut Reader, least: usize, most: usize) -> Result<usize, Fault> {
    let value = usize::from(reader.byte()?);
    ensure((least..=most).contains(&value), OUT_OF_RANGE)?;
    Ok(value)
}
