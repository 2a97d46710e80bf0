//! Finds the weights that could mean two things.

use super::error::{Cause, WeightsError};
use super::line::{Line, is_word, tokens};
use super::number::{GROUP_LEN, is_digits, is_grouped, is_one_with_comma};

/// Two rows rise by chance half of the time, so it takes this many to tell a column of symbols.
const LEAST_RISING_ROWS: usize = 3;
/// Rounded shares may miss their total by this much of it.
const TOTAL_TOLERANCE: f64 = 0.01;

/// The first ambiguity in a list, which may stand under a `title`.
pub fn in_list(lines: &[Line], title: Option<&Line>) -> Option<WeightsError> {
    let are_pairs = lines.len() > 1 && lines.iter().all(|line| line.tokens().count() == 2);
    let comma_cause = if are_pairs {
        Cause::CommaOrTwoColumns
    } else {
        Cause::AmbiguousComma
    };
    comma(lines, comma_cause)
        .or_else(|| space(lines))
        .or_else(|| point(lines, false))
        .or_else(|| empty_field(lines))
        .or_else(|| are_pairs.then(|| two_columns(lines, title))?)
}

/// The first ambiguity in the `cells` of a table's column of weights.
pub fn in_column(cells: &[Line], table_has_semicolons: bool) -> Option<WeightsError> {
    comma(cells, Cause::AmbiguousComma)
        .or_else(|| space(cells))
        .or_else(|| point(cells, table_has_semicolons))
}

/// Whether the last of `values` is the sum of the others, and its label says so.
pub fn ends_with_total(values: &[f64], last_label: &str) -> bool {
    let word = last_label.trim_matches(|c: char| !c.is_alphanumeric());
    let is_named_so = word.eq_ignore_ascii_case("total") || word.eq_ignore_ascii_case("sum");
    let Some((last, others)) = values.split_last() else {
        return false;
    };
    let sum: f64 = others.iter().sum();
    is_named_so && (last - sum).abs() <= TOTAL_TOLERANCE * sum
}

/// Each part of `lines` between two of `separators`, with its line.
fn parts(lines: &[Line], separators: [char; 2]) -> impl Iterator<Item = (&Line, &str)> {
    lines.iter().flat_map(move |line| {
        let trimmed = line
            .text
            .split(separators)
            .map(|part| part.trim_matches([' ', ',']));
        trimmed
            .filter(|part| !part.is_empty())
            .map(move |part| (line, part))
    })
}

/// A comma may be inside a number if something else separates the weights and every comma could
/// be, or if the digits around it suggest so.
fn comma(lines: &[Line], cause: Cause) -> Option<WeightsError> {
    let parts = || parts(lines, [' ', ';']);
    let with_commas = || parts().filter(|(_, part)| part.contains(','));
    let has_other_separator = parts().nth(1).is_some();
    let all_could_be =
        has_other_separator && with_commas().all(|(_, part)| is_one_with_comma(part));
    let (line, part) =
        with_commas().find(|(_, part)| all_could_be || suggests_inner_comma(part))?;
    Some(line.error(part, cause))
}

/// Whether `part` is like 1,000 or 0,04, or like 4,5%,9,5%.
fn suggests_inner_comma(part: &str) -> bool {
    let tokens = || part.split(',');
    let has_needless_zero = |token: &str| matches!(token.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let is_one_width = tokens().all(|token| Some(token.len()) == part.find(','));
    let is_padded_list = is_one_width && !is_grouped(part, ',');
    let is_split_percentages = part.ends_with('%') && tokens().step_by(2).all(is_digits);
    (tokens().skip(1).any(has_needless_zero) && !is_padded_list) || is_split_percentages
}

/// A space may be inside a number if something else separates the weights and every space could
/// be. Only a grid of three-digit numbers is taken as it stands.
fn space(lines: &[Line]) -> Option<WeightsError> {
    let fields = || parts(lines, [',', ';']);
    let spaced = || fields().filter(|(_, field)| field.contains(' '));
    let (line, field) = spaced().next()?;
    let is_grid = fields().all(|(_, field)| field.contains(' '))
        && !field.contains(" 0")
        && field.find(' ') == Some(GROUP_LEN);
    let has_other_separator = lines.len() > 1 || line.text.contains([',', ';']);
    let all_could_be = has_other_separator && spaced().all(|(_, field)| is_grouped(field, ' '));
    (all_could_be && !is_grid).then(|| line.error(field, Cause::AmbiguousSpace))
}

/// Spreadsheets that separate with semicolons group thousands with points. So in such a list a
/// point may be no decimal one, if it stands among whole numbers and every point could be.
fn point(lines: &[Line], table_has_semicolons: bool) -> Option<WeightsError> {
    let (line, token) = tokens(lines).find(|(_, token)| token.contains('.'))?;
    let has_whole_number = tokens(lines).any(|(_, token)| is_digits(token));
    let all_could_be = tokens(lines).all(|(_, token)| is_digits(token) || is_grouped(token, '.'));
    let has_semicolons = table_has_semicolons || line.text.contains(';');
    let is_ambiguous = has_semicolons && has_whole_number && all_could_be;
    is_ambiguous.then(|| line.error(token, Cause::AmbiguousPoint))
}

fn empty_field(lines: &[Line]) -> Option<WeightsError> {
    let has_gap = |line: &&Line| {
        let inner = line.text.trim_matches([' ', ',', ';']);
        inner.split([',', ';']).any(|field| field.trim().is_empty())
    };
    let line = lines.iter().find(has_gap)?;
    Some(line.error(&line.text, Cause::EmptyField))
}

/// Lines of two numbers each are a table if the title names two columns, or if either column looks
/// like symbols.
fn two_columns(lines: &[Line], title: Option<&Line>) -> Option<WeightsError> {
    let names_two = |title: &Line| title.tokens().count() == 2 && title.tokens().all(is_word);
    let is_table = title.is_some_and(names_two)
        || is_column_of_symbols(lines, 0)
        || is_column_of_symbols(lines, 1);
    is_table.then(|| lines[0].error(&lines[0].text, Cause::TwoColumns))
}

/// Whether `column` counts up, or rises while it stays within a byte.
fn is_column_of_symbols(lines: &[Line], column: usize) -> bool {
    let symbol = |line: &Line| line.tokens().nth(column)?.parse::<u32>().ok();
    let Some(symbols) = lines.iter().map(symbol).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let follows =
        |last: &u32, next: &u32| last < next && (*next <= u8::MAX.into() || next - last == 1);
    symbols.len() >= LEAST_RISING_ROWS && symbols.is_sorted_by(follows)
}
