//! Finding where the fields of a table end.

use super::marks::{Finder, Marks};
use crate::kernel::Kernel;
use crate::kernel::records::{AsciiSet, Span};

/// A quote that is not closed within this many bytes is taken for an ordinary byte.
const MOST_QUOTED: usize = 64 << 10;

/// The bytes that give a table its form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub separator: u8,
    pub quote: u8,
    /// What the comments here call the line feed.
    pub row_end: u8,
}

impl Dialect {
    /// A row runs to the bracket that opens the next, so that it starts with its first value.
    pub const SQL: Self = Self {
        separator: b',',
        quote: b'\'',
        row_end: b'(',
    };

    pub fn lines(separator: u8, row_end: u8) -> Self {
        Self {
            separator,
            quote: b'"',
            row_end,
        }
    }
}

/// Finds the fields of one row after another.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    text: &'a [u8],
    /// Finds separators and line feeds.
    ends: Finder<'a>,
    pub dialect: Dialect,
    /// A field that starts with this byte is padded. In a table without padding it is the quote,
    /// which is looked for first.
    padding: u8,
    /// Where the next row starts.
    pub start: usize,
}

impl<'a> Rows<'a> {
    pub fn new(kernel: Kernel, text: &'a [u8], dialect: Dialect, marks: &'a mut Marks) -> Self {
        marks.mark(
            kernel,
            &AsciiSet::of(&[dialect.separator, dialect.row_end]),
            text,
        );
        Self {
            text,
            ends: marks.finder(),
            dialect,
            padding: if dialect.separator == b' ' {
                b' '
            } else {
                dialect.quote
            },
            start: 0,
        }
    }

    /// Reads a row, and gives the number of its fields. A row without a line feed has none.
    ///
    /// `fields` gets as many as it has room for, and the last of those runs to the line feed.
    #[inline(always)]
    pub fn read(&mut self, fields: &mut [Span]) -> usize {
        let last = fields.len() - 1;
        let mut count = 0;
        loop {
            let end = self.field_end(self.start);
            if end == self.text.len() {
                self.start = end;
                return 0;
            }
            let start = if count <= last {
                self.start
            } else {
                fields[last].start()
            };
            fields[count.min(last)] = Span::between(start, end);
            count += 1;
            self.start = end + 1;
            if self.text[end] == self.dialect.row_end {
                return count;
            }
        }
    }

    /// The place of the separator or line feed after the field at `start`, or the text's length.
    #[inline(always)]
    pub fn field_end(&self, start: usize) -> usize {
        let Some(&first_byte) = self.text.get(start) else {
            return self.text.len();
        };
        let mark = self.ends.next(start);
        let quote = self.dialect.quote;
        if first_byte == quote {
            let is_closed = match self.text[start..mark] {
                [_, last] => last == quote,
                [_, .., before, last] => last == quote && before != quote && before != b'\\',
                _ => false,
            };
            if is_closed {
                return mark;
            }
            self.ends.next(quoted_end(self.text, start, self.dialect))
        } else if first_byte == self.padding {
            // The padding of a fixed-width table is part of the field after it.
            let padding = self.text[start..].iter().take_while(|&&byte| byte == b' ');
            self.ends.next(start + padding.count())
        } else {
            mark
        }
    }
}

/// The last quote of the field whose first is at `opening`. If it has no other, that is its last.
fn quoted_end(text: &[u8], opening: usize, dialect: Dialect) -> usize {
    let is_end = |byte: &u8| [dialect.separator, b'\n', b'\r', b')'].contains(byte);
    closing_quote(text, opening)
        .filter(|&at| text.get(at + 1).is_some_and(is_end))
        .unwrap_or(opening)
}

/// The quote that closes the one at `opening`. One that is doubled or escaped does not.
fn closing_quote(text: &[u8], opening: usize) -> Option<usize> {
    let text = &text[..text.len().min(opening + MOST_QUOTED)];
    let quote = text[opening];
    let mut at = opening + 1;
    loop {
        at += memchr::memchr(quote, text.get(at..)?)?;
        if text[at - 1] == b'\\' && !matches!(text.get(at + 1), Some(b',' | b'\n')) {
            at += 1;
        } else if text.get(at + 1) == Some(&quote) {
            at += 2;
        } else {
            return Some(at);
        }
    }
}
