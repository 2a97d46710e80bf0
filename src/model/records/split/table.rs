//! Splitting tables, whose fields are told apart by their places in a row.

use super::builder::{Builder, NONE, ROOT};
use super::marks::{Cursor, Marks};
use crate::kernel::Kernel;
use crate::kernel::records::{AsciiSet, Span};

/// A quote that is not closed within this many bytes is taken for an ordinary byte.
const MOST_QUOTED: usize = 64 << 10;
/// The lines of a read in FASTQ: its name, its bases, a plus sign, and the bases' qualities.
const READ_LINES: usize = 4;

/// Finds the fields of one row after another.
pub struct Rows<'a> {
    text: &'a [u8],
    marks: &'a Marks,
    cursor: Cursor<'a>,
    separator: u8,
    /// Where the next row starts.
    pub start: usize,
}

impl<'a> Rows<'a> {
    pub fn new(kernel: Kernel, text: &'a [u8], separator: u8, marks: &'a mut Marks) -> Self {
        marks.mark(kernel, &AsciiSet::of(&[separator, b'\n']), text);
        Self {
            text,
            marks,
            cursor: marks.from(0),
            separator,
            start: 0,
        }
    }

    /// Reads a row, and gives the number of its fields. A row without a line feed has none.
    ///
    /// `fields` gets as many as it has room for, and the last of those runs to the line feed.
    #[inline(always)]
    pub fn read(&mut self, fields: &mut [Span]) -> usize {
        let text = self.text;
        let last = fields.len() - 1;
        let mut start = self.start;
        let mut count = 0;
        loop {
            let mut end = self.cursor.next();
            if end >= text.len() {
                self.start = text.len();
                return 0;
            }
            let first_byte = text[start];
            // The padding of a fixed-width table is part of the field after it.
            if first_byte == b'"' || (first_byte == b' ' && self.separator == b' ') {
                end = self.end_of_unusual(start, end);
                if end == text.len() {
                    self.start = end;
                    return 0;
                }
            }
            if count <= last {
                fields[count] = Span::between(start, end);
            }
            count += 1;
            start = end + 1;
            if text[end] == b'\n' {
                if count > fields.len() {
                    fields[last] = Span::between(fields[last].start(), end);
                }
                self.start = start;
                return count;
            }
        }
    }

    /// The end of a field that starts with a quote or padding, whose first mark is at `mark`.
    #[inline]
    fn end_of_unusual(&mut self, start: usize, mark: usize) -> usize {
        let text = self.text;
        let mut inside = start;
        if text[start] == b' ' {
            inside += text[start..]
                .iter()
                .take_while(|&&byte| byte == b' ')
                .count();
        } else if mark > start + 1 && text[mark - 1] == b'"' && !b"\"\\".contains(&text[mark - 2]) {
            return mark;
        } else {
            let is_end = |byte: &u8| [self.separator, b'\n', b'\r'].contains(byte);
            let closing = closing_quote(text, start);
            inside = closing
                .filter(|&at| text.get(at + 1).is_some_and(is_end))
                .unwrap_or(start);
        }
        self.cursor = self.marks.from(inside);
        self.cursor.next()
    }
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

/// The shapes of a table, each made when its first row comes.
struct Shapes {
    /// The last nodes of the rows that end with a line feed alone, and with a carriage return too.
    rows: [u32; 2],
    /// The same for lines that are no rows, without and with a line feed.
    misfits: [u32; 2],
    misfit_column: u32,
}

impl Shapes {
    fn new(width: usize, builder: &mut Builder) -> Self {
        for _ in 0..width {
            builder.add_column();
        }
        Self {
            rows: [NONE; 2],
            misfits: [NONE; 2],
            misfit_column: builder.add_column(),
        }
    }

    /// Adds a row, whose last field ends at its line feed.
    #[inline(always)]
    fn add_row(&mut self, fields: &mut [Span], builder: &mut Builder) {
        let last = &mut fields[fields.len() - 1];
        let row_end = last.end() + 1;
        let has_return = !last.is_empty() && builder.text[last.end() - 1] == b'\r';
        last.len -= u32::from(has_return);
        let node = &mut self.rows[usize::from(has_return)];
        if *node == NONE {
            *node = add_path(fields, row_end, builder);
        }
        for (column, &field) in builder.records.columns.iter_mut().zip(&*fields) {
            column.push(field);
        }
        builder.add_record(*node);
    }

    fn add_misfit(&mut self, mut line: Span, builder: &mut Builder) {
        builder.records.odd_bytes += line.len();
        let has_line_feed = line.of(builder.text).ends_with(b"\n");
        line.len -= u32::from(has_line_feed);
        let node = &mut self.misfits[usize::from(has_line_feed)];
        if *node == NONE {
            let field = builder.add_node(ROOT, Span::default(), self.misfit_column);
            *node = builder.add_node(field, Span::new(line.end(), has_line_feed.into()), NONE);
        }
        builder.records.columns[self.misfit_column as usize].push(line);
        builder.add_record(*node);
    }
}

/// Adds the nodes of a shape whose literals are the bytes between these fields.
#[cold]
fn add_path(fields: &[Span], row_end: usize, builder: &mut Builder) -> u32 {
    let mut node = ROOT;
    let mut at = fields[0].start();
    for (column, field) in (0..).zip(fields) {
        node = builder.add_node(node, Span::between(at, field.start()), column);
        at = field.end();
    }
    builder.add_node(node, Span::between(at, row_end), NONE)
}

/// Splits rows into `width` fields.
pub fn split(
    kernel: Kernel,
    separator: u8,
    width: usize,
    marks: &mut Marks,
    builder: &mut Builder,
) {
    let text = builder.text;
    let mut shapes = Shapes::new(width, builder);
    let mut rows = Rows::new(kernel, text, separator, marks);
    let mut fields = vec![Span::default(); width];
    let mut has_header = false;
    kernel.run(
        #[inline(always)]
        || {
            while rows.start < text.len() {
                let start = rows.start;
                let is_full = rows.read(&mut fields) >= width;
                // The first full row may be a header or the end of a row, unlike the others.
                if is_full && has_header {
                    shapes.add_row(&mut fields, builder);
                } else {
                    shapes.add_misfit(Span::between(start, rows.start), builder);
                }
                // A row of empty fields, as a spreadsheet writes above a table, is no header.
                has_header |= is_full && fields.iter().skip(1).any(|field| field.len > 1);
                has_header |= is_full && builder.records.ids.len() > MOST_TITLE_ROWS;
            }
        },
    );
}

/// The most rows above a header.
const MOST_TITLE_ROWS: usize = 8;

/// The lines of the FASTQ read that starts at `start`, if one does.
pub fn read_at(text: &[u8], mut start: usize) -> Option<[Span; READ_LINES]> {
    let mut lines = [Span::default(); READ_LINES];
    for (line, mark) in lines.iter_mut().zip([Some(b'@'), None, Some(b'+'), None]) {
        if mark.is_some_and(|mark| text.get(start) != Some(&mark)) {
            return None;
        }
        *line = Span::new(start, memchr::memchr(b'\n', &text[start..])?);
        start = line.end() + 1;
    }
    (lines[1].len == lines[3].len).then_some(lines)
}

/// Splits FASTQ into its reads.
pub fn split_reads(builder: &mut Builder) {
    let text = builder.text;
    let mut shapes = Shapes::new(READ_LINES, builder);
    let mut start = 0;
    while start < text.len() {
        if let Some(mut lines) = read_at(text, start) {
            start = lines[READ_LINES - 1].end() + 1;
            shapes.add_row(&mut lines, builder);
        } else {
            let rest = &text[start..];
            let len = memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
            shapes.add_misfit(Span::new(start, len), builder);
            start += len;
        }
    }
}
