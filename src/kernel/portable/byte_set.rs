//! A set of byte values.

/// A set of byte values, laid out so that a byte shuffle can look one up.
///
/// A value's top bit picks one of two tables, its low four bits pick a byte of that table, and the
/// other three pick a bit of that byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ByteSet {
    pub(in crate::kernel) tables: [[u8; 16]; 2],
}

impl ByteSet {
    fn bit(byte: u8) -> u8 {
        1 << (byte >> 4 & 7)
    }

    pub fn contains(&self, byte: u8) -> bool {
        self.tables[usize::from(byte >> 7)][usize::from(byte & 15)] & Self::bit(byte) != 0
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> Self {
        let mut set = Self::default();
        for byte in bytes {
            set.tables[usize::from(byte >> 7)][usize::from(byte & 15)] |= Self::bit(byte);
        }
        set
    }
}
