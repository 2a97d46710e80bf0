//! Small tools that every layer uses.

pub mod bits;
pub mod buffers;
pub mod cost;
pub mod fault;
#[cfg(test)]
pub mod testing;
