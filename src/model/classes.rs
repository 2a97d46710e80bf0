//! A channel that holds its values class by class, so that like values lie together.
//!
//! A model gives each value a class that the decoder can work out before it needs the value.

use crate::support::bits::{put_length, take_length};
use crate::support::fault::{Fault, ensure};

/// How many values each class has, for up to `N` classes.
pub struct Sizes<const N: usize> {
    sizes: [usize; N],
    pub class_count: usize,
}

impl<const N: usize> Sizes<N> {
    /// Fills `channel` with the `values`, each of which has the class at its place in `classes`.
    pub fn file(values: &[u8], classes: &[u8], class_count: usize, channel: &mut [u8]) -> Self {
        let mut sizes = [0; N];
        for &class in classes {
            sizes[usize::from(class)] += 1;
        }
        let sizes = Self { sizes, class_count };
        let mut places = sizes.starts();
        for (&value, &class) in values.iter().zip(classes) {
            let place = &mut places[usize::from(class)];
            channel[*place] = value;
            *place += 1;
        }
        sizes
    }

    pub fn put(&self, out: &mut Vec<u8>) {
        for &size in &self.sizes[..self.class_count] {
            put_length(size, out);
        }
    }

    /// Takes the sizes of this many classes from the front of `payload`.
    pub fn take(payload: &mut &[u8], class_count: usize) -> Result<Self, Fault> {
        let mut sizes = [0; N];
        for size in &mut sizes[..class_count] {
            *size = take_length(payload)?;
        }
        Ok(Self { sizes, class_count })
    }

    /// Where each class starts in the channel.
    fn starts(&self) -> [usize; N] {
        std::array::from_fn(|class| self.sizes[..class].iter().sum())
    }
}

/// Takes values out of a channel, from any class in turn.
pub struct Drawers<'a, const N: usize> {
    sizes: &'a Sizes<N>,
    channel: &'a [u8],
    /// Where each class's next value is.
    places: [usize; N],
}

const OVERDRAWN: &str = "a class has fewer values than are taken from it";

impl<'a, const N: usize> Drawers<'a, N> {
    pub fn new(sizes: &'a Sizes<N>, channel: &'a [u8]) -> Result<Self, Fault> {
        let sum: u64 = sizes.sizes.iter().map(|&size| size as u64).sum();
        ensure(
            sum == channel.len() as u64,
            "the classes do not add up to their channel",
        )?;
        Ok(Self {
            sizes,
            channel,
            places: sizes.starts(),
        })
    }

    /// The next value of a class. One that has run out gives the values of the next, until
    /// [`Self::finish`] finds that out.
    #[inline(always)]
    pub fn take(&mut self, class: u8) -> Result<u8, Fault> {
        let place = &mut self.places[usize::from(class) % N];
        let &value = self.channel.get(*place).ok_or(Fault::Corrupt(OVERDRAWN))?;
        *place += 1;
        Ok(value)
    }

    /// Checks that each class has given exactly its own values.
    pub fn finish(&self) -> Result<(), Fault> {
        let starts = self.sizes.starts();
        let is_used_up =
            |class: usize| self.places[class] == starts[class] + self.sizes.sizes[class];
        ensure((0..N).all(is_used_up), OVERDRAWN)
    }
}
