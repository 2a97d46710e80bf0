//! Splitting logs, whose fields are the words with digits, told apart by the text before them.

use super::builder::Builder;
use super::marks::Marks;
use crate::kernel::Kernel;
use crate::kernel::records::{AsciiSet, Span};
use crate::model::records::pieces::{after_empty_lines, hash, mix};

const DIGITS: AsciiSet = AsciiSet::of(b"0123456789");
const ALPHANUMERIC: AsciiSet = DIGITS
    .and(b"abcdefghijklmnopqrstuvwxyz")
    .and(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ");
/// A field reaches back from its first digit over these bytes.
const BEFORE_DIGIT: AsciiSet = ALPHANUMERIC.and(b"-_");
/// It goes on over these, but ends with a letter or digit.
const AFTER_DIGIT: AsciiSet = BEFORE_DIGIT.and(b".:/+");
/// A field is named by this many bytes of the literals before it.
const REACH: usize = 24;
/// What C's `ctime` and syslog put before the day of the month.
const MONTHS: &[u8] = b"JanFebMarAprMayJunJulAugSepOctNovDec";
const WEEKDAYS: &[u8] = b"MonTueWedThuFriSatSun";

pub fn split(kernel: Kernel, starts: &mut Marks, ends: &mut Marks, builder: &mut Builder) {
    let text = builder.text;
    starts.mark(kernel, &DIGITS.and(b"\r\n"), text);
    ends.mark_others(kernel, &AFTER_DIGIT, text);
    let (starts, ends) = (starts.finder(), ends.finder());
    kernel.run(
        #[inline(always)]
        || {
            let mut at = 0;
            loop {
                let found = starts.next(at);
                if found == text.len() {
                    if found > at || builder.last().depth > 0 {
                        builder.end(Span::between(at, found));
                    }
                    return;
                }
                if !text[found].is_ascii_digit() {
                    let end = after_empty_lines(text, found);
                    builder.end(Span::between(at, end));
                    at = end;
                    continue;
                }
                let start = at + field_start(&text[at..found]);
                let mut end = ends.next(found);
                while !ALPHANUMERIC.contains(text[end - 1]) {
                    end -= 1;
                }
                let literal = Span::between(at, start);
                builder.field(literal, Span::between(start, end), |builder| {
                    name(builder, literal)
                });
                at = end;
            }
        },
    );
}

/// Where a field starts in the bytes before its first digit.
#[inline(always)]
fn field_start(before: &[u8]) -> usize {
    if before.ends_with(b" ") {
        let month = strip_name(before, MONTHS);
        return month.map_or(before.len(), |rest| {
            strip_name(rest, WEEKDAYS).unwrap_or(rest).len()
        });
    }
    let word = before
        .iter()
        .rev()
        .take_while(|&&byte| BEFORE_DIGIT.contains(byte));
    before.len() - word.count()
}

/// What is left without one of these names of three letters, and one or two spaces, at the end.
#[inline(always)]
fn strip_name<'a>(bytes: &'a [u8], names: &[u8]) -> Option<&'a [u8]> {
    let bytes = bytes.strip_suffix(b" ")?;
    let bytes = bytes.strip_suffix(b" ").unwrap_or(bytes);
    let (rest, word) = bytes.split_last_chunk::<3>()?;
    let is_capitalised = word[0].is_ascii_uppercase() && word[1].is_ascii_lowercase();
    (is_capitalised && names.as_chunks().0.contains(word)).then_some(rest)
}

/// The name of the field after `literal`, in the builder's open record.
fn name(builder: &Builder, mut literal: Span) -> u64 {
    let mut name = 0;
    let mut reach = REACH;
    let mut node = builder.last();
    loop {
        // Padding changes with the length of the field after it.
        let bytes = literal.of(builder.text).trim_ascii_end();
        let len = bytes.len().min(reach);
        let nearest = Span::new(literal.start() + bytes.len() - len, len);
        name = mix(hash(builder.text, nearest, 0), name);
        // The field between two literals counts as a byte, and so does a space.
        reach = reach.saturating_sub(len + 2);
        if reach == 0 || node.depth == 0 {
            return name;
        }
        literal = node.literal;
        node = builder.node(node.parent);
    }
}
