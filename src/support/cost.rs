//! Estimates in bits, which steer the encoder.
//!
//! An archive must not depend on the platform, so these use only the operations that IEEE 754
//! defines exactly, in a fixed order, and never the system's `log` or `pow`. They are written to be
//! vectorised under `Kernel::run`.

/// How often each byte value occurs.
pub type Counts = [u32; 256];

/// Where a float's exponent starts.
const EXPONENT_PLACE: u32 = f32::MANTISSA_DIGITS - 1;
/// Adding this to a float below 2^22 leaves the nearest integer in its low bits.
pub const ROUND: f32 = (3 << (EXPONENT_PLACE - 1)) as f32;

/// The binary logarithm, to within 3e-6. Zero gives about -127, so that `0 * log2(0)` is 0.
#[inline(always)]
pub const fn log2(x: f32) -> f32 {
    // Split x into a power of two and a factor between 1/sqrt(2) and sqrt(2).
    let least_factor = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let exponent = x.to_bits().wrapping_sub(least_factor) as i32 >> EXPONENT_PLACE;
    let exponent_bits = (exponent << EXPONENT_PLACE) as u32;
    let factor = f32::from_bits(x.to_bits().wrapping_sub(exponent_bits));
    // Its logarithm is 2 log2(e) artanh(t). These are that series' first terms, fitted to the
    // range.
    let t = (factor - 1.0) / (factor + 1.0);
    exponent as f32 + t * (2.885_39 + t * t * (0.961_6 + t * t * 0.594_4))
}

/// Two to the power of `x`, which lies between -126 and 126, to within a part in 10,000.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    let whole = x + ROUND;
    let rest = x - (whole - ROUND);
    // The first terms of the series of 2^rest, fitted to the range from -1/2 to 1/2.
    let factor = 1.0 + rest * (0.693_13 + rest * (0.240_23 + rest * (0.055_9 + rest * 0.009_6)));
    let exponent_bits = whole.to_bits() << EXPONENT_PLACE;
    f32::from_bits(factor.to_bits().wrapping_add(exponent_bits))
}

/// The sum of `term(0)` to `term(255)`.
#[inline(always)]
pub fn sum(term: impl Fn(usize) -> f32) -> f32 {
    let mut terms = [0.0; 256];
    for (at, slot) in terms.iter_mut().enumerate() {
        *slot = term(at);
    }
    for half in [128, 64, 32, 16, 8, 4, 2, 1] {
        for at in 0..half {
            terms[at] += terms[at + half];
        }
    }
    terms[0]
}

/// The place of the highest set bit of a value from 1 to 2^24. Unlike `ilog2`, it vectorises.
#[inline(always)]
pub fn whole_log2(value: u32) -> u32 {
    (float(value).to_bits() - 1f32.to_bits()) >> EXPONENT_PLACE
}

/// A count as a float. Going through `i32` is one instruction on every CPU.
#[inline(always)]
pub fn float(count: u32) -> f32 {
    count as i32 as f32
}

/// The bits that the counted symbols take at their own frequencies.
#[inline(always)]
pub fn entropy(counts: &Counts) -> f32 {
    let share = 1.0 / float(counts.iter().sum::<u32>().max(1));
    sum(
        #[inline(always)]
        |symbol| float(counts[symbol]) * -log2(float(counts[symbol]) * share),
    )
}

/// The number of symbols that occur.
#[inline(always)]
pub fn present(counts: &Counts) -> u32 {
    counts.iter().map(|&count| count.min(1)).sum()
}

/// The counts of two strings of bytes together.
#[inline(always)]
pub fn joined(first: &Counts, second: &Counts) -> Counts {
    let mut both = *first;
    for (both, second) in both.iter_mut().zip(second) {
        *both += second;
    }
    both
}

/// The counts of some bytes without those of a part of them.
#[inline(always)]
pub fn without(whole: &Counts, part: &Counts) -> Counts {
    let mut rest = *whole;
    for (rest, part) in rest.iter_mut().zip(part) {
        *rest -= part;
    }
    rest
}

/// `log2` of the binomial coefficient `(a + b)! / (a! b!)`, by Stirling's formula.
pub fn log2_binomial(a: u32, b: u32) -> f32 {
    let a = a as f32;
    let b = b as f32;
    if a.min(b) == 0.0 {
        return 0.0;
    }
    a * log2((a + b) / a) + b * log2((a + b) / b)
        - 0.5 * log2(std::f32::consts::TAU * a * b / (a + b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_and_powers_are_as_close_as_stated() {
        for x in (1..20_000).map(|step| step as f32 / 997.0) {
            assert!(
                (f64::from(log2(x)) - f64::from(x).log2()).abs() < 3e-6,
                "log2({x})"
            );
            assert!(
                (f64::from(exp2(x - 9.0)) / f64::from(x - 9.0).exp2() - 1.0).abs() < 1e-4,
                "exp2({x} - 9)"
            );
        }
        assert!((log2_binomial(5, 47) - 2_598_960f32.log2()).abs() < 0.05);
    }

    #[test]
    fn entropy_of_a_half_and_two_quarters() {
        let mut counts = [0; 256];
        counts[0] = 500;
        counts[9] = 250;
        counts[255] = 250;
        assert!((entropy(&counts) - 1500.0).abs() < 0.01);
    }
}
