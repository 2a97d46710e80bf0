//! The list of models.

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
