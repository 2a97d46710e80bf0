//! Finding columns whose values hold those of another column, as an address may hold an id.

use crate::kernel::records::Span;
use crate::model::records::pieces::{are_same, spread};

/// The rows that tell whether one column echoes another.
const SAMPLE_LEN: usize = 16;
/// A shorter column would not repay the search.
const LEAST_COUNT: usize = 64;
/// A source's values are this long on average, or they would be found by chance.
const LEAST_MEAN_LEN: usize = 6;
/// Longer values are not searched.
const MOST_VALUE_LEN: usize = 256;
/// The most columns that are compared, each with each.
const MOST_CANDIDATES: usize = 48;

/// A column that is some text, then the value of its source if the flag is set, then more text.
pub struct Echo {
    pub column: usize,
    pub source: usize,
    pub before: Vec<Span>,
    pub flags: Vec<u8>,
    pub after: Vec<Span>,
}

struct Candidate {
    column: usize,
    /// The length of its sample.
    len: usize,
    is_number: bool,
}

/// The echoes among these columns. No source is an echo itself.
pub fn find(text: &[u8], columns: &[Vec<Span>]) -> Vec<Echo> {
    let mut candidates: Vec<Candidate> = (columns.iter().enumerate())
        .filter_map(|(column, values)| candidate(text, column, values))
        .take(MOST_CANDIDATES)
        .collect();
    candidates.sort_by_key(|candidate| candidate.len);
    let mut sources: Vec<usize> = Vec::new();
    let mut echoes = Vec::new();
    for Candidate {
        column, is_number, ..
    } in candidates
    {
        let values = &columns[column];
        // A number is predicted from another more cheaply.
        let is_source = |&&source: &&usize| !is_number && holds(text, values, &columns[source]);
        match sources.iter().rev().find(is_source) {
            Some(&source) => echoes.push(cut(text, columns, column, source)),
            None => sources.push(column),
        }
    }
    echoes
}

fn candidate(text: &[u8], column: usize, values: &[Span]) -> Option<Candidate> {
    if values.len() < LEAST_COUNT {
        return None;
    }
    let sample: Vec<Span> = spread(values, SAMPLE_LEN).copied().collect();
    let len: usize = sample.iter().map(|value| value.len()).sum();
    if !(LEAST_MEAN_LEN..MOST_VALUE_LEN).contains(&(len / SAMPLE_LEN)) {
        return None;
    }
    // Values that repeat often are cheap as a list.
    let is_new = |&at: &usize| {
        !sample[..at]
            .iter()
            .any(|&old| are_same(text, old, sample[at]))
    };
    let is_varied = 4 * (0..SAMPLE_LEN).filter(is_new).count() >= 3 * SAMPLE_LEN;
    let is_in_number = |byte: &u8| b"0123456789.-".contains(byte);
    let is_number = sample
        .iter()
        .all(|value| value.of(text).iter().all(is_in_number));
    is_varied.then_some(Candidate {
        column,
        len,
        is_number,
    })
}

/// Whether most values hold the source's.
fn holds(text: &[u8], values: &[Span], source: &[Span]) -> bool {
    let pairs = spread(values, SAMPLE_LEN).zip(spread(source, SAMPLE_LEN));
    let mut misses = pairs.filter(|&(&value, &inner)| find_in(text, value, inner).is_none());
    values.len() == source.len() && misses.nth(SAMPLE_LEN / 4).is_none()
}

/// The last piece of `value` that is the same as `inner`.
fn find_in(text: &[u8], value: Span, inner: Span) -> Option<Span> {
    if inner.is_empty() || value.len() > MOST_VALUE_LEN {
        return None;
    }
    let starts = (0..=value.len().checked_sub(inner.len())?).rev();
    let mut pieces = starts.map(|at| Span::new(value.start() + at, inner.len()));
    pieces.find(|&piece| text[piece.start()] == text[inner.start()] && are_same(text, piece, inner))
}

fn cut(text: &[u8], columns: &[Vec<Span>], column: usize, source: usize) -> Echo {
    let count = columns[column].len();
    let mut echo = Echo {
        column,
        source,
        before: Vec::with_capacity(count),
        flags: Vec::with_capacity(count),
        after: Vec::with_capacity(count),
    };
    for (&value, &inner) in columns[column].iter().zip(&columns[source]) {
        let found = find_in(text, value, inner);
        echo.flags.push(found.is_some().into());
        let found = found.unwrap_or(Span::new(value.end(), 0));
        echo.before
            .push(Span::between(value.start(), found.start()));
        echo.after.push(Span::between(found.end(), value.end()));
    }
    echo
}
