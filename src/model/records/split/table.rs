//! Splitting tables, whose fields are told apart by their places in a row.

use super::builder::{Builder, NONE, ROOT};
use super::marks::{Finder, Marks};
use super::rows::Rows;
use crate::kernel::Kernel;
use crate::kernel::records::{AsciiSet, Span};

/// The lines of a read in FASTQ: its name, its bases, a plus sign, and the bases' qualities.
const READ_LINES: usize = 4;
/// The most rows above a header.
const MOST_TITLE_ROWS: usize = 8;
/// A band has at most this many rows, and few more bytes than this, so that it stays in the cache.
const MOST_BAND_ROWS: usize = 128;
const MOST_BAND_BYTES: usize = 32 << 10;

/// The shapes of a table, each made when its first row comes.
pub struct Shapes {
    /// The last nodes of the rows that end with a line feed alone, and with a carriage return too.
    rows: [u32; 2],
    /// The same for lines that are no rows, without and with a line feed.
    misfits: [u32; 2],
    misfit_column: u32,
}

impl Shapes {
    pub fn new(width: usize, builder: &mut Builder) -> Self {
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
    pub fn add_row(&mut self, fields: &mut [Span], builder: &mut Builder) {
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

    /// Adds the first lines of a band, as far as they are rows of a known shape. Tells how many.
    ///
    /// It goes through one column after another. The search for a field's end then need not wait
    /// for the search before it, and a column's fields are all quoted or all not.
    #[inline(always)]
    fn add_band(&self, rows: Rows, band: &mut Band, builder: &mut Builder) -> usize {
        let node = self.rows[usize::from(band.has_returns)];
        if node == NONE || band.len == 0 {
            return 0;
        }
        let columns = &mut builder.records.columns[..self.misfit_column as usize];
        let (last_column, columns) = columns.split_last_mut().expect("a table has a column");
        let starts = &mut band.starts[..band.len];
        let fields = &mut band.fields[..band.len];
        let text_len = builder.text.len();
        for column in &mut *columns {
            for (field, start) in fields.iter_mut().zip(&mut *starts) {
                let end = rows.field_end(*start);
                *field = Span::between(*start, end);
                *start = text_len.min(end + 1);
            }
            column.extend_from_slice(fields);
        }

        // A line that has too few fields, or a quoted line feed, has run into the next.
        let mut count = 0;
        for (&start, &line_feed) in starts.iter().zip(&band.line_feeds) {
            if rows.field_end(start) > line_feed {
                break;
            }
            fields[count] = Span::between(start, line_feed - usize::from(band.has_returns));
            count += 1;
        }
        last_column.extend_from_slice(&fields[..count]);
        for column in columns {
            column.truncate(last_column.len());
        }
        builder.add_records(node, count);
        count
    }

    pub fn add_misfit(&mut self, mut line: Span, builder: &mut Builder) {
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

/// Some neighbouring lines that end alike.
struct Band {
    len: usize,
    has_returns: bool,
    /// For each line, where its next field starts.
    starts: [usize; MOST_BAND_ROWS],
    line_feeds: [usize; MOST_BAND_ROWS],
    /// Room for the fields of one column.
    fields: [Span; MOST_BAND_ROWS],
}

impl Band {
    /// Takes at most `most` lines from `first` on, which are long enough for `width` fields.
    #[inline(always)]
    fn take(&mut self, text: &[u8], line_feeds: Finder, first: usize, width: usize, most: usize) {
        let mut start = first;
        let mut len = 0;
        while len < most && start - first < MOST_BAND_BYTES {
            let line_feed = line_feeds.next(start);
            let has_return = text[start..line_feed].ends_with(b"\r");
            if len == 0 {
                self.has_returns = has_return;
            }
            let is_short = line_feed + 1 - start < width;
            if line_feed == text.len() || is_short || has_return != self.has_returns {
                break;
            }
            self.starts[len] = start;
            self.line_feeds[len] = line_feed;
            start = line_feed + 1;
            len += 1;
        }
        self.len = len;
    }
}

/// Splits rows into `width` fields.
pub fn split(
    kernel: Kernel,
    mut rows: Rows,
    width: usize,
    marks: &mut Marks,
    builder: &mut Builder,
) {
    let text = builder.text;
    marks.mark(kernel, &AsciiSet::of(&[rows.dialect.row_end]), text);
    let mut shapes = Shapes::new(width, builder);
    let likely_rows = marks.count(kernel).min(text.len() / (2 * width));
    for column in &mut builder.records.columns[..width] {
        column.reserve_exact(likely_rows);
    }
    let mut fields = vec![Span::default(); width];
    let mut has_header = false;
    let mut band = Band {
        len: 0,
        has_returns: false,
        starts: [0; MOST_BAND_ROWS],
        line_feeds: [0; MOST_BAND_ROWS],
        fields: [Span::default(); MOST_BAND_ROWS],
    };
    let mut most_rows = 1;
    while rows.start < text.len() {
        let count = kernel.run(
            #[inline(always)]
            || {
                band.take(text, marks.finder(), rows.start, width, most_rows);
                shapes.add_band(rows, &mut band, builder)
            },
        );
        // Work on the lines after an odd one is lost, so bands are short where those are common.
        most_rows = (2 * count + 1).min(MOST_BAND_ROWS);
        if count > 0 {
            rows.start = band.line_feeds[count - 1] + 1;
            if count == band.len {
                continue;
            }
        }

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
}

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
