//! One line of weights, or of a title above them.

use super::error::{Cause, WeightsError};
use super::number::{self, is_grouped, is_number};

/// More lines of words than this are prose, and not a title.
pub const MAX_TITLE_LINES: usize = 8;
/// What tables write for a missing value. Taking one for a title would drop a symbol in silence.
const MISSING: [&str; 4] = ["n/a", "na", "none", "null"];
/// What ends a word in a line that is not yet cleaned.
const WORD_ENDS: [char; 5] = [' ', ',', ';', '\t', '"'];
/// Only number formats put these spaces between digits.
const NO_BREAK_SPACES: [char; 3] = ['\u{A0}', '\u{2009}', '\u{202F}'];
const ZERO_WIDTH_SPACE: char = '\u{200B}';
const MINUS_SIGN: char = '\u{2212}';

/// A line without its comment, quotes and brackets, and with single plain spaces.
pub struct Line {
    /// Lines are counted from 1.
    pub number: usize,
    pub text: String,
}

impl Line {
    /// Cleans `raw`. It is refused if that would split a number at a no-break space.
    pub fn new(number: usize, raw: &str) -> Result<Self, WeightsError> {
        let raw = without_comment(raw);
        let line = Self {
            number,
            text: cleaned(raw),
        };
        let is_spaced_number =
            |word: &&str| NO_BREAK_SPACES.iter().any(|&space| is_grouped(word, space));
        match raw.split(WORD_ENDS).find(is_spaced_number) {
            Some(word) if !line.is_title(true) => Err(line.error(word, Cause::AmbiguousSpace)),
            _ => Ok(line),
        }
    }

    /// The texts between spaces, commas and semicolons. In a list, each is a weight.
    pub fn tokens(&self) -> impl Iterator<Item = &str> {
        let tokens = self.text.split([' ', ',', ';']);
        tokens.filter(|token| !token.is_empty())
    }

    /// Whether this is words and not weights. Only the first line of a title may hold numbers too,
    /// as in "Table 1".
    pub fn is_title(&self, is_first: bool) -> bool {
        let words = self.tokens().filter(|token| is_word(token)).count();
        let numbers = self.tokens().filter(|token| is_number(token)).count();
        let leads_with_number = self.tokens().next().is_some_and(is_number);
        let is_mostly_words = words >= numbers + usize::from(leads_with_number);
        words > 0 && (numbers == 0 || (is_first && is_mostly_words))
    }

    /// The error for the first token that is no weight.
    pub fn first_bad_token(&self) -> Option<WeightsError> {
        self.tokens().find_map(|token| {
            let cause = number::parse(token).err()?;
            Some(self.error(token, cause))
        })
    }

    pub fn error(&self, text: &str, cause: Cause) -> WeightsError {
        cause.at(self.number, text)
    }
}

/// Each token of `lines`, with its line.
pub fn tokens(lines: &[Line]) -> impl Iterator<Item = (&Line, &str)> {
    lines
        .iter()
        .flat_map(|line| line.tokens().map(move |token| (line, token)))
}

/// Whether `token` is a word for a missing value, or a spreadsheet's error such as #N/A.
pub fn is_missing(token: &str) -> bool {
    let is_error = token.strip_prefix('#').is_some_and(is_spreadsheet_error);
    is_error || MISSING.iter().any(|word| token.eq_ignore_ascii_case(word))
}

/// Whether `token` has letters, and is not even an attempt at a weight.
pub fn is_word(token: &str) -> bool {
    let is_letter = |c: char| c.is_alphabetic() || c == char::REPLACEMENT_CHARACTER;
    let starts_as_value = token.starts_with(|c: char| c.is_ascii_digit() || "#+-.".contains(c));
    token.contains(is_letter) && !is_number(token) && !starts_as_value && !is_missing(token)
}

/// Whether `word`, after a #, is like N/A, DIV/0! or NAME?.
fn is_spreadsheet_error(word: &str) -> bool {
    word == "N/A" || (word.ends_with(['!', '?']) && !word.contains(char::is_lowercase))
}

/// A spreadsheet's errors are no comments. Dropping one would renumber the symbols after it.
fn without_comment(raw: &str) -> &str {
    let Some((before, after)) = raw.split_once('#') else {
        return raw;
    };
    let word = after.split(WORD_ENDS).next().unwrap_or_default();
    if is_spreadsheet_error(word) {
        raw
    } else {
        before
    }
}

fn cleaned(raw: &str) -> String {
    let is_blank = |c: char| c.is_whitespace() || c == ZERO_WIDTH_SPACE || "\"`[]{}".contains(c);
    let mut text = String::with_capacity(raw.len());
    for word in raw.split(is_blank).filter(|word| !word.is_empty()) {
        let continues_number = text.ends_with('/') || word.starts_with(['/', '%']);
        if !text.is_empty() && !continues_number {
            text.push(' ');
        }
        text.extend(word.chars().map(|c| if c == MINUS_SIGN { '-' } else { c }));
    }
    text
}
