//! "Naming a reference" of `docs/format/far.md`.

use sha2::{Digest, Sha256};

use super::input::Bytes;
use super::{Result, Verdict};

const CHECKSUM_SIZE: usize = 8;

/// How a frame names a reference. With a `len` of 0 it uses none.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Name {
    pub len: u64,
    pub checksum: [u8; CHECKSUM_SIZE],
}

/// A file that the reader has, with its name.
pub struct Reference<'a> {
    bytes: &'a [u8],
    name: Name,
}

impl<'a> Reference<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let name = Name::of(bytes);
        Self { bytes, name }
    }
}

impl Name {
    pub fn of(reference: &[u8]) -> Self {
        let digest = Sha256::digest(reference);
        Self {
            len: reference.len() as u64,
            checksum: std::array::from_fn(|i| digest[i]),
        }
    }

    pub fn read(input: &mut Bytes) -> Result<Self> {
        let mut name = Self {
            len: input.varint()?,
            ..Self::default()
        };
        if name.len > 0 {
            name.checksum.copy_from_slice(input.take(CHECKSUM_SIZE)?);
        }
        Ok(name)
    }

    /// The bytes that have this name.
    pub fn find<'a>(self, reference: Option<&Reference<'a>>) -> Result<&'a [u8]> {
        // An empty reference counts as none.
        match reference.filter(|reference| !reference.bytes.is_empty()) {
            _ if self.len == 0 => Ok(&[]),
            None => Err(Verdict::MissingReference),
            Some(reference) if reference.name == self => Ok(reference.bytes),
            Some(_) => Err(Verdict::WrongReference),
        }
    }
}

#[test]
fn only_the_reference_that_a_frame_names_will_do() {
    // The last example of `chains.md`.
    let archive = b"\x89ANS\x01\xF9\x5A\x84\x00\x07\x0F\xEF\x92\x93\xE1\x43\x1E\x61\
        \x07\x39\xD0\x31\xA6\xC1\xC1\x96\x35\x07\x65\xA0\x84\xD4\x01";
    let with = |reference: &[u8]| super::decode_with(archive, reference);
    assert_eq!(with(b"line 1\n"), Ok(b"line 2\n".to_vec()));
    assert_eq!(with(b"line 3\n"), Err(Verdict::WrongReference));
    assert_eq!(with(b""), Err(Verdict::MissingReference));
    assert_eq!(super::decode(archive), Err(Verdict::MissingReference));
}
