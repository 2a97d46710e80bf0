//! Finding where the fields of a table end.

use super::marks::{Finder, Marks};
use crate::kernel::Kernel;
use crate::kernel::records::{AsciiSet, Span};

/// A quote that is not closed within this many bytes is taken for an ordinary byte.
const MOST_QUOTED: usize = 64 << 10;

/// Finds the fields of one row after another.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    text: &'a [u8],
    /// Finds separators and line feeds.
    ends: Finder<'a>,
    separator: u8,
    /// A field that starts with this byte is padded, unless it is the quote.
    padding: u8,
    /// Where the next row starts.
    pub start: usize,
}

impl<'a> Rows<'a> {
    pub fn new(kernel: Kernel, text: &'a [u8], separator: u8, marks: &'a mut Marks) -> Self {
        marks.mark(kernel, &AsciiSet::of(&[separator, b'\n']), text);
        Self {
            text,
            ends: marks.finder(),
            separator,
            padding: if separator == b' ' { b' ' } else { b'"' },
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
            if self.text[end] == b'\n' {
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
        if first_byte == b'"' {
            let is_closed = matches!(
                self.text[start..mark],
                [_, .., before, b'"'] if before != b'"' && before != b'\\'
            );
            if is_closed || self.text[start..mark] == *b"\"\"" {
                return mark;
            }
            self.ends.next(quoted_end(self.text, start, self.separator))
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
fn quoted_end(text: &[u8], opening: usize, separator: u8) -> usize {
    let is_end = |byte: &u8| [separator, b'\n', b'\r'].contains(byte);
    closing_quote(text, opening)
        .filter(|&at| text.get(at + 1).is_some_and(is_end))
        .unwrap_or(opening)
}

/// The quote that closes the one at `opening`. One that is doubled or escaped does not.
fn closing_quote(text: &[u8], opening: usize) -> Option<usize> {
    let text = &text[..text.len().min(opening + MOST_QUOTED)];
    let mut at = opening + 1;
    loop {
        at += memchr::memchr(b'"', text.get(at..)?)?;
        if text[at - 1] == b'\\' && !matches!(text.get(at + 1), Some(b',' | b'\n')) {
            at += 1;
        } else if text.get(at + 1) == Some(&b'"') {
            at += 2;
        } else {
            return Some(at);
        }
    }
}
