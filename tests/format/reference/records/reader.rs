//! The notation of "The layout": `byte`, `unsigned`, `signed` and `string`.

use super::super::input::{Bytes, to_signed};
use super::super::{Result, Verdict, require};

pub struct Reader<'a> {
    layout: Bytes<'a>,
    /// The payload's strings that no column has taken yet.
    strings: &'a [Vec<u8>],
}

impl<'a> Reader<'a> {
    pub fn new(strings: &'a [Vec<u8>]) -> Result<Self> {
        let (layout, strings) = strings.split_last().ok_or(Verdict::Corrupt("no layout"))?;
        let layout = Bytes::of_payload(layout);
        Ok(Self { layout, strings })
    }

    pub fn byte(&mut self) -> Result<u8> {
        self.layout.byte()
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        self.layout.take(count)
    }

    pub fn unsigned(&mut self) -> Result<u64> {
        let mut value = 0;
        for place in 0..10 {
            let byte = self.byte()?;
            value |= u64::from(byte & 127) << (7 * place);
            if byte < 128 {
                return Ok(value);
            }
        }
        Err(Verdict::Corrupt("unsigned too long"))
    }

    /// An `unsigned` that counts or numbers something.
    pub fn size(&mut self) -> Result<usize> {
        Ok(self.unsigned()? as usize)
    }

    /// The value is modulo 2^64.
    pub fn signed(&mut self) -> Result<u64> {
        self.unsigned().map(to_signed)
    }

    pub fn string(&mut self) -> Result<&'a [u8]> {
        match self.size()? {
            0 => {
                let next = self.strings.split_off_first();
                Ok(next.ok_or(Verdict::Corrupt("strings run out"))?)
            }
            u => self.bytes(u - 1),
        }
    }

    pub fn end(self) -> Result<()> {
        require(self.layout.rest.is_empty(), "layout left over")?;
        require(self.strings.is_empty(), "strings left over")
    }
}
