//! The text in a file, whichever Unicode form it was saved in.

/// Decodes UTF-8, UTF-16 or UTF-32. A byte-order mark decides; without one, zero bytes beside ASCII give the wide forms
/// away. What does not decode becomes U+FFFD, which passes in a title and in no number.
pub fn decode(bytes: &[u8]) -> String {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let (units, rest) = bytes.as_chunks();
        let chars = units
            .iter()
            .map(|&bytes| char::from_u32(unit(bytes)))
            .chain(rest.first().map(|_| None));
        chars
            .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (units, rest) = bytes.as_chunks();
        let chars = char::decode_utf16(units.iter().map(|&bytes| unit(bytes))).map(Result::ok);
        chars
            .chain(rest.first().map(|_| None))
            .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect()
    };
    let text: String = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, ..] => utf32(u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    text.trim_end_matches('\u{1A}')
        .replace('\u{FEFF}', "")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}
