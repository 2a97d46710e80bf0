//! A table with a column of labels beside a column of weights, in either order.
//!
//! Each row is one symbol. The labels only serve to show that: they are not kept.

use std::cmp::Reverse;

use super::ambiguity;
use super::error::{Cause, WeightsError};
use super::layout::{Cells, Layout, Side, is_numeric};
use super::line::{Line, MAX_TITLE_LINES, is_missing};
use super::list::{self, Weights};
use crate::lab::limits::MAX_SYMBOLS;

/// A single word among numbers is more likely a slip than a label.
const LEAST_TEXT_LABELS: usize = 2;
/// A layout is judged on at most this many rows, since there are many layouts to try.
const SAMPLE_ROWS: usize = 10_000;
/// What may separate rows on one line. The first goes before a bare comma, which may be a label.
const PAIR_SEPARATORS: [&str; 4] = [", ", ",", ";", " "];
/// One row more than a table can have, with its title.
const TOO_MANY_ROWS: usize = MAX_SYMBOLS + MAX_TITLE_LINES + 1;

struct Row<'a> {
    line: usize,
    text: &'a str,
}

impl Row<'_> {
    fn error(&self, cause: Cause) -> WeightsError {
        cause.at(self.line, self.text.trim())
    }
}

/// How well a layout fits some rows.
struct Fit {
    layout: Layout,
    /// The rows in which it finds a weight.
    weights: usize,
    /// Those of them whose label is text.
    text_labels: usize,
}

impl Fit {
    fn new(layout: Layout, rows: &[Row]) -> Self {
        let mut fit = Self {
            layout,
            weights: 0,
            text_labels: 0,
        };
        let sample = rows.iter().step_by(1 + rows.len() / SAMPLE_ROWS);
        let cells = sample.filter_map(|row| layout.split(row.text));
        for cells in cells.filter(|cells| is_numeric(cells.weight)) {
            fit.weights += 1;
            fit.text_labels += usize::from(cells.has_text_label());
        }
        fit
    }

    fn best(weight_side: Side, rows: &[Row]) -> Option<Self> {
        let fits = Layout::all(weight_side).map(|layout| Self::new(layout, rows));
        fits.min_by_key(|fit| Reverse(fit.weights))
    }
}

/// Gives `None` unless `text` has a column of labels.
pub fn parse(text: &str) -> Option<Result<Weights, WeightsError>> {
    let rows = rows(text);
    let left = Fit::best(Side::Left, &rows)?;
    let right = Fit::best(Side::Right, &rows)?;
    let is_tied = left.weights == right.weights;
    let fit = if left.weights > right.weights {
        left
    } else {
        right
    };
    // Numbers beside a few words are rather symbols whose weights are missing.
    let are_labels_mostly_numbers = 2 * fit.text_labels <= fit.weights;
    if fit.text_labels < LEAST_TEXT_LABELS
        || (fit.layout.weight_side == Side::Left && are_labels_mostly_numbers)
    {
        return None;
    }
    let title_len = rows
        .iter()
        .take(MAX_TITLE_LINES)
        .take_while(|row| is_title(row, fit.layout))
        .count();
    let (title, body) = rows.split_at(title_len);
    if is_tied {
        return Some(Err(body.first()?.error(Cause::TwoColumns)));
    }
    let title_lines = title.iter().map(|row| row.line).collect();
    Some(values(body, fit.layout).map(|values| Weights {
        values,
        title_lines,
    }))
}

/// The lines that hold something. A single line such as `a=4, b=16` holds all the rows.
fn rows(text: &str) -> Vec<Row<'_>> {
    let lines = (1..).zip(text.lines());
    let rows = lines.map(|(line, raw)| Row {
        line,
        text: without_comment(raw),
    });
    let rows: Vec<Row> = rows
        .filter(|row| !is_filler(row.text))
        .take(TOO_MANY_ROWS)
        .collect();
    if let [Row { line, text }] = rows[..] {
        for separator in PAIR_SEPARATORS {
            let pairs = || text.split(separator).filter(|pair| !is_filler(pair));
            if pairs().nth(1).is_some() && pairs().all(|pair| pair.contains([':', '='])) {
                return pairs()
                    .take(TOO_MANY_ROWS)
                    .map(|text| Row { line, text })
                    .collect();
            }
        }
    }
    rows
}

/// A # may be a label, so here a comment needs a space after it, and more than a number.
fn without_comment(raw: &str) -> &str {
    let comment = raw.trim_start().strip_prefix("# ");
    if comment.is_some_and(|comment| !is_numeric(comment)) {
        return "";
    }
    match raw.trim_end().split_once(" # ") {
        Some((row, _)) if row.contains(|c: char| c.is_ascii_digit()) => row,
        _ => raw,
    }
}

/// Whether `text` is blank, an empty row of a spreadsheet, a bracket, a fence or a rule.
fn is_filler(text: &str) -> bool {
    let is_only = |marks: &str| text.chars().all(|c| c.is_whitespace() || marks.contains(c));
    is_only(",;") || is_only("#{}[]|:-") || text.starts_with("```")
}

/// A row whose weight is missing or mistyped is no title. Skipping it would drop a symbol.
fn is_title(row: &Row, layout: Layout) -> bool {
    let is_attempt = |Cells { weight, .. }| {
        is_numeric(weight) || is_missing(weight) || weight.starts_with(|c: char| c.is_ascii_digit())
    };
    let has_empty_weight = match layout.weight_side {
        Side::Left => row.text.starts_with([',', ';']),
        Side::Right => row.text.trim_end().ends_with([',', ';']),
    };
    row.text.contains(char::is_alphabetic)
        && !has_empty_weight
        && !layout.split(row.text).is_some_and(is_attempt)
}

fn values(rows: &[Row], layout: Layout) -> Result<Vec<f64>, WeightsError> {
    if rows.len() > MAX_SYMBOLS {
        return Err(WeightsError::TooMany);
    }
    let mut column = Vec::new();
    let mut last_label = "";
    for row in rows {
        let cells = layout
            .split(row.text)
            .ok_or_else(|| row.error(Cause::NotARow))?;
        if layout.hides_a_number(cells.label) {
            return Err(row.error(Cause::TwoColumns));
        }
        if row.text.trim_start().starts_with('#') && cells.label.trim_end_matches(',') != "#" {
            return Err(row.error(Cause::AmbiguousHash));
        }
        column.push(Line::new(row.line, cells.weight)?);
        last_label = cells.label;
    }
    if let Some(error) = ambiguity::in_column(&column, layout.separator == ";") {
        return Err(error);
    }
    for (row, cell) in rows.iter().zip(&column) {
        if cell.tokens().count() != 1 {
            return Err(row.error(Cause::NotARow));
        }
    }
    let values = list::values(&column)?;
    match rows.last() {
        Some(last) if ambiguity::ends_with_total(&values, last_label) => {
            Err(last.error(Cause::Total))
        }
        _ => Ok(values),
    }
}
