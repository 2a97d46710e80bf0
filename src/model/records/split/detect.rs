//! Telling from a few lines how text should be split, if at all.

use super::aligned::is_aligned;
use super::rows::{Dialect, Rows};
use super::table::read_at;
use super::{MOST_TOP_COLUMNS, Memory, Splitter, Table};
use crate::kernel::Kernel;
use crate::kernel::records::Span;
use crate::model::records::format::Split;
use crate::support::cost::Counts;

/// The bytes whose counts rule out most text at once.
const GLANCE: usize = 1 << 10;
/// A probe reads this many lines, or stops after [`MOST_LOOKED_AT`] bytes.
const LINES: usize = 20;
const FEWEST_LINES: usize = 3;
const MOST_LOOKED_AT: usize = 96 << 10;
/// The separators of tables. One that is rare in fields comes before one that is common in them.
const SEPARATORS: &[u8] = b"\t;|,";
/// In a narrow table, longer fields than this on average are names or sentences that happen to have
/// a separator between them. If one byte in a few is a digit, they may be longer.
const LONGEST_MEAN_FIELD: usize = 14;
const LONGEST_MEAN_NUMBER: usize = 32;
const BYTES_PER_DIGIT_OF_NUMBERS: usize = 4;
/// A field takes about the same time and memory however short it is. With their separators, a
/// table's fields must be longer than this on average. Single letters do as well in planes.
const DENSE_TABLE_FIELD: usize = 2;
/// The fields of other records must have at least this many bytes, with their literals.
const LEAST_MEAN_RECORD_FIELD: usize = 4;
/// A table must be this wide for rows of different widths to be no accident.
const LEAST_RAGGED_WIDTH: usize = 8;
/// One this wide is no accident however long its fields are, unless spaces are between them.
const LEAST_WIDE_WIDTH: usize = 4;
/// JSON has a key in each this many bytes, or more.
const BYTES_PER_KEY: usize = 128;
/// One byte in this many is a digit in a log, or more.
const BYTES_PER_DIGIT: usize = 24;
/// Source code has at most this many other lines for each that is plainly code.
const OTHER_LINES_PER_CODE: i32 = 3;
/// One byte in this many is a space in a table with aligned columns, or more.
const BYTES_PER_PADDING: usize = 5;
/// A glance at rows in SQL has this many that follow another on their line.
const LEAST_TUPLES: usize = 3;
/// A longer field than this is text, which takes about as much in a column as it does in place.
const LONGEST_SHORT_FIELD: usize = 40;
/// What records save on a field is worth about this many bytes of such text.
const TEXT_PER_FIELD: usize = 12;
/// Lines of JSON with fewer keys than this gain nothing from a column for each use of a key.
const LEAST_REGULAR_KEYS: usize = 8;
/// Text has at most one control character in this many bytes.
const BYTES_PER_CONTROL: usize = 64;
/// One row of a regular table in this many may have another width.
const ROWS_PER_ODD_ROW: usize = 8;
/// Records are alike if they have more than this many bytes for each that is in a new literal, and
/// use each node more than the next many times.
const BYTES_PER_NEW_LITERAL: usize = 3;
const USES_PER_NODE: usize = 2;
/// The fields of a log have a digit in fewer bytes than this.
const FIELD_BYTES_PER_DIGIT: usize = 3;

/// How the text at `at` should be split, if it has records.
pub fn probe(kernel: Kernel, text: &[u8], at: usize, memory: &mut Memory) -> Option<Splitter> {
    let glance = &text[at..text.len().min(at + GLANCE)];
    let counts = kernel.count(glance);
    let count = |bytes: &[u8]| count_of(&counts, bytes);
    let controls: u32 = counts[..usize::from(b'\t')].iter().sum();
    if controls as usize > glance.len() / BYTES_PER_CONTROL {
        return None;
    }
    let digits = count(b"0123456789");
    // Old programs end their lines with a carriage return alone.
    let line_end = if count(b"\r") > count(b"\n") + 1 {
        b'\r'
    } else {
        b'\n'
    };
    if is_json(glance, &counts) {
        let is_regular = whole_rows(text, at, line_end).is_some_and(has_regular_keys);
        return Some(Splitter::Keyed { is_regular });
    }

    let line_ends = count(&[line_end]);
    if line_ends <= 1 && count(b"(") >= LEAST_TUPLES && has_tuples(glance) {
        let rows = whole_rows(text, at, Dialect::SQL.row_end)?;
        return as_table(kernel, rows, Dialect::SQL, memory);
    }

    let lines = whole_rows(text, at, line_end)?;
    if has_reads(lines) {
        return Some(Splitter::Reads);
    }
    if is_source_code(lines, line_end) {
        return None;
    }
    let mut table_with = |separator: u8| {
        // The glance may start after the only separator of its first line.
        let is_common = count(&[separator]) >= line_ends.saturating_sub(1).max(1);
        is_common.then(|| as_table(kernel, lines, Dialect::lines(separator, line_end), memory))?
    };
    if let Some(table) = SEPARATORS.iter().copied().find_map(&mut table_with) {
        return Some(table);
    }
    if digits * BYTES_PER_DIGIT < glance.len() {
        None
    } else if count(b" ") * BYTES_PER_PADDING >= glance.len() && is_aligned(lines) {
        Some(Splitter::Aligned)
    } else {
        table_with(b' ').or(Some(Splitter::Template))
    }
}

/// How text should be split if it must be.
pub fn best_guess(kernel: Kernel, text: &[u8], memory: &mut Memory) -> Splitter {
    let places = [text.len() / 2, text.len() / 4, 0];
    (places.into_iter())
        .find_map(|at| probe(kernel, text, at, memory))
        .unwrap_or(Splitter::Template)
}

/// All but a sixteenth.
fn nearly_all(count: usize) -> usize {
    count - count / 16
}

fn count_of(counts: &Counts, bytes: &[u8]) -> usize {
    bytes
        .iter()
        .map(|&byte| counts[usize::from(byte)] as usize)
        .sum()
}

fn is_json(glance: &[u8], counts: &Counts) -> bool {
    let count = |bytes: &[u8]| count_of(counts, bytes);
    let visible = glance.len() - count(b" \t\r\n");
    let least_keys = visible / BYTES_PER_KEY + 1;
    let has_keys = count(b":") >= least_keys
        && count(b"\"") >= 2 * least_keys
        && count_keys(glance) >= least_keys;
    let in_arrays = count(b"0123456789.-,[]eE");
    let has_arrays = count(b"[") >= least_keys && in_arrays >= nearly_all(visible);
    has_keys || has_arrays
}

fn count_keys(text: &[u8]) -> usize {
    let ends_key = |&at: &usize| text[..at].trim_ascii_end().ends_with(b"\"");
    memchr::memchr_iter(b':', text).filter(ends_key).count()
}

/// Whether every line has about as many keys as the next.
fn has_regular_keys(lines: &[u8]) -> bool {
    const TRIED: usize = 6;
    let lines = lines.split(|byte| matches!(byte, b'\r' | b'\n'));
    let lines = lines.filter(|line| !line.trim_ascii().is_empty());
    let keys: Vec<usize> = lines.take(TRIED).map(count_keys).collect();
    let most = keys.iter().copied().max().unwrap_or(0);
    (LEAST_REGULAR_KEYS..MOST_TOP_COLUMNS / 2).contains(&most)
        && keys.iter().all(|&count| count >= nearly_all(most))
}

/// Some whole rows that start after `at`.
fn whole_rows(text: &[u8], at: usize, row_end: u8) -> Option<&[u8]> {
    let window = &text[at..text.len().min(at + MOST_LOOKED_AT)];
    let mut ends = memchr::memchr_iter(row_end, window);
    let first = ends.next()?;
    let (count, last) = (1..=LINES).zip(ends).last()?;
    (count >= FEWEST_LINES).then(|| &window[first + 1..=last])
}

fn has_tuples(glance: &[u8]) -> bool {
    let openings = memchr::memchr_iter(b'(', glance);
    let follows_tuple = |&at: &usize| glance[..at].trim_ascii_end().ends_with(b"),");
    let (count, all) = (
        openings.clone().filter(follows_tuple).count(),
        openings.count(),
    );
    count >= LEAST_TUPLES && 2 * count > all
}

/// Whether many lines start or end as only those of a program do. Its tables of constants look like
/// records, but are too short and too varied to gain.
fn is_source_code(lines: &[u8], line_end: u8) -> bool {
    let mut start = 0;
    let mut balance = 0;
    for end in memchr::memchr_iter(line_end, lines) {
        let line = &lines[start..end];
        let is_code = match *line.strip_suffix(b"\r").unwrap_or(line) {
            [b'#', b'd' | b'i', ..] | [b'\t' | b' ', .., b';' | b'{' | b'}' | b'\\' | b'/'] => true,
            [b'\t' | b' ', .., last, b','] => !last.is_ascii_digit(),
            // A row of SQL ends with a bracket, and one with semicolons has more of them.
            [ref rest @ .., last, b';'] => last != b')' && !rest.contains(&b';'),
            _ => false,
        };
        balance += if is_code { OTHER_LINES_PER_CODE } else { -1 };
        start = end + 1;
    }
    balance >= 0
}

fn has_reads(lines: &[u8]) -> bool {
    let starts = memchr::memchr_iter(b'\n', lines).take(4);
    (starts.filter_map(|at| read_at(lines, at + 1)))
        .any(|[.., last]| read_at(lines, last.end() + 1).is_some())
}

fn as_table(
    kernel: Kernel,
    lines: &[u8],
    dialect: Dialect,
    memory: &mut Memory,
) -> Option<Splitter> {
    let separator = dialect.separator;
    let mut rows = Rows::new(kernel, lines, dialect, &mut memory.ends);
    let mut widths = Vec::with_capacity(LINES);
    while rows.start < lines.len() {
        let start = rows.start;
        let width = rows.read(&mut [Span::default()]);
        if !lines[start..rows.start].trim_ascii().is_empty() {
            widths.push(width);
        }
    }
    widths.sort_unstable();
    // The first and last rows may be parts of rows, whose fields have line feeds in them.
    let odd_rows = widths.len() / ROWS_PER_ODD_ROW;
    let width = *widths.get(odd_rows)?;
    let alike = widths.iter().filter(|&&other| other == width).count();
    let is_ragged = alike < widths.len() - odd_rows;
    let may_be_ragged = separator != b' ' && width >= LEAST_RAGGED_WIDTH;
    let is_wide = width >= LEAST_RAGGED_WIDTH || (separator != b' ' && width >= LEAST_WIDE_WIDTH);
    let fields = width * widths.len();
    let mean_field = lines.len() / fields.max(1);
    let has_numbers = || BYTES_PER_DIGIT_OF_NUMBERS * count_digits(lines) >= lines.len();
    let has_short_fields =
        || mean_field < LONGEST_MEAN_FIELD || (mean_field < LONGEST_MEAN_NUMBER && has_numbers());
    let is_table = width >= 2
        && (may_be_ragged || !is_ragged)
        && lines.len() > DENSE_TABLE_FIELD * fields
        && (is_wide || has_short_fields());
    is_table.then_some(Splitter::Table(Table {
        dialect,
        width: width.min(MOST_TOP_COLUMNS),
        is_ragged,
    }))
}

/// Whether the records in a window are alike enough to gain from columns. A probe has seen that
/// for a table, but takes any text with keys for JSON, and any with digits for a log.
pub fn has_alike_records(
    kernel: Kernel,
    splitter: Splitter,
    window: &[u8],
    memory: &mut Memory,
) -> bool {
    if splitter.kind() == Split::Table {
        return true;
    }
    let records = splitter.split(kernel, window, memory);
    let new_literals: usize = records.nodes.iter().map(|node| node.literal.len()).sum();
    let count = records.field_count();
    let has_repeated_literals = BYTES_PER_NEW_LITERAL * (new_literals + records.odd_bytes)
        < window.len()
        && USES_PER_NODE * records.nodes.len() < count + records.ids.len();
    let mut fields_len = 0;
    let mut text_len = 0;
    for field in records.columns.iter().flatten() {
        fields_len += field.len();
        text_len += if field.len() > LONGEST_SHORT_FIELD {
            field.len()
        } else {
            0
        };
    }
    for column in records.columns {
        memory.pool.give_back(column);
    }
    let suits_split = match splitter {
        // Regular lines may be longer than the window, and are known to have the same keys.
        Splitter::Keyed { is_regular } => is_regular || has_repeated_literals,
        // All digits are in fields. If they are few of their bytes, those are mostly names.
        _ => has_repeated_literals && FIELD_BYTES_PER_DIGIT * count_digits(window) > fields_len,
    };
    suits_split
        && text_len < TEXT_PER_FIELD * count
        && window.len() >= LEAST_MEAN_RECORD_FIELD * count
}

fn count_digits(text: &[u8]) -> usize {
    text.iter().filter(|byte| byte.is_ascii_digit()).count()
}
