//! Leaves holes for long runs of zeros, so that a restored disk image takes no more room than the original did.

use std::fs::File;
use std::io::{self, Seek, Write};

/// Only whole blocks of this length become holes: shorter ones would fragment the file for little gain.
const BLOCK_LEN: usize = 32 << 10;
static ZEROS: [u8; BLOCK_LEN] = [0; BLOCK_LEN];

/// Does what `file.write(bytes)` would, in a regular file that holds no data but zeros where they go.
pub fn write(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    let is_hole = bytes.starts_with(&ZEROS);
    let len: usize = bytes
        .chunks(BLOCK_LEN)
        .take_while(|block| (*block == ZEROS) == is_hole)
        .map(<[u8]>::len)
        .sum();
    if !is_hole {
        return file.write(&bytes[..len]);
    }
    // A seek does not lengthen the file, so the last zero is really written.
    file.seek_relative(len as i64 - 1)?;
    file.write_all(&[0]).map(|()| len)
}
