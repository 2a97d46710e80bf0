//! Splitting the values of one column further, so that the numbers in them get columns too.

use super::builder::{Builder, NONE, Pool, ROOT, Records};
use crate::kernel::records::Span;
use crate::model::records::format::{MOST_DIGITS, MOST_HEX_DIGITS};
use crate::model::records::pieces::{hash, spread};

/// The values may differ in one place for each this many of them, and in [`FREE_NODES`] more.
const VALUES_PER_NODE: usize = 6;
const FREE_NODES: usize = 24;
const MOST_NODES: usize = 1 << 12;
/// The most columns that one column is split into.
const MOST_FIELD_COLUMNS: usize = 64;
/// The values that are tried before all are split.
const SAMPLE_LEN: usize = 32;
/// A word of hexadecimal digits must be this long to pass for a number.
const LEAST_HEX_DIGITS: usize = 4;

/// Makes each value a record, whose fields are its numbers. Gives nothing if they are too unlike.
pub fn split_values(text: &[u8], values: &[Span], pool: &mut Pool) -> Option<Records> {
    let sample = spread(values, SAMPLE_LEN);
    let has_digit = |value: &&Span| value.of(text).iter().any(u8::is_ascii_digit);
    if 2 * sample.clone().filter(has_digit).count() < sample.len() {
        return None;
    }
    let most_nodes = (values.len() / VALUES_PER_NODE + FREE_NODES).min(MOST_NODES);
    let mut builder = Builder::new(text, pool, most_nodes, MOST_FIELD_COLUMNS);
    // A value must be one record, however unlike the others it is.
    builder.may_restart = false;
    for (done, &value) in values.iter().enumerate() {
        let mut at = value.start();
        while let Some(number) = next_number(&text[..value.end()], value.start(), at) {
            let literal = Span::between(at, number.start());
            builder.field(literal, number, |builder| {
                hash(text, literal, u64::from(builder.last().depth) << 32)
            });
            if builder.records.ids.len() > done {
                return None;
            }
            at = number.end();
        }
        builder.end(Span::between(at, value.end()));
        if builder.records.odd_bytes > 0 || builder.records.ids.len() != done + 1 {
            return None;
        }
    }
    Some(builder.finish())
}

/// The first number from `from` on, in a value that runs from `value_start` to the end of `text`.
#[inline(always)]
fn next_number(text: &[u8], value_start: usize, from: usize) -> Option<Span> {
    let run = |start: usize, most: usize, is_member: fn(&u8) -> bool| {
        text[start..]
            .iter()
            .take(most)
            .take_while(|byte| is_member(byte))
            .count()
    };
    let mut start = from + text[from..].iter().position(u8::is_ascii_digit)?;
    if text[start..].starts_with(b"0x") && run(start + 2, 1, u8::is_ascii_hexdigit) > 0 {
        start += 2;
        return Some(Span::new(
            start,
            run(start, MOST_HEX_DIGITS, u8::is_ascii_hexdigit),
        ));
    }

    let digits = run(start, MOST_DIGITS, u8::is_ascii_digit);
    let mut end = start + digits;
    // The number must reach the digit, or the next search would pass over the same letters.
    let letters_before = text[from..start].iter().rev().take(MOST_HEX_DIGITS - 1);
    let hex_start = start
        - letters_before
            .take_while(|byte| byte.is_ascii_hexdigit())
            .count();
    let is_hex_next = text
        .get(end)
        .is_some_and(|byte| byte.is_ascii_hexdigit() && !byte.is_ascii_digit());
    if hex_start < start || is_hex_next {
        let hex_len = run(hex_start, MOST_HEX_DIGITS, u8::is_ascii_hexdigit);
        let is_in_word = hex_start > from && text[hex_start - 1].is_ascii_alphabetic();
        if hex_len >= LEAST_HEX_DIGITS && !is_in_word {
            return Some(Span::new(hex_start, hex_len));
        }
    }

    // One point makes a fraction. More make an address or a version.
    let is_after_point = start > value_start && text[start - 1] == b'.';
    if text.get(end) == Some(&b'.') && !is_after_point {
        let decimals = run(end + 1, MOST_DIGITS - digits, u8::is_ascii_digit);
        if decimals > 0 && text.get(end + 1 + decimals) != Some(&b'.') {
            end += 1 + decimals;
        }
    }
    let has_sign = from == value_start && &text[from..start] == b"-";
    Some(Span::between(start - usize::from(has_sign), end))
}

/// Makes each value a record of two fields, with the first `head_len` bytes in the first.
pub fn cut_tails(
    text: &[u8],
    values: &[Span],
    pool: &mut Pool,
    head_len: impl Fn(Span) -> usize,
) -> Records {
    let mut builder = Builder::new(text, pool, 0, 0);
    let mut node = ROOT;
    for _ in ["head", "tail"] {
        let column = builder.add_column();
        node = builder.add_node(node, Span::default(), column);
    }
    node = builder.add_node(node, Span::default(), NONE);
    for &value in values {
        let cut = value.start() + head_len(value);
        builder.records.columns[0].push(Span::between(value.start(), cut));
        builder.records.columns[1].push(Span::between(cut, value.end()));
        builder.add_record(node);
    }
    builder.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Otherwise a long word would be searched again for each few of its letters.
    #[test]
    fn a_number_reaches_the_digit_that_led_to_it() {
        for letters in 0..100 {
            let text = ["A".repeat(letters), "1".into()].concat();
            let number = next_number(text.as_bytes(), 0, 0).unwrap();
            assert_eq!(number.end(), text.len(), "{letters} letters");
        }
    }
}
