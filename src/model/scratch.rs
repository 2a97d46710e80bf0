//! Working memory that the models borrow, and that is kept from one frame to the next.

use std::any::Any;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// A value that can be kept. The marker traits pass on to the public types that hold it.
pub trait Reusable: Any + Send + Sync + UnwindSafe + RefUnwindSafe {}

impl<T: Any + Send + Sync + UnwindSafe + RefUnwindSafe> Reusable for T {}

/// Idle values of any types. Models that borrow the same type share its memory.
#[derive(Default)]
pub struct Scratch {
    idle: Vec<Box<dyn Reusable>>,
}

impl Scratch {
    /// The `T` that was given back last, with whatever it then held, or else a new one.
    pub fn take<T: Reusable + Default>(&mut self) -> Box<T> {
        let is_wanted = |value: &dyn Any| value.is::<T>();
        let Some(at) = self.idle.iter().rposition(|value| is_wanted(&**value)) else {
            return Box::default();
        };
        let value: Box<dyn Any> = self.idle.remove(at);
        value.downcast().expect("its type was checked")
    }

    /// Keeps a value for the next borrower.
    pub fn give_back<T: Reusable>(&mut self, value: Box<T>) {
        self.idle.push(value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_comes_back_to_the_next_borrower_of_its_type_and_to_no_other() {
        let mut scratch = Scratch::default();
        scratch.give_back(Box::new(vec![1u8]));
        scratch.give_back(Box::new(vec![2u32]));
        assert_eq!(*scratch.take::<Vec<u8>>(), [1]);
        assert!(scratch.take::<Vec<u8>>().is_empty());
        assert_eq!(*scratch.take::<Vec<u32>>(), [2]);
    }
}
