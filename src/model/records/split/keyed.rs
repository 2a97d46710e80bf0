//! Splitting JSON, whose fields are its strings, numbers and words, told apart by their keys.
//!
//! This is no parser: it keeps no stack, and takes any bytes. A record ends where a key comes
//! again, and in regular JSON with its line.

use super::builder::{Builder, NONE};
use super::marks::{Finder, Marks};
use crate::kernel::Kernel;
use crate::kernel::records::{AsciiSet, Span};
use crate::model::records::pieces::{after_empty_lines, hash, is_at, mix};

/// The bytes between values, apart from keys.
const PUNCTUATION: AsciiSet = AsciiSet::of(b",:[]{} \t\r\n");
/// The bytes that end a value which is not a string.
const DELIMITERS: AsciiSet = PUNCTUATION.and(b"\"");
/// The bytes at which a string may end. It has no line feed, so a lost quote spoils only one line.
const STRING_ENDS: AsciiSet = AsciiSet::of(b"\"\n");
/// This many places of an array have a column each, as the coordinates of a point should.
const ARRAY_PLACES: u64 = 4;
/// In regular lines, this many uses of a key have a column each.
const USES_OF_KEY: u64 = 128;

pub fn split(
    kernel: Kernel,
    is_regular: bool,
    string_ends: &mut Marks,
    word_ends: &mut Marks,
    builder: &mut Builder,
) {
    let text = builder.text;
    string_ends.mark(kernel, &STRING_ENDS, text);
    word_ends.mark(kernel, &DELIMITERS, text);
    let scanner = Scanner {
        text,
        string_ends: string_ends.finder(),
        word_ends: word_ends.finder(),
        is_regular,
    };
    if is_regular {
        builder.uses_of_name = USES_OF_KEY;
        builder.may_restart = false;
    }
    let mut at = 0;
    kernel.run(
        #[inline(always)]
        || {
            while at < text.len() {
                if let Some(field) = scanner.guessed_field(at, builder) {
                    builder.guessed_field(field);
                    at = field.end();
                } else {
                    at = scanner.add_next(at, builder);
                }
            }
        },
    );
    if builder.last().depth > 0 {
        builder.end(Span::new(at, 0));
    }
}

struct Scanner<'a> {
    text: &'a [u8],
    string_ends: Finder<'a>,
    word_ends: Finder<'a>,
    is_regular: bool,
}

impl Scanner<'_> {
    /// The next field, if the literal that starts at `at` is the one that the builder expects.
    #[inline(always)]
    fn guessed_field(&self, at: usize, builder: &Builder) -> Option<Span> {
        let guess = builder.guess();
        let literal = Span::new(at, guess.literal.len());
        let first_byte = *self.text.get(literal.end())?;
        if guess.column == NONE || literal.len < 1 || !is_at(self.text, guess.literal, at) {
            return None;
        }
        let start = literal.end();
        if self.text[start - 1] == b'"' {
            let end = self.string_end(start);
            let is_key = self.text.get(end + 1) == Some(&b':');
            (!is_key).then_some(Span::between(start, end))
        } else {
            (!DELIMITERS.contains(first_byte)).then(|| self.word(start))
        }
    }

    #[inline(always)]
    fn word(&self, start: usize) -> Span {
        Span::between(start, self.word_ends.next(start))
    }

    /// Where the string whose first byte is at `start` ends, before its quote.
    #[inline(always)]
    fn string_end(&self, start: usize) -> usize {
        let mut end = self.string_ends.next(start);
        loop {
            let before = self.text[start..end].iter().rev();
            let is_escaped = before.take_while(|&&byte| byte == b'\\').count() % 2 == 1;
            if !is_escaped || end == self.text.len() {
                return end;
            }
            end = self.string_ends.next(end + 1);
        }
    }

    /// Adds the literal that starts at `start`, and the field after it. Gives where they end.
    fn add_next(&self, start: usize, builder: &mut Builder) -> usize {
        let text = self.text;
        // A literal starts with the quote that closes the string before it.
        let is_after_string = builder.last().depth > 0 && text[start] == b'"';
        let mut at = start + usize::from(is_after_string);
        // The keys are what comes after the literal's first comma.
        let mut keys_start = None;
        let mut has_key = false;
        let field = loop {
            let Some(&byte) = text.get(at) else {
                builder.end(Span::between(start, at));
                return at;
            };
            if !DELIMITERS.contains(byte) {
                break self.word(at);
            }
            at += 1;
            if matches!(byte, b'\r' | b'\n') && self.is_regular {
                let end = after_empty_lines(text, at);
                builder.end(Span::between(start, end));
                return end;
            } else if byte == b',' {
                keys_start.get_or_insert(at);
            } else if byte == b'"' {
                let end = self.string_end(at);
                let mut after = text.iter().skip(end + 1);
                match after.find(|&&byte| byte != b' ') {
                    Some(b':') if text[end] == b'"' => {
                        has_key = true;
                        at = end + 1;
                    }
                    // No string is followed by a word, so the first quote was a closing one.
                    Some(&next) if !PUNCTUATION.contains(next) && text[end] == b'"' => at = end,
                    _ => break Span::between(at, end),
                }
            }
        };
        let keys = Span::between(keys_start.unwrap_or(start), field.start());
        let literal = Span::between(start, field.start());
        builder.field(literal, field, |builder| {
            name(builder, literal, keys, has_key)
        });
        field.end()
    }
}

/// The name of the field after a literal, which ends with these keys and brackets.
///
/// Its high half stands for the key of the object that it is in, as far as that is known without a
/// stack. Its lowest bits are its place in an array.
fn name(builder: &Builder, literal: Span, keys: Span, has_key: bool) -> u64 {
    const OBJECT_BITS: u64 = u64::MAX << 32;
    let before = builder.last().name;
    let bytes = keys.of(builder.text);
    if !has_key && !bytes.contains(&b'[') {
        return before + u64::from(before % ARRAY_PLACES < ARRAY_PLACES - 1);
    }
    // Neither indentation nor the brace before a key tells one field from another.
    let is_layout = |byte: &&u8| byte.is_ascii_whitespace() || b"{[]".contains(byte);
    let skipped = bytes.iter().take_while(is_layout).count();
    let keys = Span::between(keys.start() + skipped, keys.end());
    let own = mix(hash(builder.text, keys, 0), 0) / ARRAY_PLACES * ARRAY_PLACES;
    if keys.of(builder.text).contains(&b'{') {
        return own;
    }
    let leaves_object = literal.of(builder.text).contains(&b'}');
    let object = if leaves_object {
        0
    } else {
        before & OBJECT_BITS
    };
    object | own & !OBJECT_BITS
}
