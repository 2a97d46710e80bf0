//! The fields of a layout.

use crate::kernel::records::Span;
pub use crate::support::bits::put_varint;
use crate::support::bits::{fold_sign, unfold_sign};
use crate::support::fault::{Fault, ensure};

const ENDS_EARLY: &str = "a layout of records ends early";

/// Appends an integer modulo 2^64, so that one just below 0 is short too.
pub fn put_signed(value: u64, out: &mut Vec<u8>) {
    put_varint(fold_sign(value as i64), out);
}

/// Reads a layout, and tells where in a text its bytes lie.
pub struct Reader<'a> {
    /// The text, as far as the end of the layout.
    layout: &'a [u8],
    at: usize,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a [u8], layout: Span) -> Self {
        Self {
            layout: &text[..layout.end()],
            at: layout.start(),
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.at == self.layout.len()
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8, Fault> {
        let byte = self.layout.get(self.at).ok_or(Fault::Corrupt(ENDS_EARLY))?;
        self.at += 1;
        Ok(*byte)
    }

    #[inline]
    pub fn varint(&mut self) -> Result<u64, Fault> {
        let mut value = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 127) << shift;
            if byte < 128 {
                return Ok(value);
            }
        }
        Err(Fault::Corrupt("an integer has more than ten bytes"))
    }

    #[inline]
    pub fn signed(&mut self) -> Result<u64, Fault> {
        Ok(unfold_sign(self.varint()?) as u64)
    }

    /// Reads an integer that may not be above `most`, or else breaks the `rule`.
    #[inline]
    pub fn at_most(&mut self, most: usize, rule: &'static str) -> Result<usize, Fault> {
        let value = self.varint()?;
        ensure(value <= most as u64, rule)?;
        Ok(value as usize)
    }

    /// Passes over `len` bytes, and tells where they are.
    #[inline]
    pub fn skip(&mut self, len: u64) -> Result<Span, Fault> {
        ensure(len <= (self.layout.len() - self.at) as u64, ENDS_EARLY)?;
        let span = Span::new(self.at, len as usize);
        self.at = span.end();
        Ok(span)
    }

    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], Fault> {
        Ok(self.skip(len as u64)?.of(self.layout))
    }
}
