//! Leaves holes for runs of zeros, so that a restored disk image takes no more room than before.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// Zeros among other bytes are looked for in steps of this length. Shorter holes would fragment
/// the file for little gain.
const STEP: usize = 32 << 10;
static ZEROS: [u8; STEP] = [0; STEP];

/// A new regular file, in which zeros are passed over and not written.
///
/// After a seek back, zeros may be written only where there are zeros already.
pub struct SparseFile {
    file: File,
    /// Zeros that have been accepted, and that the file's position has not passed yet.
    pending_zeros: u64,
}

impl SparseFile {
    pub fn new(file: File) -> Self {
        Self {
            file,
            pending_zeros: 0,
        }
    }

    /// The file, at its full length.
    pub fn finish(mut self) -> io::Result<File> {
        self.settle()?;
        Ok(self.file)
    }

    /// Moves past the pending zeros. A seek does not lengthen a file, so the last one is written.
    fn settle(&mut self) -> io::Result<()> {
        if self.pending_zeros > 0 {
            self.pending_zeros -= 1;
            self.write_data(&[0])?;
        }
        Ok(())
    }

    fn write_data(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.pending_zeros > 0 {
            self.file.seek_relative(self.pending_zeros as i64)?;
            self.pending_zeros = 0;
        }
        self.file.write_all(bytes)
    }
}

impl Write for SparseFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_zeros = |step: &[u8]| ZEROS.starts_with(step);
        let starts_with_zeros = bytes.chunks(STEP).next().is_none_or(is_zeros);
        let len: usize = bytes
            .chunks(STEP)
            .take_while(|step| is_zeros(step) == starts_with_zeros)
            .map(<[u8]>::len)
            .sum();
        if starts_with_zeros {
            self.pending_zeros += len as u64;
        } else {
            self.write_data(&bytes[..len])?;
        }
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for SparseFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.settle()?;
        self.file.seek(to)
    }
}
