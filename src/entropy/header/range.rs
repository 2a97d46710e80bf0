//! The range coder that a channel's script, and so every header, is written with.
//!
//! There is one operation: narrow the range to the share `start..start + size` of `total`. The last share takes what
//! rounding leaves, so every string of bytes decodes to something, and the decoder cannot fail.

use crate::support::bits::padded;
use crate::support::cost::log2;

/// The bits of the total that [`Sink::bit`] divides.
pub const CHANCE_BITS: u32 = 15;
/// A probability of 1, for [`Sink::bit`].
pub const CERTAIN: u32 = 1 << CHANCE_BITS;

/// Where coded values go: into bytes, or into a price.
pub trait Sink {
    /// Codes the share `start..start + size` of a `total` of at most 2^16.
    fn share(&mut self, start: u32, size: u32, total: u32);

    /// Codes a bit that is false with the probability `false_chance / CERTAIN`.
    #[inline(always)]
    fn bit(&mut self, bit: bool, false_chance: u32) {
        let (start, size) = if bit {
            (false_chance, CERTAIN - false_chance)
        } else {
            (0, false_chance)
        };
        self.share(start, size, CERTAIN);
    }

    /// Codes one of `total` equally likely values.
    #[inline(always)]
    fn uniform(&mut self, value: u32, total: u32) {
        self.share(value, 1, total);
    }

    /// Codes a yes or no, at one bit.
    fn flag(&mut self, flag: bool) {
        self.uniform(flag.into(), 2);
    }

    /// Codes a number below 2^31. Zero takes one bit; others take six, and their bits below the leading one.
    fn number(&mut self, value: usize) {
        self.flag(value > 0);
        if let Some(bits) = value.checked_ilog2() {
            self.uniform(bits, 31);
            let (rest, low_bits) = (value as u32 - (1 << bits), bits.min(16));
            self.uniform(rest >> low_bits, 1 << (bits - low_bits));
            self.uniform(rest % (1 << low_bits), 1 << low_bits);
        }
    }
}

/// The bits that the values sent to it would take.
#[derive(Default)]
pub struct Price(pub f32);

impl Sink for Price {
    #[inline(always)]
    fn share(&mut self, _start: u32, size: u32, total: u32) {
        self.0 += log2(total as f32 / size as f32);
    }
}

/// The range that a share leaves, given the range of one unit of the total.
#[inline(always)]
fn narrowed(range: u64, unit: u64, start: u32, size: u32, total: u32) -> u64 {
    if start + size == total {
        range - unit * u64::from(start)
    } else {
        unit * u64::from(size)
    }
}

/// The bits, in whole bytes, that bring a range back above 2^24.
#[inline(always)]
fn shortfall(range: u64) -> u32 {
    ((range - 1) as u32).leading_zeros() & 24
}

pub struct RangeEncoder {
    bytes: Vec<u8>,
    low: u64,
    range: u64,
}

impl Default for RangeEncoder {
    fn default() -> Self {
        Self {
            bytes: Vec::with_capacity(1024),
            low: 0,
            range: 1 << 32,
        }
    }
}

impl RangeEncoder {
    #[inline(always)]
    fn shift_out(&mut self, bits: u32) {
        if self.low >> 32 != 0 {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        let len = self.bytes.len();
        self.bytes
            .extend_from_slice(&(self.low as u32).to_be_bytes());
        self.bytes.truncate(len + bits as usize / 8);
        self.low = self.low << bits & 0xffff_ffff;
    }

    /// The shortest bytes that, followed by zeros, lie in the range.
    pub fn finish(mut self) -> Vec<u8> {
        self.low = self.low.next_multiple_of(1 << 24);
        self.shift_out(8);
        let len = self
            .bytes
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(0, |last| last + 1);
        self.bytes.truncate(len);
        self.bytes
    }
}

impl Sink for RangeEncoder {
    #[inline(always)]
    fn share(&mut self, start: u32, size: u32, total: u32) {
        let unit = self.range / u64::from(total);
        self.low += unit * u64::from(start);
        let range = narrowed(self.range, unit, start, size, total);
        self.range = range << shortfall(range);
        self.shift_out(shortfall(range));
    }
}

/// Reads what a [`Sink`] was sent, by methods of the same names.
#[derive(Clone, Copy)]
pub struct RangeDecoder<'a> {
    bytes: &'a [u8],
    read: usize,
    /// The coded point's distance from the start of the range.
    point: u64,
    range: u64,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            read: 4,
            point: u32::from_be_bytes(padded(bytes, 0)).into(),
            range: 1 << 32,
        }
    }

    /// How much has been decoded so far, in bits.
    pub fn position(&self) -> f64 {
        8.0 * self.read as f64 - f64::from(log2(self.range as f32))
    }

    /// Whether every byte has been looked at.
    pub fn is_finished(&self) -> bool {
        self.read >= self.bytes.len()
    }

    #[inline(always)]
    fn consume(&mut self, start: u64, range: u64) {
        let (bits, next) = (
            shortfall(range),
            u32::from_be_bytes(padded(self.bytes, self.read)),
        );
        self.point = ((self.point - start) << 32 | u64::from(next)) >> (32 - bits);
        self.range = range << bits;
        self.read += bits as usize / 8;
    }

    /// Decodes a share of `total`. From a point in it, `find` gives a value, and its share's start and size.
    #[inline(always)]
    pub fn share<T>(&mut self, total: u32, find: impl FnOnce(u32) -> (T, u32, u32)) -> T {
        let unit = self.range / u64::from(total);
        let (value, start, size) = find(((self.point / unit) as u32).min(total - 1));
        self.consume(
            unit * u64::from(start),
            narrowed(self.range, unit, start, size, total),
        );
        value
    }

    #[inline(always)]
    pub fn bit(&mut self, false_chance: u32) -> bool {
        let bound = (self.range >> CHANCE_BITS) * u64::from(false_chance);
        let bit = self.point >= bound;
        let (start, range) =
            std::hint::select_unpredictable(bit, (bound, self.range - bound), (0, bound));
        self.consume(start, range);
        bit
    }

    #[inline(always)]
    pub fn uniform(&mut self, total: u32) -> u32 {
        self.share(total, |point| (point, point, 1))
    }

    pub fn flag(&mut self) -> bool {
        self.uniform(2) == 1
    }

    pub fn number(&mut self) -> usize {
        if !self.flag() {
            return 0;
        }
        let bits = self.uniform(31);
        let low_bits = bits.min(16);
        let high = self.uniform(1 << (bits - low_bits));
        (1 << bits | high << low_bits | self.uniform(1 << low_bits)) as usize
    }
}

/// The chance that a bit is false, learnt from the earlier bits of its kind: quickly at first, then more steadily.
#[derive(Clone, Copy)]
pub struct Adaptive {
    false_chance: u32,
    seen: u32,
}

impl Default for Adaptive {
    fn default() -> Self {
        Self {
            false_chance: CERTAIN / 2,
            seen: 0,
        }
    }
}

impl Adaptive {
    #[inline(always)]
    fn learn(&mut self, bit: bool) {
        let rate = (self.seen + 2).ilog2();
        let (down, up) = (
            self.false_chance >> rate,
            (CERTAIN - self.false_chance) >> rate,
        );
        self.false_chance =
            std::hint::select_unpredictable(bit, self.false_chance - down, self.false_chance + up);
        self.seen = (self.seen + 1).min(30);
    }

    #[inline(always)]
    pub fn write(&mut self, bit: bool, sink: &mut impl Sink) {
        sink.bit(bit, self.false_chance);
        self.learn(bit);
    }

    #[inline(always)]
    pub fn read(&mut self, coded: &mut RangeDecoder) -> bool {
        let bit = coded.bit(self.false_chance);
        self.learn(bit);
        bit
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::Random;

    #[test]
    fn values_come_back_and_take_what_they_are_priced_at() {
        let mut random = Random::new(7);
        for len in 0..400 {
            let mut step = || {
                let (total, chance) = (
                    1 + random.below(1 << 12) as u32,
                    1 + random.below(CERTAIN as usize - 1) as u32,
                );
                let number = random.below(1 << 31) >> random.below(32);
                (
                    random.below(total as usize) as u32,
                    total,
                    random.below(2) == 1,
                    chance,
                    number,
                )
            };
            let steps: Vec<_> = (0..len).map(|_| step()).collect();
            fn send(steps: &[(u32, u32, bool, u32, usize)], sink: &mut impl Sink) {
                for &(value, total, bit, chance, number) in steps {
                    sink.uniform(value, total);
                    sink.bit(bit, chance);
                    sink.number(number);
                }
            }
            let (mut encoder, mut price) = (RangeEncoder::default(), Price::default());
            send(&steps, &mut encoder);
            send(&steps, &mut price);
            let bytes = encoder.finish();
            assert!(bytes.len() as f32 <= price.0 / 8.0 + 1.5);
            let mut decoder = RangeDecoder::new(&bytes);
            for &(value, total, bit, chance, number) in &steps {
                assert_eq!(
                    (
                        decoder.uniform(total),
                        decoder.bit(chance),
                        decoder.number()
                    ),
                    (value, bit, number)
                );
            }
            assert!(decoder.is_finished());
        }
    }
}
