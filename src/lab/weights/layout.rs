//! How the rows of a table divide into a label and a weight.

use super::line::is_missing;
use super::number::{is_grouped, is_number};

/// What may stand between the columns. Of those that fit equally well, the first is taken.
///
/// A space goes before a bare comma, so that `a 0,5` is seen to have a decimal comma. The last two
/// are common inside labels, as in `12:30`.
const SEPARATORS: [&str; 8] = ["\t", ";", "|", ", ", " ", ",", ":", "="];
/// The separators that only ever follow a label.
const ASSIGNMENTS: [&str; 2] = [":", "="];
/// What JSON, Python, Markdown and spreadsheets put around a row.
const ROW_EDGES: [char; 11] = [' ', '\t', ',', ';', '|', '{', '}', '[', ']', '(', ')'];
const QUOTES: [char; 2] = ['"', '\''];

/// Which end of a row holds the weight.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub separator: &'static str,
    pub weight_side: Side,
}

/// The two parts of a row.
pub struct Cells<'a> {
    pub label: &'a str,
    pub weight: &'a str,
}

impl Layout {
    /// The layouts with the weight on this side.
    pub fn all(weight_side: Side) -> impl Iterator<Item = Self> {
        let suits =
            move |separator: &&str| weight_side == Side::Right || !ASSIGNMENTS.contains(separator);
        let separators = SEPARATORS.into_iter().filter(suits);
        separators.map(move |separator| Self {
            separator,
            weight_side,
        })
    }

    /// Splits `row` at the separator nearest to the weight, so a label may hold separators too.
    pub fn split(self, row: &str) -> Option<Cells<'_>> {
        let (label, weight) = match self.weight_side {
            Side::Left => {
                let row = row.trim_start_matches(ROW_EDGES);
                let (weight, label) = row.split_once(self.separator)?;
                (label, weight)
            }
            Side::Right => row
                .trim_end_matches(ROW_EDGES)
                .rsplit_once(self.separator)?,
        };
        let weight = weight.trim().trim_matches(QUOTES);
        let label = label.trim();
        // A label may be blank, but a space alone does not show that there is one.
        let has_label = !label.is_empty() || self.separator != " ";
        has_label.then_some(Cells { label, weight })
    }

    /// Whether `label` is really several columns, and one of them is a number.
    pub fn hides_a_number(self, label: &str) -> bool {
        let label = label.trim_matches(ROW_EDGES);
        let separator = if self.separator == ", " {
            ","
        } else {
            self.separator
        };
        // "nan" and "infinity" are numbers to the parser, but words in a label.
        let is_figure =
            |cell: &str| is_numeric(cell) && cell.contains(|c: char| c.is_ascii_digit());
        label.contains(separator) && !is_quoted(label) && label.split(separator).any(is_figure)
    }
}

impl Cells<'_> {
    /// Whether the label could not be taken for a weight, or for a missing one.
    pub fn has_text_label(&self) -> bool {
        let label = self.label.trim_matches(QUOTES);
        !is_numeric(label) && !is_missing(label)
    }
}

/// Whether `cell` holds numbers and nothing else, however they are punctuated.
pub fn is_numeric(cell: &str) -> bool {
    let is_punctuation =
        |c: char| c.is_whitespace() || c == '%' || ROW_EDGES.contains(&c) || QUOTES.contains(&c);
    let parts = cell.split(is_punctuation);
    let mut parts = parts.filter(|part| !matches!(*part, "" | "/")).peekable();
    parts.peek().is_some() && parts.all(|part| is_number(part) || is_grouped(part, '.'))
}

/// Whether `label` is one quoted string. CSV doubles a quote inside one.
fn is_quoted(label: &str) -> bool {
    QUOTES.into_iter().any(|quote| {
        let inside = label
            .strip_prefix(quote)
            .and_then(|rest| rest.strip_suffix(quote));
        inside.is_some_and(|inside| !inside.replace("\"\"", "").contains(quote))
    })
}
