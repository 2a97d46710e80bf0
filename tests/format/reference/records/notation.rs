//! "Notations".

use std::ops::RangeInclusive;

use super::super::{Result, Verdict, require};
use super::reader::Reader;

pub enum Notation<'a> {
    Decimal(Decimal),
    LowerHex { width: usize },
    UpperHex { width: usize },
    Picture(Picture<'a>),
}

impl<'a> Notation<'a> {
    pub fn read(reader: &mut Reader<'a>) -> Result<Self> {
        match reader.byte()? {
            0 => Decimal::read(reader).map(Self::Decimal),
            1 => byte_in(reader, 1..=16).map(|width| Self::LowerHex { width }),
            2 => byte_in(reader, 1..=16).map(|width| Self::UpperHex { width }),
            3 => Picture::read(reader).map(Self::Picture),
            _ => Err(Verdict::Unsupported("notation")),
        }
    }

    pub fn write(&self, integer: u64) -> Vec<u8> {
        match self {
            Self::Decimal(decimal) => decimal.write(integer as i64),
            Self::LowerHex { width } => format!("{integer:0width$x}").into_bytes(),
            Self::UpperHex { width } => format!("{integer:0width$X}").into_bytes(),
            Self::Picture(picture) => picture.write(integer),
        }
    }
}

fn byte_in(reader: &mut Reader, range: RangeInclusive<usize>) -> Result<usize> {
    let value = usize::from(reader.byte()?);
    require(range.contains(&value), "notation")?;
    Ok(value)
}

pub struct Decimal {
    width: usize,
    scale: usize,
    kept: usize,
    padded: usize,
    point: u8,
}

impl Decimal {
    fn read(reader: &mut Reader) -> Result<Self> {
        let width = byte_in(reader, 1..=19)?;
        let scale = byte_in(reader, 0..=19 - width)?;
        Ok(Self {
            width,
            scale,
            kept: byte_in(reader, 0..=scale)?,
            padded: byte_in(reader, 0..=32)?,
            point: reader.byte()?,
        })
    }

    fn write(&self, integer: i64) -> Vec<u8> {
        let digits = self.width + self.scale;
        let mut text = format!("{:0digits$}", integer.unsigned_abs()).into_bytes();
        let mut decimals = text.split_off(text.len() - self.scale);
        while decimals.len() > self.kept && decimals.ends_with(b"0") {
            decimals.pop();
        }
        if !decimals.is_empty() {
            text.push(self.point);
            text.extend(decimals);
        }
        if integer < 0 {
            text.insert(0, b'-');
        }
        while text.len() < self.padded {
            text.insert(0, b' ');
        }
        text
    }
}

pub struct Picture<'a> {
    text: &'a [u8],
    groups: Vec<Group>,
}

struct Group {
    first: usize,
    width: usize,
    radix: u64,
}

impl<'a> Picture<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self> {
        let size = byte_in(reader, 1..=32)?;
        let text = reader.bytes(size)?;
        let mut groups = Vec::new();
        let mut end = 0;
        for _ in 0..byte_in(reader, 1..=size)? {
            let first = byte_in(reader, end..=size - 1)?;
            let width = byte_in(reader, 1..=(size - first).min(8))?;
            let radix = reader.unsigned()?;
            require((2..=10u64.pow(width as u32)).contains(&radix), "notation")?;
            groups.push(Group {
                first,
                width,
                radix,
            });
            end = first + width;
        }
        Ok(Self { text, groups })
    }

    fn write(&self, mut integer: u64) -> Vec<u8> {
        let mut text = self.text.to_vec();
        for &Group {
            first,
            width,
            radix,
        } in self.groups.iter().rev()
        {
            let digits = format!("{:0width$}", integer % radix);
            text[first..first + width].copy_from_slice(digits.as_bytes());
            integer /= radix;
        }
        text
    }
}
