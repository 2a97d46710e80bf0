//! One weight: a decimal number, a fraction or a percentage.

use super::error::Cause;

/// The digits between two thousands separators.
pub const GROUP_LEN: usize = 3;

/// The value of `token`. A percentage is not divided by 100.
pub fn parse(token: &str) -> Result<f64, Cause> {
    let fraction = token.strip_suffix('%').unwrap_or(token);
    let (numerator, denominator) = fraction.split_once('/').unwrap_or((fraction, "1"));
    let numerator = decimal(numerator)?;
    match numerator / decimal(denominator)? {
        value if !value.is_finite() => Err(Cause::NotFinite),
        0.0 if numerator > 0.0 => Err(Cause::TooSmall),
        value => Ok(value),
    }
}

fn decimal(text: &str) -> Result<f64, Cause> {
    let value: f64 = text.parse().map_err(|_| Cause::NotANumber)?;
    let is_nonzero = without_exponent(text).contains(|c| matches!(c, '1'..='9'));
    match value {
        _ if !value.is_finite() => Err(Cause::NotFinite),
        _ if value.is_sign_negative() && is_nonzero => Err(Cause::Negative),
        0.0 if is_nonzero => Err(Cause::TooSmall),
        _ => Ok(value.abs()),
    }
}

fn without_exponent(text: &str) -> &str {
    text.split(['e', 'E']).next().unwrap_or(text)
}

/// Whether `token` is written as a number, even one that cannot be a weight.
pub fn is_number(token: &str) -> bool {
    parse(token) != Err(Cause::NotANumber)
}

/// Whether `text` is one or more ASCII digits.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` reads as a number of at least 1,000 with `separator` between its thousands.
pub fn is_grouped(text: &str, separator: char) -> bool {
    let whole = match text.split_once('.') {
        Some((whole, _)) if separator != '.' => whole,
        _ => text,
    };
    let Some((first, rest)) = whole.split_once(separator) else {
        return false;
    };
    let is_leading_group = is_digits(first) && first.len() <= GROUP_LEN && !first.starts_with('0');
    let is_full_group = |group: &str| is_digits(group) && group.len() == GROUP_LEN;
    is_leading_group && rest.split(separator).all(is_full_group)
}

/// Whether `text` reads as one number with a decimal comma, or with commas between its thousands.
pub fn is_one_with_comma(text: &str) -> bool {
    let text = text.trim_start_matches('+').trim_end_matches('%');
    let Some((whole, fraction)) = text.split_once(',') else {
        return false;
    };
    let has_decimal_comma = (is_digits(whole) || is_grouped(whole, '.'))
        && is_digits(without_exponent(fraction))
        && !fraction.contains(',');
    has_decimal_comma || is_grouped(text, ',')
}
