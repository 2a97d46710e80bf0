//! One weight: a decimal number, a fraction or a percentage.

use super::Cause;

/// The value of `token`, and whether it is a percentage, in which case it has not been divided by 100.
pub fn parse(token: &str) -> Result<(f64, bool), Cause> {
    let (body, percent) = token
        .strip_suffix('%')
        .map_or((token, false), |body| (body, true));
    let (above, below) = body.split_once('/').unwrap_or((body, "1"));
    let (above, below) = (decimal(above)?, decimal(below)?);
    match above / below {
        value if !value.is_finite() => Err(Cause::NotFinite),
        0.0 if above > 0.0 => Err(Cause::TooSmall),
        value => Ok((value, percent)),
    }
}

fn decimal(text: &str) -> Result<f64, Cause> {
    let value: f64 = text.parse().map_err(|_| Cause::NotANumber)?;
    let has_nonzero_digit = || {
        text.chars()
            .take_while(|c| !matches!(c, 'e' | 'E'))
            .any(|c| matches!(c, '1'..='9'))
    };
    match value {
        _ if !value.is_finite() => Err(Cause::NotFinite),
        _ if value.is_sign_negative() && has_nonzero_digit() => Err(Cause::Negative),
        0.0 if has_nonzero_digit() => Err(Cause::TooSmall),
        _ => Ok(value.abs()),
    }
}

/// Whether `text` is one or more ASCII digits.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` reads as a number of at least 1,000 with `separator` between its thousands.
pub fn is_grouped(text: &str, separator: char) -> bool {
    let whole = text
        .split_once('.')
        .filter(|_| separator != '.')
        .map_or(text, |(whole, _)| whole);
    whole.split_once(separator).is_some_and(|(first, rest)| {
        let leads = is_digits(first) && first.len() <= 3 && !first.starts_with('0');
        leads
            && rest
                .split(separator)
                .all(|group| is_digits(group) && group.len() == 3)
    })
}

/// Whether `text` reads as one number with a decimal comma or with commas between its thousands.
pub fn is_one_with_comma(text: &str) -> bool {
    let text = text.trim_start_matches('+').trim_end_matches('%');
    let decimal_comma = text.split_once(',').is_some_and(|(whole, fraction)| {
        let fraction = fraction
            .split_once(['e', 'E'])
            .map_or(fraction, |(digits, _)| digits);
        (is_digits(whole) || is_grouped(whole, '.'))
            && is_digits(fraction)
            && text.matches(',').count() == 1
    });
    decimal_comma || is_grouped(text, ',')
}
