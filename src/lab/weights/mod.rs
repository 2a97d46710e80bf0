//! Reads a list of weights as people type and save it.
//!
//! A list that could mean two things is refused: a wrong guess would give a plausible report of the wrong distribution.

mod number;
mod text;

use super::MAX_SYMBOLS;
use number::{is_digits, is_grouped, is_one_with_comma};

/// The longest list that is read, in bytes.
pub const MAX_WEIGHTS_BYTES: usize = 64 << 20;
/// An error quotes at most this many characters.
const QUOTED: usize = 32;
/// What tables write for a missing value. Taking one for a title would drop a symbol in silence.
const MISSING: [&str; 4] = ["n/a", "na", "none", "null"];

/// A parsed list.
#[derive(Debug, PartialEq)]
pub struct Weights {
    /// Finite and not negative. There is at least one.
    pub values: Vec<f64>,
    /// The numbers of the lines that were skipped as titles.
    pub title_lines: Vec<usize>,
}

/// Why a list was refused.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum WeightsError {
    #[error("there are no weights")]
    Empty,
    #[error("the list is longer than the limit of {} MiB", MAX_WEIGHTS_BYTES >> 20)]
    TooLong,
    #[error("there are more weights than the limit of {MAX_SYMBOLS}")]
    TooMany,
    #[error("line {line}: {text:?} {cause}")]
    At {
        line: usize,
        text: String,
        cause: Cause,
    },
}

/// What is wrong with a piece of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("is not a number, a fraction or a percentage")]
    NotANumber,
    #[error("is negative; a weight must be zero or more")]
    Negative,
    #[error("is not finite")]
    NotFinite,
    #[error("is too small to tell from zero")]
    TooSmall,
    #[error(
        "is ambiguous: it may hold a decimal comma or a thousands separator; write 0.5 and 1000, or put a space after \
         each comma that separates weights"
    )]
    AmbiguousComma,
    #[error(
        "is ambiguous: the space may be a thousands separator; write 1000, or separate the weights in one way"
    )]
    AmbiguousSpace,
    #[error(
        "is ambiguous: the point may be a thousands separator; write 1234, or 1.2340 for a fraction"
    )]
    AmbiguousPoint,
    #[error("has an empty field; write 0 for a symbol that never occurs")]
    EmptyField,
    #[error("is ambiguous beside percentages; give every weight a % sign, or none")]
    MixedPercentages,
    #[error(
        "is ambiguous: it looks like a row of a table of symbols and weights; keep only the column of weights"
    )]
    TwoColumns,
}

/// A line that is not blank, without its comment and quotes, and with single plain spaces.
struct Line {
    number: usize,
    text: String,
}

impl Line {
    /// `Err` if a no-break space, which only number formats put between digits, is there.
    fn new(number: usize, raw: &str) -> Result<Self, WeightsError> {
        // A spreadsheet's errors, such as #N/A, are no comments: dropping one would renumber the symbols after it.
        let comment = raw.find('#').filter(|&at| {
            let word = raw[at + 1..]
                .split([' ', ',', ';', '\t', '"'])
                .next()
                .unwrap_or_default();
            !(word == "N/A" || word.ends_with(['!', '?']) && !word.contains(char::is_lowercase))
        });
        let raw = &raw[..comment.unwrap_or(raw.len())];
        let blank = |c: char| {
            c.is_whitespace() || matches!(c, '"' | '`' | '[' | ']' | '{' | '}' | '\u{200B}')
        };
        let mut text = String::with_capacity(raw.len());
        for word in raw.split(blank).filter(|word| !word.is_empty()) {
            if !text.is_empty() && !text.ends_with('/') && !word.starts_with(['/', '%']) {
                text.push(' ');
            }
            text.extend(word.chars().map(|c| if c == '\u{2212}' { '-' } else { c }));
        }
        let line = Self { number, text };
        let no_break = ['\u{A0}', '\u{2009}', '\u{202F}'];
        let mut words = raw.split([' ', ',', ';', '\t', '"']);
        match words.find(|word| no_break.iter().any(|&space| is_grouped(word, space))) {
            Some(word) if !line.is_title(true) => Err(line.error(word, Cause::AmbiguousSpace)),
            _ => Ok(line),
        }
    }

    fn tokens(&self) -> impl Iterator<Item = &str> {
        self.text
            .split([' ', ',', ';'])
            .filter(|token| !token.is_empty())
    }

    /// The stretches between spaces and semicolons, in which every comma touches text on both sides.
    fn runs(&self) -> impl Iterator<Item = &str> {
        self.text
            .split([' ', ';'])
            .map(|run| run.trim_matches(','))
            .filter(|run| !run.is_empty())
    }

    /// Whether this is words rather than weights. Only a `first` line may hold numbers too, as in "Table 1".
    fn is_title(&self, first: bool) -> bool {
        let is_number = |token: &str| number::parse(token) != Err(Cause::NotANumber);
        let is_word = |token: &str| {
            let lettered =
                token.contains(|c: char| c.is_alphabetic() || c == char::REPLACEMENT_CHARACTER);
            let like_value = token.starts_with(|c: char| c.is_ascii_digit() || "#+-.".contains(c))
                || MISSING.iter().any(|word| token.eq_ignore_ascii_case(word));
            lettered && !is_number(token) && !like_value
        };
        let count = |test: &dyn Fn(&str) -> bool| self.tokens().filter(|token| test(token)).count();
        let (words, numbers) = (count(&is_word), count(&is_number));
        let leads_with_number = self.tokens().next().is_some_and(is_number);
        words > 0 && (numbers == 0 || first && words >= numbers + usize::from(leads_with_number))
    }

    fn error(&self, text: &str, cause: Cause) -> WeightsError {
        let mut quoted: String = text.chars().take(QUOTED).collect();
        if quoted.len() < text.len() {
            quoted.push('…');
        }
        WeightsError::At {
            line: self.number,
            text: quoted,
            cause,
        }
    }
}

/// Parses weights that are separated by commas, semicolons, spaces or line ends.
pub fn parse_weights(bytes: &[u8]) -> Result<Weights, WeightsError> {
    if bytes.len() > MAX_WEIGHTS_BYTES {
        return Err(WeightsError::TooLong);
    }
    let (mut lines, mut title_lines, mut count) = (Vec::new(), Vec::new(), 0);
    let mut title: Option<Line> = None;
    for (number, raw) in (1..).zip(text::decode(bytes).lines()) {
        let line = Line::new(number, raw)?;
        if lines.is_empty() && title_lines.len() < 8 && line.is_title(title.is_none()) {
            title_lines.push(number);
            title = Some(line);
        } else if line.tokens().next().is_some() {
            count += line.tokens().count();
            if count > MAX_SYMBOLS {
                return Err(WeightsError::TooMany);
            }
            lines.push(line);
        }
    }
    if lines.is_empty() {
        let word = |line: &Line| {
            line.tokens()
                .find_map(|token| Some(line.error(token, number::parse(token).err()?)))
        };
        return Err(title.as_ref().and_then(word).unwrap_or(WeightsError::Empty));
    }
    let checks = [
        ambiguous_comma,
        ambiguous_space,
        ambiguous_point,
        empty_field,
        two_columns,
    ];
    match checks.iter().find_map(|check| check(&lines)) {
        Some(error) => Err(error),
        None => Ok(Weights {
            values: values(&lines)?,
            title_lines,
        }),
    }
}

fn tokens(lines: &[Line]) -> impl Iterator<Item = (&Line, &str)> {
    lines
        .iter()
        .flat_map(|line| line.tokens().map(move |token| (line, token)))
}

fn values(lines: &[Line]) -> Result<Vec<f64>, WeightsError> {
    let percentages = tokens(lines).any(|(_, token)| token.ends_with('%'));
    let value = |(line, token): (&Line, &str)| match number::parse(token) {
        Ok((value, true)) => Ok(value),
        Ok((value, false)) if !percentages => Ok(value),
        Ok((value, false)) if value < 1.0 => Ok(value * 100.0),
        Ok(_) => Err(line.error(token, Cause::MixedPercentages)),
        Err(cause) => Err(line.error(token, cause)),
    };
    tokens(lines).map(value).collect()
}

/// A comma may be inside a number when something else separates the weights and every comma could be, or when what
/// follows it starts with a needless zero.
fn ambiguous_comma(lines: &[Line]) -> Option<WeightsError> {
    let runs = || {
        lines
            .iter()
            .flat_map(|line| line.runs().map(move |run| (line, run)))
    };
    let with_commas = || runs().filter(|(_, run)| run.contains(','));
    let all_could_be =
        runs().nth(1).is_some() && with_commas().all(|(_, run)| is_one_with_comma(run));
    let zero_led = |token: &str| matches!(token.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let suspect = |run: &str| {
        let padded_alike = run
            .split(',')
            .all(|token| Some(token.len()) == run.find(','))
            && !is_grouped(run, ',');
        let percent_halves = run.ends_with('%') && run.split(',').step_by(2).all(is_digits);
        (run.split(',').skip(1).any(zero_led) && !padded_alike) || percent_halves
    };
    let (line, run) = with_commas().find(|(_, run)| all_could_be || suspect(run))?;
    Some(line.error(run, Cause::AmbiguousComma))
}

/// A space may be inside a number when something else separates the weights and every space could be. Only a grid of
/// three-digit numbers is taken at its word.
fn ambiguous_space(lines: &[Line]) -> Option<WeightsError> {
    let fields = || {
        lines.iter().flat_map(|line| {
            line.text
                .split([',', ';'])
                .map(move |field| (line, field.trim()))
        })
    };
    let mut spaced = fields().filter(|(_, field)| field.contains(' ')).peekable();
    let &(line, field) = spaced.peek()?;
    let lone = fields().any(|(_, field)| !field.is_empty() && !field.contains(' '));
    let hinted = lone || field.contains(" 0") || field.find(' ') != Some(3);
    let all_could_be = fields().nth(1).is_some() && spaced.all(|(_, field)| is_grouped(field, ' '));
    (hinted && all_could_be).then(|| line.error(field, Cause::AmbiguousSpace))
}

/// Spreadsheets that separate with semicolons group thousands with points. So a point may be no decimal one when it
/// stands among whole numbers in such a list, and every point could be a separator.
fn ambiguous_point(lines: &[Line]) -> Option<WeightsError> {
    let (line, token) = tokens(lines).find(|(_, token)| token.contains('.'))?;
    let hinted = line.text.contains(';') && tokens(lines).any(|(_, token)| is_digits(token));
    let all_could_be = tokens(lines).all(|(_, token)| is_digits(token) || is_grouped(token, '.'));
    (hinted && all_could_be).then(|| line.error(token, Cause::AmbiguousPoint))
}

fn empty_field(lines: &[Line]) -> Option<WeightsError> {
    let has_gap = |line: &&Line| {
        line.text
            .trim_matches([' ', ',', ';'])
            .split([',', ';'])
            .any(|field| field.trim().is_empty())
    };
    lines
        .iter()
        .find(has_gap)
        .map(|line| line.error(&line.text, Cause::EmptyField))
}

/// Three or more rows of two numbers are a table if the first column counts up, or rises while it stays within a byte.
fn two_columns(lines: &[Line]) -> Option<WeightsError> {
    let label = |line: &Line| {
        line.tokens()
            .next()
            .filter(|_| line.tokens().count() == 2)?
            .parse::<u32>()
            .ok()
    };
    let labels: Vec<u32> = lines.iter().map(label).collect::<Option<_>>()?;
    let rises = |pair: &[u32]| pair[0] < pair[1] && (pair[1] < 256 || pair[1] - pair[0] == 1);
    (labels.len() >= 3 && labels.windows(2).all(rises))
        .then(|| lines[0].error(&lines[0].text, Cause::TwoColumns))
}
