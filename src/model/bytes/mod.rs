//! The two models whose one channel is the content itself. They decode alike.

mod context;
mod plain;

pub use context::Context;
pub use plain::Plain;
