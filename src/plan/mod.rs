//! What the encoder decides before it codes a frame.

mod settings;

pub use settings::Settings;
