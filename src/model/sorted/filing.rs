//! Filing a value of each run, its rank or its length, with others that are likely to be like it.
//!
//! Each byte keeps a **score**: a fading sum of the logarithms of its own latest values. The score
//! picks the **class** of the byte's next value, and a channel holds the classes one after another.
//! So a few fixed tables do nearly what an adaptive coder would, at the speed of the kernels.

use crate::model::classes::{self, Drawers};
use crate::support::fault::Fault;

/// The format's limit on the number of classes.
pub const MOST_CLASSES: usize = 32;

pub type Sizes = classes::Sizes<MOST_CLASSES>;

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
    /// For each byte, the class of its score. Looking it up in advance shortens the decoder's wait.
    next_classes: [u8; 256],
    /// For each score. The length is a power of two, which spares a check of bounds.
    classes: [u8; SCORES.next_power_of_two()],
}

impl Classifier {
    fn new(class_count: usize) -> Self {
        let mut classes = [0; _];
        // Classes go by a score's square root, because small scores are the commonest.
        for root in 0..ROOTS {
            classes[root.pow(2)..(root + 1).pow(2)].fill((root * class_count / ROOTS) as u8);
        }
        Self {
            scores: [0; 256],
            next_classes: [0; 256],
            classes,
        }
    }

    /// The class of the next value of a run of `byte`.
    #[inline(always)]
    fn class(&self, byte: u8) -> u8 {
        self.next_classes[usize::from(byte)]
    }

    #[inline(always)]
    fn learn(&mut self, byte: u8, value: u8) {
        let score = &mut self.scores[usize::from(byte)];
        *score = *score - *score / FADING + WEIGHTS[usize::from(value)];
        self.next_classes[usize::from(byte)] =
            self.classes[usize::from(*score) % self.classes.len()];
    }
}

/// Fills `channel` with the `values` of the runs of these `bytes`, class by class.
pub fn file(bytes: &[u8], values: &[u8], class_count: usize, channel: &mut [u8]) -> Sizes {
    let mut classifier = Classifier::new(class_count);
    let classify = |(&byte, &value)| {
        let class = classifier.class(byte);
        classifier.learn(byte, value);
        class
    };
    let classes: Vec<u8> = bytes.iter().zip(values).map(classify).collect();
    Sizes::file(values, &classes, class_count, channel)
}

/// Takes values out of a channel in the order of their runs.
pub struct Reader<'a> {
    classifier: Classifier,
    drawers: Drawers<'a, MOST_CLASSES>,
}

impl<'a> Reader<'a> {
    pub fn new(sizes: &'a Sizes, channel: &'a [u8]) -> Result<Self, Fault> {
        Ok(Self {
            classifier: Classifier::new(sizes.class_count),
            drawers: Drawers::new(sizes, channel)?,
        })
    }

    /// The value of the next run, whose byte this is.
    #[inline(always)]
    pub fn take(&mut self, byte: u8) -> Result<u8, Fault> {
        let value = self.drawers.take(self.classifier.class(byte))?;
        self.classifier.learn(byte, value);
        Ok(value)
    }

    /// Checks that each class has given exactly its own values.
    pub fn finish(&self) -> Result<(), Fault> {
        self.drawers.finish()
    }
}
