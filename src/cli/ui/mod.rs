//! What the user sees: messages, progress and sizes.

pub mod console;
pub mod progress;
pub mod sizes;
