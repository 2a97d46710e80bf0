//! Sizes as people type and read them.

use std::ops::{Range, RangeInclusive};

/// Parses a whole number with an optional unit: `K`, `M`, `G` or `T`, alone or with `iB`.
///
/// All units are powers of 1,024.
pub fn parse(text: &str) -> Result<u64, &'static str> {
    const FORM: &str = "expected a whole number, alone or with K, M, G, KiB, MiB or GiB";
    let digit_count = text.bytes().take_while(u8::is_ascii_digit).count();
    let (digits, unit) = text.split_at(digit_count);
    let shift = match unit.to_ascii_lowercase().as_str() {
        _ if digits.is_empty() => return Err(FORM),
        "" => 0,
        "k" | "kib" => 10,
        "m" | "mib" => 20,
        "g" | "gib" => 30,
        "t" | "tib" => 40,
        _ => return Err(FORM),
    };
    digits
        .parse()
        .ok()
        .and_then(|count: u64| count.checked_mul(1 << shift))
        .ok_or("the size is too large")
}

/// Parses the size of a window. A small number is a power of two, as in zstd's `--long=27`.
pub fn parse_window(text: &str) -> Result<u64, &'static str> {
    /// zstd's smallest, to our largest.
    const EXPONENTS: RangeInclusive<u64> = 10..=32;
    /// A shorter window is surely a mistake.
    const MIN_LEN: u64 = 1 << *EXPONENTS.start();

    match parse(text)? {
        exponent if EXPONENTS.contains(&exponent) => Ok(1 << exponent),
        ..MIN_LEN => Err("expected a size of at least 1K, or a power of two from 10 to 32"),
        len => Ok(len),
    }
}

/// Parses `START:LEN`.
pub fn parse_range(text: &str) -> Result<Range<u64>, &'static str> {
    let (start, len) = text
        .split_once(':')
        .filter(|(start, len)| !start.is_empty() && !len.is_empty())
        .ok_or("expected START:LEN, as in 1G:4K")?;
    let start = parse(start)?;
    Ok(start..start.saturating_add(parse(len)?))
}

/// A size to be read at a glance.
pub fn human(bytes: u64) -> String {
    indicatif::HumanBytes(bytes).to_string()
}

/// A compressed size as a share of the original, or a dash if there is none.
pub fn percent(compressed: u64, original: u64) -> String {
    if original == 0 {
        "-".into()
    } else {
        format!("{:.2}%", 100.0 * compressed as f64 / original as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_powers_of_1024_in_either_case() {
        for (text, size) in [
            ("0", 0),
            ("7", 7),
            ("2k", 2048),
            ("2KiB", 2048),
            ("3mib", 3 << 20),
            ("5G", 5 << 30),
        ] {
            assert_eq!(parse(text), Ok(size));
        }
    }

    #[test]
    fn refuses_what_is_ambiguous_or_too_large() {
        for text in [
            "",
            "K",
            "-1",
            "+1",
            "1.5M",
            "1,000",
            "1 K",
            "1KB",
            "1é",
            "18446744073709551616",
            "17179869184G",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_range_stops_at_the_largest_position() {
        assert_eq!(parse_range("1K:5"), Ok(1024..1029));
        assert_eq!(parse_range("5:18446744073709551615"), Ok(5..u64::MAX));
        assert!(parse_range("5").is_err() && parse_range("5:").is_err());
    }
}
