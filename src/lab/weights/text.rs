//! The text in a file, whichever Unicode form it was saved in.

use std::char::REPLACEMENT_CHARACTER;

/// A file may start with this mark, and joined files have it in the middle too.
const BYTE_ORDER_MARK: char = '\u{FEFF}';
/// DOS ends a file with Ctrl-Z.
const DOS_END: char = '\u{1A}';

/// Decodes UTF-8, UTF-16 or UTF-32, and ends every line with a line feed.
///
/// A byte-order mark decides. Without one, zero bytes beside ASCII give the wide forms away. What
/// does not decode becomes U+FFFD, which passes in a word and in no number.
pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    text.trim_end_matches(DOS_END)
        .replace(BYTE_ORDER_MARK, "")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

fn utf32(bytes: &[u8], read_unit: fn([u8; 4]) -> u32) -> String {
    let (units, left_over) = bytes.as_chunks();
    let chars = units.iter().map(|&unit| char::from_u32(read_unit(unit)));
    collect_lossy(chars, left_over)
}

fn utf16(bytes: &[u8], read_unit: fn([u8; 2]) -> u16) -> String {
    let (units, left_over) = bytes.as_chunks();
    let chars = char::decode_utf16(units.iter().map(|&unit| read_unit(unit)));
    collect_lossy(chars.map(Result::ok), left_over)
}

fn collect_lossy(chars: impl Iterator<Item = Option<char>>, left_over: &[u8]) -> String {
    let mut text: String = chars.map(|c| c.unwrap_or(REPLACEMENT_CHARACTER)).collect();
    if !left_over.is_empty() {
        text.push(REPLACEMENT_CHARACTER);
    }
    text
}
