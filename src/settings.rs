//! The choices that steer the encoder.

/// How a frame's bytes become channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// The bytes as they are, coded by their frequencies.
    Plain,
    /// Fixed-width records, with each byte position in a channel of its own.
    Planes,
    /// The previous byte picks the table for the next.
    Context,
    /// Repeated strings become references to earlier ones.
    Lz,
}

/// How a table's probabilities are written down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Header {
    /// Pyramid vector quantization, with deformation.
    Pvq,
    /// The cumulative distribution, as counts in equal buckets.
    Buckets,
    /// The cumulative distribution, as a prefix tree.
    Tree,
    /// Differences from an earlier table of the channel.
    History,
}

/// How a table's symbols are laid over its states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Spread {
    /// Duda's tuned spread, which uses the header's finer probabilities.
    #[default]
    Tuned,
    /// The fixed stride of FSE.
    Fast,
}

impl Model {
    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Planes => "planes",
            Self::Context => "context",
            Self::Lz => "lz",
        }
    }
}

impl Header {
    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pvq => "pvq",
            Self::Buckets => "buckets",
            Self::Tree => "tree",
            Self::History => "history",
        }
    }
}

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
