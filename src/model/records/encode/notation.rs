//! Guessing from a sample how a column's numbers are written, if it has any.

use smallvec::SmallVec;

use super::parse::parse_one;
use crate::kernel::records::Span;
use crate::model::records::format::{
    Decimal, Group, MOST_DIGITS, MOST_HEX_DIGITS, MOST_PRINTED, Notation, POWERS_OF_TEN, Picture,
};
use crate::model::records::pieces::spread;

/// The values from which a notation is guessed.
const SAMPLE_LEN: usize = 48;
/// About the bits that a decimal digit takes, and those that a misfit takes more than a number.
const DIGIT_BITS: f32 = 3.3;
const MISFIT_BITS: f32 = 40.0;
/// Numbers with this many decimals may be short ones that have been through binary floats.
const LEAST_NOISY_SCALE: usize = 11;
/// The rest of such a number starts with this many zeros or nines.
const NOISE_RUN: usize = 4;

/// Something for each value of a sample, with no allocation.
type Sampled<T> = SmallVec<[T; SAMPLE_LEN.next_power_of_two()]>;

/// The notation that fits most of the values, if one fits more than half.
pub fn guess(text: &[u8], values: &[Span]) -> Option<Notation> {
    let spans: Sampled<Span> = spread(values, SAMPLE_LEN).copied().collect();
    let sample: Sampled<&[u8]> = spans.iter().map(|value| value.of(text)).collect();
    let mut best = None;
    let mut most_fits = sample.len() / 2;
    for guess in [guess_decimal, guess_hex, guess_picture] {
        if let Some(notation) = guess(&sample) {
            let fits = spans
                .iter()
                .filter(|&&value| parse_one(text, &notation, value).is_some());
            let fits = fits.count();
            if fits > most_fits {
                // A later guess must fit clearly more.
                most_fits = fits + sample.len() / 16;
                best = Some(notation);
            }
        }
        if most_fits >= sample.len() {
            break;
        }
    }
    best
}

/// Something that looks like a decimal number, taken apart.
struct Written<'a> {
    len: usize,
    is_padded: bool,
    whole: &'a [u8],
    point: u8,
    decimals: &'a [u8],
}

fn as_decimal(value: &[u8]) -> Option<Written<'_>> {
    if value.len() > MOST_PRINTED {
        return None;
    }
    let number = &value[value.iter().take_while(|&&byte| byte == b' ').count()..];
    let digits = number.strip_prefix(b"-").unwrap_or(number);
    let (whole, rest) = digits.split_at(
        digits
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count(),
    );
    let (&point, decimals) = rest.split_first().unwrap_or((&b'.', &[]));
    let is_number = !whole.is_empty()
        && b".,".contains(&point)
        && decimals.iter().all(u8::is_ascii_digit)
        && whole.len() + decimals.len() <= MOST_DIGITS;
    is_number.then_some(Written {
        len: value.len(),
        is_padded: number.len() < value.len(),
        whole,
        point,
        decimals,
    })
}

/// The length that comes most often, of some that are at most [`MOST_PRINTED`].
fn commonest(lens: impl Iterator<Item = usize>) -> Option<usize> {
    let mut counts = [0; MOST_PRINTED + 1];
    lens.max_by_key(|&len| {
        counts[len] += 1;
        counts[len]
    })
}

fn guess_decimal(sample: &[&[u8]]) -> Option<Notation> {
    let numbers: Sampled<Written> = sample
        .iter()
        .filter_map(|value| as_decimal(value))
        .collect();
    let longest = numbers.iter().max_by_key(|number| number.decimals.len())?;
    let has_zero_first = |number: &&Written| number.whole.len() > 1 && number.whole[0] == b'0';
    let width = commonest(
        numbers
            .iter()
            .filter(has_zero_first)
            .map(|number| number.whole.len()),
    )
    .unwrap_or(1);

    let misfit_bits = MISFIT_BITS + DIGIT_BITS * longest.decimals.len() as f32;
    let price = |scale: usize| {
        let is_misfit = |number: &&Written| {
            number.decimals.len() > scale || number.whole.len() + scale > MOST_DIGITS
        };
        let misfits = numbers.iter().filter(is_misfit).count();
        ((numbers.len() * scale) as f32 * DIGIT_BITS + misfits as f32 * misfit_bits) as u32
    };
    let scales = 0..=longest.decimals.len().min(MOST_DIGITS - width);
    let scale = scales.min_by_key(|&scale| price(scale))?;

    let has_zero_last = |number: &&Written| number.decimals.ends_with(b"0");
    let kept = commonest(
        numbers
            .iter()
            .filter(has_zero_last)
            .map(|number| number.decimals.len()),
    );
    let shortest = numbers.iter().map(|number| number.decimals.len()).min()?;
    let least_decimals = kept.unwrap_or(if shortest == scale {
        scale
    } else {
        shortest.min(1)
    });
    let padded = numbers.iter().filter(|number| number.is_padded);
    Some(Notation::Decimal(Decimal {
        width,
        scale,
        least_decimals: least_decimals.min(scale),
        padded_len: commonest(padded.map(|number| number.len)).unwrap_or(0),
        point: longest.point,
    }))
}

fn guess_hex(sample: &[&[u8]]) -> Option<Notation> {
    let is_hex = |value: &&&[u8]| {
        (1..=MOST_HEX_DIGITS).contains(&value.len()) && value.iter().all(u8::is_ascii_hexdigit)
    };
    let numbers = sample.iter().filter(is_hex);
    let bytes = numbers.clone().flat_map(|value| value.iter());
    let letter = bytes.clone().find(|byte| byte.is_ascii_alphabetic())?;
    bytes.clone().find(|byte| byte.is_ascii_digit())?;
    let lens = numbers.clone().map(|value| value.len());
    let padded = numbers.filter(|value| value.len() > 1 && value[0] == b'0');
    let only_len = lens
        .clone()
        .min()
        .filter(|&least| Some(least) == lens.max());
    Some(Notation::Hex {
        width: commonest(padded.map(|value| value.len()))
            .or(only_len)
            .unwrap_or(1),
        is_upper: letter.is_ascii_uppercase(),
    })
}

/// A picture for dates and times, whose groups go from the slowest to the quickest.
fn guess_picture(sample: &[&[u8]]) -> Option<Notation> {
    let model = sample[sample.len() / 2];
    if model.len() > MOST_PRINTED || !is_date_or_time(model) {
        return None;
    }
    let is_alike = |value: &&[u8]| {
        let is_same = |(a, b): (&u8, &u8)| a == b || (a.is_ascii_digit() && b.is_ascii_digit());
        value.len() == model.len() && value.iter().zip(model).all(is_same)
    };
    let alike: Sampled<&[u8]> = sample.iter().copied().filter(is_alike).collect();
    let mut groups = Vec::new();
    let mut product = 1u64;
    let mut start = 0;
    while start < model.len() {
        let digits = model[start..]
            .iter()
            .take_while(|byte| byte.is_ascii_digit());
        let width = digits.take(Group::MOST_WIDTH).count();
        let range = start..start + width;
        // Groups that stay the same are part of the text.
        if width > 0
            && alike
                .iter()
                .any(|value| value[range.clone()] != model[range.clone()])
        {
            let radix = radix_at(model, start, width);
            product = product.checked_mul(radix)?;
            groups.push(Group {
                start,
                width,
                radix,
            });
        }
        start += width.max(1);
    }
    (!groups.is_empty()).then(|| {
        Notation::Picture(Picture {
            text: model.to_vec(),
            groups,
        })
    })
}

fn is_date_or_time(value: &[u8]) -> bool {
    const PATTERNS: [&[u8]; 4] = [b"00:00", b"0000-00-00", b"0000/00/00", b"0000.00.00"];
    let is_like =
        |(byte, wanted): (&u8, &u8)| byte == wanted || (*wanted == b'0' && byte.is_ascii_digit());
    let has = |pattern: &&[u8]| {
        value
            .windows(pattern.len())
            .any(|part| part.iter().zip(*pattern).all(is_like))
    };
    PATTERNS.iter().any(has)
}

/// Minutes and seconds count to 60, so that a step across a minute is like any other.
fn radix_at(model: &[u8], start: usize, width: usize) -> u64 {
    let is_after_hour = match model[..start] {
        [.., before, _, _, b':'] => !before.is_ascii_digit(),
        [_, _, b':'] => true,
        _ => false,
    };
    if width == 2 && is_after_hour {
        60
    } else {
        POWERS_OF_TEN[width]
    }
}

/// Where numbers such as `54.32388300000008` are cut into the digits that matter and the noise.
pub struct Cut {
    point: u8,
    decimals: usize,
}

impl Cut {
    #[inline]
    pub fn head_len(&self, value: &[u8]) -> usize {
        let point = value.iter().position(|&byte| byte == self.point);
        point.map_or(value.len(), |at| value.len().min(at + 1 + self.decimals))
    }
}

/// The cut, if most values are short numbers with the noise of binary floats after them.
pub fn noisy_tail(text: &[u8], values: &[Span], notation: &Notation) -> Option<Cut> {
    let &Notation::Decimal(Decimal {
        scale: LEAST_NOISY_SCALE..,
        point,
        ..
    }) = notation
    else {
        return None;
    };
    let sample: Sampled<Written> = spread(values, SAMPLE_LEN)
        .filter_map(|value| as_decimal(value.of(text)))
        .collect();
    let is_noise_after = |decimals: usize| {
        let is_noise = |number: &&Written| match number.decimals.get(decimals..decimals + NOISE_RUN)
        {
            Some(run) => run == [b'0'; NOISE_RUN] || run == [b'9'; NOISE_RUN],
            None => number.decimals.len() <= decimals,
        };
        8 * sample.iter().filter(is_noise).count() >= 7 * sample.len()
    };
    let decimals =
        (1..=LEAST_NOISY_SCALE - NOISE_RUN).find(|&decimals| is_noise_after(decimals))?;
    Some(Cut { point, decimals })
}
