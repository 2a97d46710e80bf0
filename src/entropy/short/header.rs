//! A header: each root's difference from a prediction, in Rice codes.
//!
//! Each group of eight has a *mode*. Mode 0 says that the predictions are right. Any other gives
//! the low `mode - 1` bits of all eight differences, and then the rest of each in unary. So one
//! look at the stream serves a whole group.

use std::hint::select_unpredictable;

use super::roots::{EACH_BYTE, GROUP_LEN, GROUPS, MOST_ROOT, Roots};
use super::shapes::SHAPES;
use super::writer::BackwardWriter;
use crate::support::bits::BitReader;
use crate::support::fault::{Fault, ensure};

const GROUPS_BITS: u32 = GROUPS.ilog2();
/// It gives six low bits, which is enough for the difference of any two roots.
const MOST_MODE: u32 = 7;
/// Each group's mode is predicted by the one before, and the first group's by this.
const FIRST_MODE: u32 = 1;
/// A group's unary codes take at most this many bits together.
const MOST_UNARY_BITS: u32 = 56;

/// What a channel's roots are predicted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    /// Nothing: every prediction is 0.
    Zero,
    /// The root of the symbol before.
    Previous,
    /// The shape at this place in [`SHAPES`].
    Shape(usize),
}

impl Predictor {
    const FIRST_SHAPE_ID: u8 = 2;

    pub fn id(self) -> u8 {
        match self {
            Self::Zero => 0,
            Self::Previous => 1,
            Self::Shape(shape) => Self::FIRST_SHAPE_ID + shape as u8,
        }
    }

    pub fn with_id(id: u8) -> Result<Self, Fault> {
        match id.checked_sub(Self::FIRST_SHAPE_ID).map(usize::from) {
            None if id == Self::Zero.id() => Ok(Self::Zero),
            None => Ok(Self::Previous),
            Some(shape) if shape < SHAPES.len() => Ok(Self::Shape(shape)),
            Some(_) => Err(Fault::Unsupported("built-in table")),
        }
    }
}

/// Numbers the values by their distance from `predicted`: itself, one less, one more, and so on.
/// Once those below have run out, each value is its own number. Neither may pass [`MOST_ROOT`].
#[inline(always)]
fn fold(value: u8, predicted: u8) -> u8 {
    let near = 2 * value.abs_diff(predicted) - u8::from(value < predicted);
    if value > 2 * predicted { value } else { near }
}

/// The inverse of [`fold`].
#[inline(always)]
fn unfold(folded: u32, predicted: u32) -> u32 {
    let difference = (folded >> 1) ^ (folded & 1).wrapping_neg();
    let near = predicted.wrapping_add(difference);
    select_unpredictable(folded > 2 * predicted, folded, near)
}

#[inline(always)]
fn sum_of_bytes(word: u64) -> u32 {
    const EACH_PAIR: u64 = u64::MAX / 0xffff;
    let pairs = (word & (0xff * EACH_PAIR)) + (word >> 8 & (0xff * EACH_PAIR));
    (pairs.wrapping_mul(EACH_PAIR) >> 48) as u32
}

/// A header that is ready to be written.
pub struct Header {
    pub predictor: Predictor,
    /// The bits that it takes.
    pub bits: u32,
    groups: usize,
    /// Each root's folded difference from its prediction.
    differences: [u8; 256],
    modes: [u8; GROUPS],
}

impl Header {
    /// The header for the roots of a channel of `len` bytes.
    #[inline(always)]
    pub fn new(roots: &Roots, predictor: Predictor, len: usize) -> Self {
        let predictions = match predictor {
            Predictor::Zero => Roots::ZERO,
            Predictor::Previous => {
                let mut shifted = Roots::ZERO;
                shifted.values[1..].copy_from_slice(&roots.values[..255]);
                shifted
            }
            Predictor::Shape(shape) => Roots::of_shape(SHAPES[shape].roots, len),
        };
        let mut header = Self {
            predictor,
            bits: GROUPS_BITS,
            groups: roots.groups,
            differences: [0; 256],
            modes: [0; GROUPS],
        };
        for (symbol, difference) in header.differences.iter_mut().enumerate() {
            *difference = fold(roots.values[symbol], predictions.values[symbol]);
        }
        let mut last_mode = FIRST_MODE as u8;
        let (groups, _) = header.differences.as_chunks::<GROUP_LEN>();
        for (group, mode) in groups[..roots.groups].iter().zip(&mut header.modes) {
            let group = u64::from_le_bytes(*group);
            let sum = sum_of_bytes(group);
            // One more low bit costs eight, and about halves the unary codes.
            let low_bits = u32::BITS - ((sum + 3) / (2 * GROUP_LEN as u32)).leading_zeros();
            let low_bits = low_bits.min(MOST_MODE - 1);
            let high_sum = sum_of_bytes(group >> low_bits & (EACH_BYTE * (0xff >> low_bits)));
            let rice_bits = GROUP_LEN as u32 * (low_bits + 1) + high_sum;
            *mode = select_unpredictable(sum == 0, 0, low_bits as u8 + 1);
            header.bits += select_unpredictable(sum == 0, 0, rice_bits);
            header.bits += u32::from(fold(*mode, last_mode)) + 1;
            last_mode = *mode;
        }
        header
    }

    /// Puts the header in front of what has been written.
    #[inline(always)]
    pub fn write(&self, stream: &mut BackwardWriter) {
        let (groups, _) = self.differences.as_chunks::<GROUP_LEN>();
        for (at, group) in groups[..self.groups].iter().enumerate().rev() {
            let mode = self.modes[at];
            if let Some(low_bits) = u32::from(mode).checked_sub(1) {
                for &difference in group.iter().rev() {
                    stream.put_unary(u32::from(difference) >> low_bits);
                }
                stream.flush();
                for &difference in group.iter().rev() {
                    stream.put(difference.into(), low_bits);
                }
                stream.flush();
            }
            let earlier_mode = self.modes[..at].last().copied();
            stream.put_unary(fold(mode, earlier_mode.unwrap_or(FIRST_MODE as u8)).into());
            stream.flush();
        }
        stream.put(self.groups as u32 - 1, GROUPS_BITS);
    }
}

/// Reads the roots of a channel of `len` bytes.
#[inline(always)]
pub fn read(stream: &mut BitReader, predictor: Predictor, len: usize) -> Result<Roots, Fault> {
    // These start as the predictions, and each is replaced by its root.
    let mut roots = match predictor {
        Predictor::Zero | Predictor::Previous => Roots::ZERO,
        Predictor::Shape(shape) => Roots::of_shape(SHAPES[shape].roots, len),
    };
    roots.groups = stream.take(GROUPS_BITS) as usize + 1;
    let (used, unused) = roots.values.split_at_mut(roots.groups * GROUP_LEN);
    unused.fill(0);

    let mut mode = FIRST_MODE;
    let mut previous = 0;
    let mut all_bits = 0;
    let (groups, _) = used.as_chunks_mut::<GROUP_LEN>();
    for group in groups {
        let folded_mode = stream.peek().trailing_zeros();
        stream.skip(folded_mode + 1);
        mode = unfold(folded_mode, mode);
        ensure(mode <= MOST_MODE, "a header's group has too high a mode")?;
        let differences = match mode.checked_sub(1) {
            Some(low_bits) => read_differences(stream, low_bits)?,
            None if predictor == Predictor::Previous => [0; GROUP_LEN],
            None => continue,
        };
        let mut values = [0; GROUP_LEN];
        if predictor == Predictor::Previous {
            for (value, difference) in values.iter_mut().zip(differences) {
                previous = unfold(difference, previous);
                *value = previous;
            }
        } else {
            values = std::array::from_fn(|at| unfold(differences[at], group[at].into()));
        }
        all_bits = values.iter().fold(all_bits, |all, value| all | value);
        *group = values.map(|value| value as u8);
    }
    const { assert!((MOST_ROOT + 1).is_power_of_two()) };
    ensure(all_bits <= MOST_ROOT.into(), "a header's root is too large")?;
    Ok(roots)
}

/// Reads one group's Rice codes.
#[inline(always)]
fn read_differences(stream: &mut BitReader, low_bits: u32) -> Result<[u32; GROUP_LEN], Fault> {
    let mut lows = stream.peek();
    stream.skip(GROUP_LEN as u32 * low_bits);
    // The bit after each unary code's zeros.
    let mut stops = stream.peek() & ((1 << MOST_UNARY_BITS) - 1);
    let has_all = stops.count_ones() >= GROUP_LEN as u32;
    ensure(has_all, "a header's unary codes are too long")?;

    let mut differences = [0; GROUP_LEN];
    let mut start = 0;
    for difference in &mut differences {
        let stop = stops.trailing_zeros();
        *difference = (stop - start) << low_bits | lows as u32 & ((1 << low_bits) - 1);
        lows >>= low_bits;
        stops &= stops - 1;
        start = stop + 1;
    }
    stream.skip(start);
    Ok(differences)
}
