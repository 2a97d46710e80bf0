//! Deciding where a chunk is cut into frames, and which model codes each.
//!
//! Nothing here names a model. [`cut`] finds where the kind of data changes, the models bid for
//! each segment in [`choose`], and the [`Planner`] codes the bids that may win.

mod choose;
mod cut;
mod levels;
mod planner;
mod settings;
#[cfg(test)]
mod tests;

pub use choose::FramePlan;
pub use levels::{DEFAULT_LEVEL, LEVELS};
pub use planner::{Planner, decoder_memory};
pub use settings::Settings;
