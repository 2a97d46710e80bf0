//! Filing a value of each run, its rank or its length, with others that are likely to be like it.
//!
//! Each byte keeps a **score**: a fading sum of the logarithms of its own latest values. The score
//! picks the **class** of the byte's next value, and a channel holds the classes one after another.
//! So a few fixed tables do nearly what an adaptive coder would, at the speed of the kernels.

use crate::support::bits::{put_length, take_length};
use crate::support::fault::{Fault, ensure};

/// The format's limit on the number of classes.
pub const MOST_CLASSES: usize = 32;

/// A score loses one part in this many with each value.
const FADING: u16 = 8;
/// A weight is a logarithm in these parts of a bit.
const BIT: usize = 32;
/// Every score is below this: the greatest weight is 8 bits.
const SCORES: usize = FADING as usize * (8 * BIT + 1);
/// The square root of every score is below this.
const ROOTS: usize = (SCORES - 1).isqrt() + 1;

/// What each value adds to a score: the logarithm of one more, linear between powers of two.
static WEIGHTS: [u16; 256] = {
    let mut weights = [0; 256];
    let mut number: usize = 1;
    while number <= weights.len() {
        let whole = number.ilog2() as usize;
        weights[number - 1] = (BIT * whole + ((BIT * number) >> whole) - BIT) as u16;
        number += 1;
    }
    weights
};

/// Gives each value of a sequence its class.
struct Classifier {
    /// For each byte.
    scores: [u16; 256],
    /// For each score. The length is a power of two, which spares a check of bounds.
    classes: [u8; SCORES.next_power_of_two()],
}

impl Classifier {
    fn new(class_count: usize) -> Self {
        let mut classes = [0; _];
        // By the root, because small scores are the commonest and tell the most.
        for root in 0..ROOTS {
            classes[root.pow(2)..(root + 1).pow(2)].fill((root * class_count / ROOTS) as u8);
        }
        Self {
            scores: [0; 256],
            classes,
        }
    }

    /// The class of the next value of a run of `byte`.
    #[inline(always)]
    fn class(&self, byte: u8) -> usize {
        let score = usize::from(self.scores[usize::from(byte)]);
        usize::from(self.classes[score % self.classes.len()]) % MOST_CLASSES
    }

    #[inline(always)]
    fn learn(&mut self, byte: u8, value: u8) {
        let score = &mut self.scores[usize::from(byte)];
        *score = *score - *score / FADING + WEIGHTS[usize::from(value)];
    }
}

/// How many values each class has.
pub struct Sizes {
    sizes: [usize; MOST_CLASSES],
    class_count: usize,
}

impl Sizes {
    pub fn put(&self, out: &mut Vec<u8>) {
        for &size in &self.sizes[..self.class_count] {
            put_length(size, out);
        }
    }

    /// Takes the sizes of classes that must hold `total` values from the front of `payload`.
    pub fn take(payload: &mut &[u8], class_count: usize, total: usize) -> Result<Self, Fault> {
        let mut sizes = [0; MOST_CLASSES];
        for size in &mut sizes[..class_count] {
            *size = take_length(payload)?;
        }
        let sum: u64 = sizes.iter().map(|&size| size as u64).sum();
        ensure(sum == total as u64, "the classes do not add up to the runs")?;
        Ok(Self { sizes, class_count })
    }

    /// Where each class starts in the channel.
    fn starts(&self) -> [usize; MOST_CLASSES] {
        std::array::from_fn(|class| self.sizes[..class].iter().sum())
    }
}

/// Fills `channel` with the `values` of the runs of these `bytes`, class by class.
pub fn file(bytes: &[u8], values: &[u8], class_count: usize, channel: &mut [u8]) -> Sizes {
    let mut sizes = Sizes {
        sizes: [0; MOST_CLASSES],
        class_count,
    };
    for_each_class(bytes, values, class_count, |class, _| {
        sizes.sizes[class] += 1
    });
    let mut places = sizes.starts();
    for_each_class(bytes, values, class_count, |class, value| {
        channel[places[class]] = value;
        places[class] += 1;
    });
    sizes
}

fn for_each_class(
    bytes: &[u8],
    values: &[u8],
    class_count: usize,
    mut each: impl FnMut(usize, u8),
) {
    let mut classifier = Classifier::new(class_count);
    for (&byte, &value) in bytes.iter().zip(values) {
        each(classifier.class(byte), value);
        classifier.learn(byte, value);
    }
}

/// Takes values out of a channel in the order of their runs.
pub struct Reader<'a> {
    classifier: Classifier,
    channel: &'a [u8],
    /// Where each class's next value is.
    places: [usize; MOST_CLASSES],
}

const OVERDRAWN: &str = "a class has fewer values than the runs take";

impl<'a> Reader<'a> {
    pub fn new(sizes: &Sizes, channel: &'a [u8]) -> Self {
        Self {
            classifier: Classifier::new(sizes.class_count),
            channel,
            places: sizes.starts(),
        }
    }

    /// The value of the next run, whose byte this is. A class that has run out gives the values of
    /// the next, until [`Self::finish`] finds that out.
    #[inline(always)]
    pub fn take(&mut self, byte: u8) -> Result<u8, Fault> {
        let place = &mut self.places[self.classifier.class(byte)];
        let &value = self.channel.get(*place).ok_or(Fault::Corrupt(OVERDRAWN))?;
        *place += 1;
        self.classifier.learn(byte, value);
        Ok(value)
    }

    /// Checks that each class has given exactly its own values.
    pub fn finish(&self, sizes: &Sizes) -> Result<(), Fault> {
        let starts = sizes.starts();
        let is_used_up = |class: usize| self.places[class] == starts[class] + sizes.sizes[class];
        ensure((0..MOST_CLASSES).all(is_used_up), OVERDRAWN)
    }
}
