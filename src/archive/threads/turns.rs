//! A value that jobs on several threads use one after another, in the order of their numbers.

use std::sync::{Condvar, Mutex, MutexGuard};
use std::thread;

use super::{lock, wait};

#[derive(Default)]
pub struct Turns<T> {
    shared: Mutex<Shared<T>>,
    turn_passed: Condvar,
}

#[derive(Default)]
struct Shared<T> {
    value: T,
    /// The number whose turn it is.
    next: u64,
    /// The threads that wait. Without any, passing a turn needs no system call.
    waiting: usize,
    /// A job has panicked, so its turn may never come.
    is_broken: bool,
}

impl<T> Turns<T> {
    /// The turn with this number. Every number from 0 up must be claimed once, in order.
    pub fn claim(&self, number: u64) -> Turn<'_, T> {
        Turn {
            turns: self,
            number,
        }
    }
}

/// A place in the order. Dropping it waits for the turn, if need be, and passes it on.
pub struct Turn<'a, T> {
    turns: &'a Turns<T>,
    number: u64,
}

impl<'a, T> Turn<'a, T> {
    /// Waits for the turn, and lends `work` the value.
    pub fn take<R>(self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut shared = self.wait_for_turn();
        work(&mut shared.value)
    }

    fn wait_for_turn(&self) -> MutexGuard<'a, Shared<T>> {
        let mut shared = lock(&self.turns.shared);
        shared.is_broken |= thread::panicking();
        shared.waiting += 1;
        while shared.next != self.number && !shared.is_broken {
            shared = wait(&self.turns.turn_passed, shared);
        }
        shared.waiting -= 1;
        shared
    }
}

impl<T> Drop for Turn<'_, T> {
    fn drop(&mut self) {
        let mut shared = self.wait_for_turn();
        shared.next += 1;
        if shared.waiting > 0 {
            self.turns.turn_passed.notify_all();
        }
    }
}
