//! Noticing code that occurs twice, as in an archive of programs that share a library.
//!
//! LZ takes such a copy as one match. Conversion would give it other addresses, and break that up.

use super::region::Region;

/// Copies are looked for after each byte of this value. It is no common opcode on either machine,
/// so it is mostly a part of an address, about once in each thousand bytes.
const ANCHOR: u8 = 0x9b;
/// So many bytes of code are alike only where it was copied with its distances.
const COPY_LEN: usize = 128;
/// Converting pays unless more than one part in this many of the code is such a copy.
const COPY_TOLERANCE: usize = 5;

/// Whether so much of the code is a copy that converting it would not pay.
pub fn has_copies(content: &[u8], regions: &[Region]) -> bool {
    let mut sums = Vec::new();
    for region in regions {
        let mut rest = &content[region.range.clone()];
        while let Some(at) = memchr::memchr(ANCHOR, rest)
            && let Some((string, after)) = rest[at..].split_at_checked(COPY_LEN)
        {
            sums.push(crc32fast::hash(string));
            rest = after;
        }
    }
    let all = sums.len();
    sums.sort_unstable();
    sums.dedup();
    (all - sums.len()) * COPY_TOLERANCE > all
}
