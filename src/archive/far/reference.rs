//! A reference: bytes that both the writer and the reader of an archive have.

use std::fmt;
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use super::anchors::{LEAST_STRIDE, Peaks, Table};
use crate::archive::varint;
use crate::kernel::Kernel;
use crate::support::bits::take;
use crate::support::fault::Fault;

/// A reference up to this length is the prefix of primed frames. A longer one needs far copies.
pub const MAX_PRIMING_LEN: usize = 1 << 20;

/// The bytes of the SHA-256 that an archive keeps. More would weigh on small archives.
const CHECKSUM_LEN: usize = 8;
/// The table of anchors has a slot for this many bytes, and so adds a fifth to the memory.
const BYTES_PER_SLOT: usize = 40;
/// Anchors are found in ranges of this length, so that the bytes stay in the cache.
const SCAN_LEN: usize = 256 << 10;

/// Bytes to code against, for [`Options::reference`](crate::Options::reference).
///
/// It is made from a vector, or from a borrowed slice, array or vector of bytes. Clones share the
/// bytes, and the work of preparing them.
///
/// ```
/// let options = anscomp::Options::new().reference(b"the bytes of the old version");
/// ```
///
/// A string is refused, since it is most likely the name of a file that has yet to be read.
///
/// ```compile_fail,E0277
/// let options = anscomp::Options::new().reference("v1.tar");
/// ```
#[derive(Clone)]
pub struct Reference {
    shared: Arc<Shared>,
}

struct Shared {
    bytes: Vec<u8>,
    id: ReferenceId,
    anchors: OnceLock<Table>,
}

impl Reference {
    /// What an archive records of it.
    pub fn id(&self) -> ReferenceId {
        self.shared.id
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.shared.bytes
    }

    /// The bytes of memory that it takes in an encoder of far frames.
    pub(super) fn encoder_memory(&self) -> u64 {
        let len = self.id().len;
        len + Table::memory(len / BYTES_PER_SLOT as u64)
    }

    /// Where its anchors are. Only an encoder of far frames needs them.
    pub(super) fn anchors(&self, kernel: Kernel) -> &Table {
        self.shared.anchors.get_or_init(|| {
            let mut table = Table::new(self.bytes().len() / BYTES_PER_SLOT);
            let mut peaks = Peaks::default();
            for (index, bytes) in self.bytes().chunks(SCAN_LEN).enumerate() {
                peaks.find(kernel, bytes);
                table.file(bytes, &peaks, LEAST_STRIDE, (index * SCAN_LEN) as u64);
            }
            table
        })
    }
}

impl From<Vec<u8>> for Reference {
    fn from(bytes: Vec<u8>) -> Self {
        let mut checksum = [0; CHECKSUM_LEN];
        checksum.copy_from_slice(&Sha256::digest(&bytes)[..CHECKSUM_LEN]);
        let len = bytes.len() as u64;
        let shared = Arc::new(Shared {
            bytes,
            id: ReferenceId { len, checksum },
            anchors: OnceLock::new(),
        });
        Self { shared }
    }
}

/// Copies the bytes.
impl From<&[u8]> for Reference {
    fn from(bytes: &[u8]) -> Self {
        bytes.to_vec().into()
    }
}

/// Copies the bytes.
impl<const N: usize> From<&[u8; N]> for Reference {
    fn from(bytes: &[u8; N]) -> Self {
        bytes.as_slice().into()
    }
}

/// Copies the bytes.
impl From<&Vec<u8>> for Reference {
    fn from(bytes: &Vec<u8>) -> Self {
        bytes.as_slice().into()
    }
}

impl fmt::Debug for Reference {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Reference({})", self.id())
    }
}

/// What an archive records of its reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReferenceId {
    /// Its length in bytes.
    pub len: u64,
    /// The first 8 bytes of its SHA-256.
    pub checksum: [u8; CHECKSUM_LEN],
}

impl ReferenceId {
    /// The checksum as `sha256sum` begins it: 16 hexadecimal digits.
    pub fn checksum_hex(&self) -> String {
        format!("{:016x}", u64::from_be_bytes(self.checksum))
    }

    pub(crate) fn put(id: Option<Self>, out: &mut Vec<u8>) {
        varint::put(id.map_or(0, |id| id.len), out);
        if let Some(id) = id {
            out.extend(id.checksum);
        }
    }

    pub(crate) fn take(rest: &mut &[u8]) -> Result<Option<Self>, Fault> {
        let len = varint::take_field(rest)?;
        if len == 0 {
            return Ok(None);
        }
        let mut checksum = [0; CHECKSUM_LEN];
        checksum.copy_from_slice(take(rest, CHECKSUM_LEN)?);
        Ok(Some(Self { len, checksum }))
    }
}

impl fmt::Display for ReferenceId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let checksum = self.checksum_hex();
        write!(formatter, "{} bytes, SHA-256 {checksum}...", self.len)
    }
}
