//! The output of `uniq -c`: on each line a padded count, a space, and any text as the label.
//!
//! The fixed layout says where the label starts. So it may be blank, or hold numbers or separators.

use super::ambiguity;
use super::error::{Cause, WeightsError};
use super::line::Line;
use super::list::{self, Weights};
use super::number::{is_digits, is_number};
use crate::lab::limits::MAX_SYMBOLS;

/// BSD's `uniq` pads a count to 4 columns, and GNU's to 7.
const COUNT_WIDTHS: [usize; 2] = [4, 7];

struct Row<'a> {
    line: usize,
    text: &'a str,
    count: &'a str,
    label: &'a str,
}

/// Gives `None` unless `text` has that layout, and labels.
pub fn parse(text: &str) -> Option<Result<Weights, WeightsError>> {
    let rows = COUNT_WIDTHS
        .into_iter()
        .find_map(|width| rows(text, width))?;
    // Without padding, "2024 survey results" would pass for a row.
    let first = rows.first().filter(|row| row.text.starts_with(' '))?;
    if rows.len() > MAX_SYMBOLS {
        return Some(Err(WeightsError::TooMany));
    }
    if rows.iter().any(has_text_label) {
        return Some(counts(&rows));
    }
    // Counts of numbers cannot be told from a grid of weights, unless its second column is padded.
    let is_unpadded_number = |row: &Row| row.label.starts_with(|c: char| c.is_ascii_digit());
    let is_padded = |row: &Row| row.label.starts_with(' ') && !row.label.trim().is_empty();
    let is_ambiguous =
        rows.len() > 1 && rows.iter().any(is_unpadded_number) && !rows.iter().any(is_padded);
    is_ambiguous.then(|| Err(Cause::TwoColumns.at(first.line, first.text.trim())))
}

/// The rows, if every line has a count of this `width`. It stops once there are too many.
fn rows(text: &str, width: usize) -> Option<Vec<Row<'_>>> {
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, text)| !text.trim().is_empty());
    let row = |(line, text)| Row::new(line, text, width);
    lines.take(MAX_SYMBOLS + 1).map(row).collect()
}

impl<'a> Row<'a> {
    fn new(line: usize, text: &'a str, width: usize) -> Option<Self> {
        let unpadded = text.trim_start_matches(' ');
        let (count, label) = unpadded.split_once(' ').unwrap_or((unpadded, ""));
        let padding = text.len() - unpadded.len();
        let fits = is_digits(count) && padding == width.saturating_sub(count.len());
        fits.then_some(Self {
            line,
            text,
            count,
            label,
        })
    }
}

/// Whether the row holds something that a list of weights could not.
fn has_text_label(row: &Row) -> bool {
    let is_text = |line: Line| line.tokens().any(|token| !is_number(token));
    Line::new(row.line, row.text).is_ok_and(is_text)
}

fn counts(rows: &[Row]) -> Result<Weights, WeightsError> {
    let counts = rows.iter().map(|row| Line::new(row.line, row.count));
    let values = list::values(&counts.collect::<Result<Vec<_>, _>>()?)?;
    match rows.last() {
        Some(last) if ambiguity::ends_with_total(&values, last.label) => {
            Err(Cause::Total.at(last.line, last.text.trim()))
        }
        _ => Ok(Weights {
            values,
            title_lines: Vec::new(),
        }),
    }
}
