//! The choices that steer the encoder.

use crate::entropy::header::Header;
use crate::entropy::tans::Spread;
use crate::model::Model;

/// Everything, besides a frame's bytes, that its payload depends on. `None` leaves a choice to the encoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// From 1 to 9.
    pub level: u8,
    /// The model of every frame.
    pub model: Option<Model>,
    /// The encoding of every table's header.
    pub header: Option<Header>,
    /// The spread of every table.
    pub spread: Spread,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            level: 3,
            model: None,
            header: None,
            spread: Spread::Tuned,
        }
    }
}
