//! The user's choices that steer the encoder.

use super::levels::{DEFAULT_LEVEL, Level};
use crate::entropy::header::Header;
use crate::entropy::tans::Spread;
use crate::model::{MODELS, Model};

/// The channels' buffers take up to this many times a chunk's length.
const CHANNEL_BUFFERS: usize = 2;
/// The memory of the entropy coder's tables and counts.
const TABLE_MEMORY: usize = 2 << 20;

/// Everything, besides a frame's bytes, that its payload depends on.
///
/// `None` leaves a choice to the encoder. The methods panic unless the level is one of the table's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// One of [`LEVELS`](super::LEVELS).
    pub level: u8,
    /// The model of every frame.
    pub model: Option<Model>,
    /// Whether models that decode slowly may bid too.
    pub extreme: bool,
    /// The encoding of every table's header.
    pub header: Option<Header>,
    /// The spread of every table.
    pub spread: Spread,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            level: DEFAULT_LEVEL,
            model: None,
            extreme: false,
            header: None,
            spread: Spread::Tuned,
        }
    }
}

impl Settings {
    /// The length of the chunks in which the encoder takes its input, unless the user sets one.
    pub fn default_chunk_len(&self) -> usize {
        Level::numbered(self.level).chunk_len
    }

    /// The models that may code a frame: the one that is forced, or those that are quick enough.
    pub(super) fn models(&self) -> Vec<Model> {
        if let Some(model) = self.model {
            return vec![model];
        }
        let level = Level::numbered(self.level);
        let effort = level.effort();
        let is_quick_enough =
            |model: &Model| !model.decodes_slowly() && model.time(&effort) <= level.time_limit;
        MODELS.iter().copied().filter(is_quick_enough).collect()
    }

    /// The models that are tried on each frame after those of [`Self::models`].
    pub(super) fn extreme_models(&self) -> Vec<Model> {
        let is_extreme =
            self.extreme && self.model.is_none() && Level::numbered(self.level).allows_extreme;
        let is_tried = |model: &Model| is_extreme && model.decodes_slowly();
        MODELS.iter().copied().filter(is_tried).collect()
    }

    /// A bound on the working memory for coding chunks of this length, in bytes.
    pub fn encoder_memory(&self, chunk_len: usize) -> usize {
        let effort = Level::numbered(self.level).effort();
        let memory = |model: Model| model.encoder_memory(&effort, chunk_len);
        let kept: usize = self.models().into_iter().map(memory).sum();
        let extremes = self.extreme_models().into_iter().map(memory);
        let own = extremes.fold(kept, usize::max);
        own + CHANNEL_BUFFERS * chunk_len + effort.match_blocks.memory(chunk_len) + TABLE_MEMORY
    }
}
