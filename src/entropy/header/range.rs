//! The range coder that a channel's script, and so every header, is written with.
//!
//! It has one operation. Each possible value has a *share* of a total, in proportion to its
//! probability, and coding a value narrows a range to that share. The last share takes what
//! rounding leaves, so every string of bytes decodes to something, and the decoder cannot fail.

use std::hint::select_unpredictable;

use crate::support::bits::padded;
use crate::support::cost::log2;

/// The bits of the total that [`Sink::bit`] divides.
pub const CHANCE_BITS: u32 = 15;
/// A probability of 1, for [`Sink::bit`].
pub const CERTAIN: u32 = 1 << CHANCE_BITS;

/// The range starts at 2^32.
const RANGE_BITS: u32 = 32;
/// Whole bytes are shifted out to keep the range above this.
const RANGE_FLOOR: u64 = 1 << 24;
/// A total is at most 2^16, so that a unit of it is at least 2^8, and rounding loses little.
const MAX_TOTAL_BITS: u32 = 16;
/// [`Sink::number`] takes numbers of up to this many bits.
const NUMBER_BITS: u32 = 31;
/// Room for the script of most channels.
const USUAL_SCRIPT_LEN: usize = 1024;

/// The units `start..start + size` of a total.
#[derive(Clone, Copy)]
pub struct Share {
    pub start: u32,
    pub size: u32,
}

impl Share {
    /// Share number `index`, from a list of where each starts that ends with the total.
    #[inline(always)]
    pub const fn at(starts: &[u16], index: usize) -> Self {
        Self {
            start: starts[index] as u32,
            size: (starts[index + 1] - starts[index]) as u32,
        }
    }

    /// The share of `value` among equally likely values.
    #[inline(always)]
    fn single(value: u32) -> Self {
        Self {
            start: value,
            size: 1,
        }
    }

    /// What this share leaves of `range`, in which each unit of the `total` is `unit` wide.
    #[inline(always)]
    fn narrow(self, range: u64, unit: u64, total: u32) -> u64 {
        let is_last = self.start + self.size == total;
        if is_last {
            range - unit * u64::from(self.start)
        } else {
            unit * u64::from(self.size)
        }
    }
}

/// Where coded values go: into bytes, or into a price.
pub trait Sink {
    /// Codes a share of a `total` of at most 2^16.
    fn share(&mut self, share: Share, total: u32);

    /// Codes a bit that is false with the probability `false_chance / CERTAIN`.
    #[inline(always)]
    fn bit(&mut self, bit: bool, false_chance: u32) {
        let true_chance = CERTAIN - false_chance;
        let start = if bit { false_chance } else { 0 };
        let size = if bit { true_chance } else { false_chance };
        self.share(Share { start, size }, CERTAIN);
    }

    /// Codes one of `total` equally likely values.
    #[inline(always)]
    fn uniform(&mut self, value: u32, total: u32) {
        self.share(Share::single(value), total);
    }

    /// Codes a yes or no, at one bit.
    fn flag(&mut self, flag: bool) {
        self.uniform(flag.into(), 2);
    }

    /// Codes a number below 2^31. Zero takes one bit. Others take six, and then their bits below
    /// the leading one, in two steps because of the limit on a total.
    fn number(&mut self, value: usize) {
        self.flag(value > 0);
        if let Some(bits) = value.checked_ilog2() {
            self.uniform(bits, NUMBER_BITS);
            let rest = value as u32 - (1 << bits);
            let low_bits = bits.min(MAX_TOTAL_BITS);
            self.uniform(rest >> low_bits, 1 << (bits - low_bits));
            self.uniform(rest % (1 << low_bits), 1 << low_bits);
        }
    }
}

/// The bits that the values sent to it would take.
#[derive(Default)]
pub struct Price {
    pub bits: f32,
}

impl Sink for Price {
    #[inline(always)]
    fn share(&mut self, share: Share, total: u32) {
        self.bits += log2(total as f32 / share.size as f32);
    }
}

/// The bits, in whole bytes, that bring a range back above [`RANGE_FLOOR`].
#[inline(always)]
fn shortfall(range: u64) -> u32 {
    let spare_bits = ((range - 1) as u32).leading_zeros();
    // Round down to 0, 8, 16 or 24.
    spare_bits & 0b1_1000
}

/// Turns what it is sent into bytes.
pub struct RangeEncoder {
    bytes: Vec<u8>,
    /// The start of the range: the 32 bits that follow `bytes`, and above them a carry.
    low: u64,
    range: u64,
}

impl Default for RangeEncoder {
    fn default() -> Self {
        Self {
            bytes: Vec::with_capacity(USUAL_SCRIPT_LEN),
            low: 0,
            range: 1 << RANGE_BITS,
        }
    }
}

impl RangeEncoder {
    /// Moves the carry and the top `bits` of `low`, which are whole bytes, into `bytes`.
    #[inline(always)]
    fn shift_out(&mut self, bits: u32) {
        let has_carry = self.low >> RANGE_BITS != 0;
        if has_carry {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        // Appending four bytes and dropping some is faster than a loop of varying length.
        let len = self.bytes.len();
        let low_bytes = (self.low as u32).to_be_bytes();
        self.bytes.extend_from_slice(&low_bytes);
        self.bytes.truncate(len + bits as usize / 8);
        self.low = (self.low << bits) % (1 << RANGE_BITS);
    }

    /// The shortest bytes that, followed by zeros, lie in the range.
    pub fn finish(mut self) -> Vec<u8> {
        // The range is wider than the floor, so it holds a point with only one more byte.
        self.low = self.low.next_multiple_of(RANGE_FLOOR);
        self.shift_out(8);
        while self.bytes.last() == Some(&0) {
            self.bytes.pop();
        }
        self.bytes
    }
}

impl Sink for RangeEncoder {
    #[inline(always)]
    fn share(&mut self, share: Share, total: u32) {
        let unit = self.range / u64::from(total);
        self.low += unit * u64::from(share.start);
        let range = share.narrow(self.range, unit, total);
        self.range = range << shortfall(range);
        self.shift_out(shortfall(range));
    }
}

/// Reads what a [`Sink`] was sent, by methods of the same names.
#[derive(Clone, Copy)]
pub struct RangeDecoder<'a> {
    bytes: &'a [u8],
    /// How many bytes have entered `point`. Past the end of `bytes`, they are zeros.
    read: usize,
    /// The coded point's distance from the start of the range.
    point: u64,
    range: u64,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            read: size_of::<u32>(),
            point: u32::from_be_bytes(padded(bytes, 0)).into(),
            range: 1 << RANGE_BITS,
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

    /// Narrows the range to `start..start + range`, and shifts in the bytes that it then lacks.
    #[inline(always)]
    fn consume(&mut self, start: u64, range: u64) {
        let bits = shortfall(range);
        let next = u32::from_be_bytes(padded(self.bytes, self.read));
        let point_and_next = ((self.point - start) << u32::BITS) | u64::from(next);
        self.point = point_and_next >> (u32::BITS - bits);
        self.range = range << bits;
        self.read += bits as usize / 8;
    }

    /// Decodes a share of `total`. `find` gives the value whose share holds a point, and that
    /// share.
    #[inline(always)]
    pub fn share<T>(&mut self, total: u32, find: impl FnOnce(u32) -> (T, Share)) -> T {
        let unit = self.range / u64::from(total);
        let point = ((self.point / unit) as u32).min(total - 1);
        let (value, share) = find(point);
        let range = share.narrow(self.range, unit, total);
        self.consume(unit * u64::from(share.start), range);
        value
    }

    #[inline(always)]
    pub fn bit(&mut self, false_chance: u32) -> bool {
        let bound = (self.range >> CHANCE_BITS) * u64::from(false_chance);
        let bit = self.point >= bound;
        let start = select_unpredictable(bit, bound, 0);
        let range = select_unpredictable(bit, self.range - bound, bound);
        self.consume(start, range);
        bit
    }

    #[inline(always)]
    pub fn uniform(&mut self, total: u32) -> u32 {
        self.share(total, |point| (point, Share::single(point)))
    }

    pub fn flag(&mut self) -> bool {
        self.uniform(2) == 1
    }

    pub fn number(&mut self) -> usize {
        if !self.flag() {
            return 0;
        }
        let bits = self.uniform(NUMBER_BITS);
        let low_bits = bits.min(MAX_TOTAL_BITS);
        let high = self.uniform(1 << (bits - low_bits));
        let low = self.uniform(1 << low_bits);
        ((1 << bits) | (high << low_bits) | low) as usize
    }
}

/// The chance that a bit is false, learnt from the earlier bits of its kind.
#[derive(Clone, Copy)]
pub struct Adaptive {
    false_chance: u32,
    /// How many bits it has learnt from, up to [`Self::MAX_SEEN`].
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
    /// The first bit moves the chance half of the way. Later ones move it less, down to 1/32 of
    /// the way after this many, so that it can still follow a change.
    const MAX_SEEN: u32 = 30;

    #[inline(always)]
    fn learn(&mut self, bit: bool) {
        let rate = (self.seen + 2).ilog2();
        let lowered = self.false_chance - (self.false_chance >> rate);
        let raised = self.false_chance + ((CERTAIN - self.false_chance) >> rate);
        self.false_chance = select_unpredictable(bit, lowered, raised);
        self.seen = (self.seen + 1).min(Self::MAX_SEEN);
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

    /// One value of each kind.
    struct Values {
        uniform: u32,
        total: u32,
        bit: bool,
        false_chance: u32,
        number: usize,
    }

    impl Values {
        fn random(random: &mut Random) -> Self {
            let total = 1 + random.below(1 << 12);
            Self {
                uniform: random.below(total) as u32,
                total: total as u32,
                bit: random.below(2) == 1,
                false_chance: 1 + random.below(CERTAIN as usize - 1) as u32,
                number: random.below(1 << NUMBER_BITS) >> random.below(32),
            }
        }

        fn send(&self, sink: &mut impl Sink) {
            sink.uniform(self.uniform, self.total);
            sink.bit(self.bit, self.false_chance);
            sink.number(self.number);
        }
    }

    #[test]
    fn values_come_back_and_take_what_they_are_priced_at() {
        let mut random = Random::new(7);
        for len in 0..400 {
            let sent: Vec<_> = (0..len).map(|_| Values::random(&mut random)).collect();
            let mut encoder = RangeEncoder::default();
            let mut price = Price::default();
            for values in &sent {
                values.send(&mut encoder);
                values.send(&mut price);
            }
            let bytes = encoder.finish();
            assert!(bytes.len() as f32 <= price.bits / 8.0 + 1.5);

            let mut decoder = RangeDecoder::new(&bytes);
            for values in &sent {
                assert_eq!(decoder.uniform(values.total), values.uniform);
                assert_eq!(decoder.bit(values.false_chance), values.bit);
                assert_eq!(decoder.number(), values.number);
            }
            assert!(decoder.is_finished());
        }
    }
}
