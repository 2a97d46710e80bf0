//! What the system says of a file, in terms that hold on every platform.

use std::time::SystemTime;

/// What a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Regular,
    Folder,
    Link,
    BlockDevice,
    Pipe,
    /// A terminal, a socket, or a device such as `/dev/null`.
    Other,
}

/// What tells one file from every other, under any name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    pub device: u64,
    pub number: u64,
}

/// A file at one moment. The platform's `status_of`, `status_at` and `link_status_at` make one.
#[derive(Clone, Debug)]
pub struct Status {
    pub kind: Kind,
    pub id: FileId,
    pub len: u64,
    /// The time of the last write.
    pub modified: Option<SystemTime>,
    /// Windows has none for a console or a device.
    #[cfg(unix)]
    pub metadata: std::fs::Metadata,
}

impl Status {
    pub fn is_regular(&self) -> bool {
        self.kind == Kind::Regular
    }

    /// Whether its bytes stay where they are when read, so that a seek means something.
    pub fn is_stored(&self) -> bool {
        matches!(self.kind, Kind::Regular | Kind::BlockDevice)
    }

    /// Whether both are one file, with the same length and time of last write.
    pub fn is_same_version(&self, other: &Self) -> bool {
        self.id == other.id && self.len == other.len && self.modified == other.modified
    }
}
