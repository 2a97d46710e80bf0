//! The names and ids of the header encodings.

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

/// The encodings, by id.
pub const ENCODINGS: [Header; 4] = [Header::Pvq, Header::Buckets, Header::Tree, Header::History];
/// The number of ids. Those that [`ENCODINGS`] leaves are free for later versions.
pub const ENCODING_IDS: u32 = 8;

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

    pub(super) fn id(self) -> u32 {
        let before = ENCODINGS.iter().take_while(|&&header| header != self);
        before.count() as u32
    }

    pub(super) fn from_id(id: u32) -> Option<Self> {
        ENCODINGS.get(id as usize).copied()
    }
}
