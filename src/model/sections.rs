//! The sections of a payload: a length, and then that many bytes.

use crate::support::bits::{put_length, take, take_length};
use crate::support::fault::Fault;

/// Appends what `write` does, after its length.
///
/// The length takes the room that `likely_len` would, and the bytes move only if that is wrong.
pub fn put_section<R>(
    likely_len: usize,
    out: &mut Vec<u8>,
    write: impl FnOnce(&mut Vec<u8>) -> R,
) -> R {
    let start = out.len();
    put_length(likely_len, out);
    let body_start = out.len();
    let result = write(out);
    let body_end = out.len();

    // The real length is made after the body, and then taken from there to its place.
    put_length(body_end - body_start, out);
    let mut length = [0; size_of::<u64>()];
    let length = &mut length[..out.len() - body_end];
    length.copy_from_slice(&out[body_end..]);
    let real_body_start = start + length.len();
    if real_body_start != body_start {
        out.copy_within(body_start..body_end, real_body_start);
    }
    out[start..real_body_start].copy_from_slice(length);
    out.truncate(real_body_start + body_end - body_start);
    result
}

/// Takes a section from the front of `payload`.
pub fn take_section<'a>(payload: &mut &'a [u8]) -> Result<&'a [u8], Fault> {
    let len = take_length(payload)?;
    take(payload, len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_section_comes_back_however_wrong_its_likely_length() {
        const LENS: [usize; 5] = [0, 127, 128, 16_383, 16_384];
        for len in LENS {
            for likely_len in LENS {
                let body: Vec<u8> = (0..len).map(|at| at as u8).collect();
                let mut out = vec![9];
                put_section(likely_len, &mut out, |out| out.extend_from_slice(&body));
                let mut rest = &out[1..];
                assert_eq!(take_section(&mut rest), Ok(&body[..]));
                assert!(rest.is_empty());
            }
        }
    }
}
