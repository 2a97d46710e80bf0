//! A list of weights, separated by commas, semicolons, spaces or line ends.

use super::error::{Cause, WeightsError};
use super::line::{Line, MAX_TITLE_LINES, tokens};
use super::{ambiguity, number};
use crate::lab::limits::MAX_SYMBOLS;

/// The weights in a text.
#[derive(Debug, PartialEq)]
pub struct Weights {
    /// Finite and not negative. There is at least one.
    pub values: Vec<f64>,
    /// The numbers of the lines that were skipped as titles.
    pub title_lines: Vec<usize>,
}

pub fn parse(text: &str) -> Result<Weights, WeightsError> {
    let mut titles: Vec<Line> = Vec::new();
    let mut lines = Vec::new();
    let mut count = 0;
    for (number, raw) in (1..).zip(text.lines()) {
        let line = Line::new(number, raw)?;
        let may_be_title = lines.is_empty() && titles.len() < MAX_TITLE_LINES;
        if may_be_title && line.is_title(titles.is_empty()) {
            titles.push(line);
        } else if line.tokens().next().is_some() {
            count += line.tokens().count();
            if count > MAX_SYMBOLS {
                return Err(WeightsError::TooMany);
            }
            lines.push(line);
        }
    }
    if lines.is_empty() {
        // With no weights below it, the title was more likely meant as weights.
        let bad_token = titles.last().and_then(Line::first_bad_token);
        return Err(bad_token.unwrap_or(WeightsError::Empty));
    }
    if let Some(error) = ambiguity::in_list(&lines, titles.last()) {
        return Err(error);
    }
    Ok(Weights {
        values: values(&lines)?,
        title_lines: titles.iter().map(|title| title.number).collect(),
    })
}

/// The value of each token. If any is a percentage, all are given in percent.
pub fn values(lines: &[Line]) -> Result<Vec<f64>, WeightsError> {
    let has_percentages = tokens(lines).any(|(_, token)| token.ends_with('%'));
    let value = |token: &str| {
        let value = number::parse(token)?;
        if token.ends_with('%') || !has_percentages {
            Ok(value)
        } else if value < 1.0 {
            Ok(value * 100.0)
        } else {
            Err(Cause::MixedPercentages)
        }
    };
    tokens(lines)
        .map(|(line, token)| value(token).map_err(|cause| line.error(token, cause)))
        .collect()
}
